//! Files that appear whole or not at all.

use std::ffi::OsString;
use std::fs::{self, File, Permissions};
use std::io::Write;
use std::os::unix::fs::{MetadataExt, OpenOptionsExt, PermissionsExt, fchown};
use std::path::{Path, PathBuf};

use nix::fcntl::OFlag;

use crate::error::{Error, Named, Result};

/// The next content of a file, kept under a hidden name beside it until `commit`.
///
/// The name is fixed, so a rerun reuses what a killed run left behind. It is also locked, which
/// lets the holder read, change and replace the target without losing another writer's update.
pub struct AtomicFile {
    /// Where the content is written.
    pub file: File,
    partial: PathBuf,
    target: PathBuf,
    /// Those of the file that is being replaced.
    permissions: Option<Permissions>,
    committed: bool,
}

impl AtomicFile {
    /// Waits for any other writer of `path`.
    pub fn create(path: &Path) -> Result<Self> {
        // Replace what a link points at, not the link.
        let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        if fs::metadata(&target).is_ok_and(|existing| !existing.is_file()) {
            return Err(Error::malformed(path.display(), "not a regular file"));
        }
        let mut name = OsString::from(".");
        name.push(target.file_name().unwrap_or_default());
        name.push(".partial");
        let partial = target.with_file_name(name);
        Self::staged_at(partial, target)
    }

    /// The same, with the partial file at a path of the caller's.
    pub fn staged_at(partial: PathBuf, target: PathBuf) -> Result<Self> {
        let mut options = File::options();
        options.write(true).create(true);
        options.custom_flags(OFlag::O_NOFOLLOW.bits());
        let file = loop {
            let file = options.open(&partial).at(&target)?;
            file.lock().at(&partial)?;
            // The previous holder may have renamed or removed the file that was just locked.
            let locked = file.metadata().at(&partial)?;
            if fs::symlink_metadata(&partial).is_ok_and(|named| named.ino() == locked.ino()) {
                break file;
            }
        };
        file.set_len(0).at(&partial)?;
        let existing = fs::metadata(&target).ok();
        if let Some(existing) = &existing {
            // Only root may give a file away; anyone else becomes its owner.
            let _ = fchown(&file, Some(existing.uid()), Some(existing.gid()));
            // Writable until it is committed, or the next holder could not open it.
            let writable = Permissions::from_mode(existing.mode() | 0o200);
            file.set_permissions(writable).at(&partial)?;
        }
        Ok(Self {
            file,
            partial,
            target,
            permissions: existing.map(|it| it.permissions()),
            committed: false,
        })
    }

    /// Syncs the content, and renames it into place.
    pub fn commit(mut self) -> Result<()> {
        self.file.sync_all().at(&self.target)?;
        fs::rename(&self.partial, &self.target).at(&self.target)?;
        self.committed = true;
        if let Some(permissions) = self.permissions.take() {
            // The content is in place, so the run has not failed whatever becomes of this.
            let _ = self.file.set_permissions(permissions);
        }
        Ok(())
    }

    /// Writes all of the content, and commits.
    pub fn commit_with(mut self, content: &[u8]) -> Result<()> {
        self.file.write_all(content).at(&self.target)?;
        self.commit()
    }
}

impl Drop for AtomicFile {
    fn drop(&mut self) {
        if !self.committed {
            let _ = fs::remove_file(&self.partial);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_read_only_file_stays_so_but_what_a_kill_would_leave_is_writable() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("file");
        fs::write(&path, "old").unwrap();
        fs::set_permissions(&path, Permissions::from_mode(0o440)).unwrap();
        let mode = |path: &Path| fs::metadata(path).unwrap().mode() & 0o777;
        let next = AtomicFile::create(&path).unwrap();
        assert_eq!(mode(&next.partial), 0o640);
        next.commit_with(b"new").unwrap();
        assert_eq!(mode(&path), 0o440);
    }
}
