//! A blob on its way to a registry, which shows it to nobody unless the export completes it.

use std::io::{self, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::thread::Builder;
use std::time::Duration;

use cnb_oci::blob::{Blob, Origin, Section};
use cnb_oci::registry::{Repository, Upload};

use crate::log::progress;

/// How long a request that is being broken off may take to end.
const PATIENCE: Duration = Duration::from_secs(2);

/// Dropping it cancels it.
pub(super) struct EarlyUpload {
    repository: Repository,
    state: Arc<State>,
    /// Gives nothing if the sending failed, or was not needed.
    sent: Receiver<Upload>,
}

#[derive(Default)]
struct State {
    bytes_sent: AtomicU64,
    is_cancelled: AtomicBool,
}

impl EarlyUpload {
    pub(super) fn start(repository: &Repository, blob: &Blob) -> Option<Self> {
        let Origin::Section(section) = &blob.origin else {
            return None;
        };
        let (state, (sender, sent)) = (Arc::<State>::default(), channel());
        let mut body = Body(section.clone(), Arc::clone(&state));
        let (to, blob) = (repository.clone(), blob.clone());
        let upload = move || {
            let mut upload = (!to.probe(&blob)).then(|| to.start_upload())?.ok()?;
            upload.send(&mut body, Some(blob.size)).ok()?;
            sender.send(upload).ok()
        };
        Builder::new().spawn(upload).ok()?;
        let repository = repository.clone();
        Some(Self {
            repository,
            state,
            sent,
        })
    }

    /// Waits for the last bytes, and makes them a blob. If that fails, the destination finds the
    /// blob missing, and uploads it as usual.
    pub(super) fn complete(self, what: &str, blob: &Blob) {
        let progress = progress::of(what, blob);
        loop {
            match self.sent.recv_timeout(Duration::from_secs(1)) {
                Ok(upload) => return drop(self.repository.complete(upload, blob, &progress)),
                Err(RecvTimeoutError::Timeout) => progress(self.state.bytes_sent.load(Relaxed)),
                Err(RecvTimeoutError::Disconnected) => return,
            }
        }
    }
}

impl Drop for EarlyUpload {
    fn drop(&mut self) {
        self.state.is_cancelled.store(true, Relaxed);
        drop(self.sent.recv_timeout(PATIENCE));
    }
}

struct Body(Section, Arc<State>);

impl Read for Body {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.1.is_cancelled.load(Relaxed) {
            return Err(io::Error::other("cancelled"));
        }
        let count = self.0.read(buffer)?;
        self.1.bytes_sent.fetch_add(count as u64, Relaxed);
        Ok(count)
    }
}
