//! Builds that share a cache directory lock it: many restore, or one commits.
//!
//! The lock only saves layers from being built again, and no result depends on it. So a build goes
//! on without it where there are no locks, or where another build has stopped while it had it.

use std::fs::{File, TryLockError};
use std::path::Path;
use std::thread;
use std::time::{Duration, Instant};

const PATIENCE: Duration = Duration::from_secs(20);
const PAUSE: Duration = Duration::from_millis(10);

/// Ends when it is dropped, or the process dies.
pub(crate) struct Lock {
    _locked: Option<File>,
}

impl Lock {
    pub(super) fn shared(directory: &Path) -> Self {
        Self::take(directory, File::try_lock_shared)
    }

    pub(super) fn exclusive(directory: &Path) -> Self {
        Self::take(directory, File::try_lock)
    }

    fn take(directory: &Path, lock: fn(&File) -> Result<(), TryLockError>) -> Self {
        let (file, start) = (File::open(directory).ok(), Instant::now());
        let is_busy = |file| matches!(lock(file), Err(TryLockError::WouldBlock));
        while file.as_ref().is_some_and(is_busy) && start.elapsed() < PATIENCE {
            thread::sleep(PAUSE);
        }
        Self { _locked: file }
    }
}
