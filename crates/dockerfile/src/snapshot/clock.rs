//! The clock by which a file system dates changes, and whether it dates them all.

use std::fs::{File, Permissions};
use std::io;
use std::os::unix::fs::{FileExt, MetadataExt, PermissionsExt};
use std::path::Path;
use std::thread::sleep;
use std::time::{Duration, UNIX_EPOCH};

use rustix::fs::{FallocateFlags, XattrFlags};
use rustix::io::Errno;

use crate::sys;

const PAUSE: Duration = Duration::from_micros(500);
/// The kernel ticks at least every 10 ms. Hashing beats waiting for a clock that counts seconds.
const MOST_PAUSES: usize = 100;
const PAGE: usize = 4096;

type Write = fn(&File) -> io::Result<()>;

/// Each kind of write that leaves inode, size, mode and owner as they were.
const WRITES: [Write; 5] = [
    |file| file.write_all_at(b"1", 0),
    sys::write_through_mapping,
    |file| file.set_modified(UNIX_EPOCH),
    |file| {
        Ok(rustix::fs::fsetxattr(
            file,
            "user.probe",
            b"1",
            XattrFlags::empty(),
        )?)
    },
    |file| {
        let flags = FallocateFlags::PUNCH_HOLE | FallocateFlags::KEEP_SIZE;
        Ok(rustix::fs::fallocate(file, flags, 0, PAGE as u64)?)
    },
];

/// A file with no name, which tells the time by being changed.
pub(crate) struct Clock(File);

impl Clock {
    /// `None` unless every kind of write in `folder` moves a file's ctime.
    pub(crate) fn probe(folder: &Path) -> Option<Self> {
        let new_file = || {
            let file = tempfile::tempfile_in(folder).ok()?;
            file.write_all_at(&[b'0'; PAGE], 0).ok()?;
            Some((changed(&file)?, file))
        };
        let files: Vec<_> = WRITES.iter().map(|_| new_file()).collect::<Option<_>>()?;
        let clock = Self(new_file()?.1);
        let shows = |(write, (before, file)): (&Write, (_, File))| match write(&file) {
            Ok(()) => changed(&file).is_some_and(|after| after > before),
            // Then no step can write in this way either.
            Err(error) => Errno::from_io_error(&error) == Some(Errno::NOTSUP),
        };
        (clock.await_tick() && WRITES.iter().zip(files).all(shows)).then_some(clock)
    }

    /// Once this gives `true`, any change gets a later ctime than all before the call.
    pub(crate) fn await_tick(&self) -> bool {
        let Some(start) = self.now() else {
            return false;
        };
        for _ in 0..MOST_PAUSES {
            if self.now().is_some_and(|now| now > start) {
                return true;
            }
            sleep(PAUSE);
        }
        false
    }

    fn now(&self) -> Option<(i64, i64)> {
        self.0.set_permissions(Permissions::from_mode(0o600)).ok()?;
        changed(&self.0)
    }
}

fn changed(file: &File) -> Option<(i64, i64)> {
    let metadata = file.metadata().ok()?;
    Some((metadata.ctime(), metadata.ctime_nsec()))
}
