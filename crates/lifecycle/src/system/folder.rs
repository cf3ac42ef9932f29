//! Folders, handled as Go's `os` and `filepath` handle them.

use std::fs::{self, DirEntry, Permissions};
use std::io::{self, ErrorKind};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use cnb_oci::path::clean;
use tempfile::TempDir;

use crate::error::{Context, Error, Result};

/// Only a missing file is no error. One in the place of a folder is.
pub(crate) fn if_present<T>(outcome: io::Result<T>, path: &Path) -> Result<Option<T>> {
    match outcome {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        outcome => outcome.map(Some).at(path),
    }
}

/// By name, and none for a folder that is missing.
pub(crate) fn sorted_entries(folder: &Path) -> Result<Vec<DirEntry>> {
    let entries = fs::read_dir(folder).and_then(Iterator::collect);
    let mut entries: Vec<DirEntry> = if_present(entries, folder)?.unwrap_or_default();
    entries.sort_by_cached_key(DirEntry::file_name);
    Ok(entries)
}

pub(crate) fn remove_all(path: &Path) -> Result<()> {
    let outcome = fs::symlink_metadata(path).and_then(|found| {
        if found.is_dir() {
            fs::remove_dir_all(path)
        } else {
            fs::remove_file(path)
        }
    });
    if_present(outcome, path).map(drop)
}

pub(crate) fn temporary_folder(prefix: &str) -> Result<TempDir> {
    let parent = std::env::var_os("TMPDIR").filter(|folder| !folder.is_empty());
    let parent = PathBuf::from(parent.unwrap_or_else(|| "/tmp".into()));
    let mut builder = tempfile::Builder::new();
    builder
        .prefix(prefix)
        .permissions(Permissions::from_mode(0o700));
    builder.tempdir_in(&parent).map_err(|error| {
        let what = format!("making a folder in {}", parent.display());
        (Error::from(error).context(what)).hint("TMPDIR must name a folder that can be written")
    })
}

/// `filepath.Join`: `below` may be empty or start with a slash, and `..` is taken by the letter.
pub(crate) fn join(base: &Path, below: &str) -> PathBuf {
    clean(&base.join(below.trim_start_matches('/')))
}
