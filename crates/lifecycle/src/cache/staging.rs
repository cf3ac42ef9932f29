//! One build's own folder under `staging/`, where the next cache grows.
//!
//! Go fills `staging/` itself, so two of its builds spoil each other's. It also empties it at each
//! start, which clears what a killed build of ours has left.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use cnb_oci::tar::extract::remove_tree;
use tempfile::TempDir;

/// Locked for as long as its build lives. It is a file, so that NFS shows the lock to other hosts.
const ALIVE: &str = "alive";
/// What has no such file may be that of a running Go lifecycle, until it is this old.
const ABANDONED_AFTER: Duration = Duration::from_hours(1);

/// Removed with all in it when dropped.
pub(super) struct Staging {
    /// Closed first: NFS cannot remove a folder that holds an open file.
    _alive: File,
    /// What becomes `committed/`.
    pub(super) next: PathBuf,
    _own: TempDir,
}

impl Staging {
    pub(super) fn create(shared: &Path) -> io::Result<Self> {
        fs::create_dir_all(shared)?;
        let own = tempfile::Builder::new()
            .prefix("build-")
            .tempdir_in(shared)?;
        // It gets its name once it is locked, so no other build takes this one for dead.
        let (unnamed, next) = (own.path().join("starting"), own.path().join("next"));
        let alive = File::create_new(&unnamed)?;
        if alive.try_lock().is_ok() {
            fs::rename(unnamed, own.path().join(ALIVE))?;
        }
        fs::create_dir(&next)?;
        Ok(Self {
            _alive: alive,
            next,
            _own: own,
        })
    }
}

/// Removes what builds that died have left.
pub(super) fn sweep(shared: &Path) {
    for entry in fs::read_dir(shared).into_iter().flatten().flatten() {
        let path = entry.path();
        let is_dead = match File::options()
            .write(true)
            .read(true)
            .open(path.join(ALIVE))
        {
            Ok(alive) => alive.try_lock().is_ok(),
            Err(_) => age(&entry).is_some_and(|age| age > ABANDONED_AFTER),
        };
        if is_dead {
            let _ = remove_tree(&path);
        }
    }
}

fn age(entry: &fs::DirEntry) -> Option<Duration> {
    entry.metadata().ok()?.modified().ok()?.elapsed().ok()
}
