//! Writes regular files: three system calls each, and small ones on several threads.

use std::fs::File;
use std::io::{self, BufRead, Write};
use std::ops::Range;
use std::sync::mpsc::{self, Receiver, Sender, SyncSender, TrySendError};
use std::sync::{Arc, Mutex};
use std::thread::{Builder, Scope, ScopedJoinHandle};

use nix::fcntl::{OFlag, openat};
use nix::sys::stat::{Mode, fchmod};

use super::entries::Entries;
use super::staging::Staging;
use crate::threads;

/// A larger file is written straight from the stream: its time goes to copying, not to the call.
const SMALL: u64 = 64 << 10;
const BATCH_BYTES: usize = 256 << 10;
const BATCH_FILES: usize = 64;
/// More only wait for the file system's locks.
const MOST_WORKERS: usize = 3;

#[derive(Default)]
struct Batch {
    bytes: Vec<u8>,
    files: Vec<Small>,
}

/// Where a file's path and content are in its batch.
struct Small {
    path: Range<usize>,
    content: Range<usize>,
    mode: u32,
}

pub(super) struct Files<'scope, 'env> {
    scope: &'scope Scope<'scope, 'env>,
    staging: &'env Staging,
    batch: Batch,
    /// Started by the first full batch, so that a small layer needs none.
    workers: Option<Workers<'scope>>,
}

struct Workers<'scope> {
    queue: SyncSender<Batch>,
    /// Each batch comes back empty, or as its failure.
    done: Receiver<io::Result<Batch>>,
    threads: Vec<ScopedJoinHandle<'scope, ()>>,
}

impl<'scope, 'env> Files<'scope, 'env> {
    pub(super) fn new(scope: &'scope Scope<'scope, 'env>, staging: &'env Staging) -> Self {
        Self {
            scope,
            staging,
            batch: Batch::default(),
            workers: None,
        }
    }

    /// The parents of `path` must be known to be folders.
    pub(super) fn write(
        &mut self,
        path: &[u8],
        mode: u32,
        size: u64,
        entries: &mut Entries<impl BufRead>,
    ) -> io::Result<()> {
        if size > SMALL {
            let named = |error| self.staging.failure(path, error);
            let mut file = create(self.staging, path, mode).map_err(named)?;
            entries.content(|piece| file.write_all(piece).map_err(named))?;
            return close(file).map_err(named);
        }
        let Batch { bytes, files } = &mut self.batch;
        let path = bytes.len()..{
            bytes.extend_from_slice(path);
            bytes.len()
        };
        entries.content(|piece| bytes.write_all(piece))?;
        files.push(Small {
            content: path.end..bytes.len(),
            path,
            mode,
        });
        if bytes.len() >= BATCH_BYTES || files.len() >= BATCH_FILES {
            self.hand_on()?;
        }
        Ok(())
    }

    fn hand_on(&mut self) -> io::Result<()> {
        let start = || Workers::start(self.scope, self.staging);
        let workers = self.workers.get_or_insert_with(start);
        self.batch = match workers.queue.try_send(std::mem::take(&mut self.batch)) {
            Ok(()) => (workers.done.try_recv()).unwrap_or_else(|_| Ok(Batch::default()))?,
            // Lending a hand beats waiting, and on one core there are no workers.
            Err(TrySendError::Full(batch) | TrySendError::Disconnected(batch)) => {
                batch.write(self.staging)?
            }
        };
        Ok(())
    }

    pub(super) fn finish(self) -> io::Result<()> {
        self.batch.write(self.staging)?;
        let Some(workers) = self.workers else {
            return Ok(());
        };
        drop(workers.queue);
        for thread in workers.threads {
            (thread.join()).map_err(|_| io::Error::other("a writer stopped"))?;
        }
        workers.done.iter().try_for_each(|batch| batch.map(drop))
    }
}

impl<'scope> Workers<'scope> {
    fn start<'env>(scope: &'scope Scope<'scope, 'env>, staging: &'env Staging) -> Self {
        let count = (threads::cores() - 1).min(MOST_WORKERS);
        let (queue, batches) = mpsc::sync_channel(2 * count);
        let (report, done) = mpsc::channel();
        let batches = Arc::new(Mutex::new(batches));
        let threads = (0..count).filter_map(|_| {
            let (batches, report) = (Arc::clone(&batches), report.clone());
            let work = move || work(staging, &batches, &report);
            Builder::new().spawn_scoped(scope, work).ok()
        });
        Self {
            threads: threads.collect(),
            queue,
            done,
        }
    }
}

fn work(staging: &Staging, batches: &Mutex<Receiver<Batch>>, report: &Sender<io::Result<Batch>>) {
    let next = || batches.lock().ok()?.recv().ok();
    while let Some(batch) = next() {
        if report.send(batch.write(staging)).is_err() {
            return;
        }
    }
}

impl Batch {
    /// Gives the batch back empty, for its buffers.
    fn write(mut self, staging: &Staging) -> io::Result<Self> {
        for small in self.files.drain(..) {
            let path = &self.bytes[small.path];
            create(staging, path, small.mode)
                .and_then(|mut file| file.write_all(&self.bytes[small.content]).map(|()| file))
                .and_then(close)
                .map_err(|error| staging.failure(path, error))?;
        }
        self.bytes.clear();
        Ok(self)
    }
}

/// `O_EXCL` follows no link, and refuses a name that the tar has twice, in whatever order the
/// threads run. The mode is set before the content, as in Go, so the kernel takes the
/// set-user-ID bit away in the same cases.
fn create(staging: &Staging, path: &[u8], mode: u32) -> io::Result<File> {
    let flags = OFlag::O_WRONLY | OFlag::O_CREAT | OFlag::O_EXCL | OFlag::O_CLOEXEC;
    let wanted = Mode::from_bits_truncate(mode);
    let file = openat(&staging.folder, path, flags, wanted)?;
    if mode & staging.mask != 0 {
        fchmod(&file, wanted)?;
    }
    Ok(file.into())
}

/// A network file system may report a failed write only here.
fn close(file: File) -> io::Result<()> {
    Ok(nix::unistd::close(file)?)
}
