//! The containerd store's manifests, kept in the launch cache because asking for one is slow.
//!
//! A document counts only under the digest of its content, so a damaged one is never used.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use cnb_oci::{Digest, limits};

/// Beside the folders that Go's lifecycle knows, so it neither reads nor removes this one.
fn folder(launch_cache: &Path) -> PathBuf {
    launch_cache.join("manifests")
}

fn files(launch_cache: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    let entries = fs::read_dir(folder(launch_cache)).into_iter().flatten();
    (entries.flatten())
        .filter(|entry| entry.file_type().is_ok_and(|kind| kind.is_file()))
        .map(|entry| entry.path())
}

pub(super) fn read(launch_cache: &Path) -> impl Iterator<Item = Vec<u8>> {
    files(launch_cache).filter_map(|path| limits::read_file(&path).ok())
}

/// Makes these the only ones.
pub(super) fn write(launch_cache: &Path, documents: &[Arc<[u8]>]) -> io::Result<()> {
    let folder = folder(launch_cache);
    let mut kept = Vec::new();
    for document in documents {
        fs::create_dir_all(&folder)?;
        let path = folder.join(Digest::of(document).hex());
        let mut file = tempfile::NamedTempFile::new_in(&folder)?;
        file.write_all(document)?;
        file.persist(&path)?;
        kept.push(path);
    }
    let mut stale = files(launch_cache).filter(|path| !kept.contains(path));
    stale.try_for_each(fs::remove_file)
}
