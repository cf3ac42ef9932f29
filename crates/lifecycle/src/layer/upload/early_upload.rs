//! A blob on its way to a registry, which shows it to nobody unless the export completes it.

use std::io::{self, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::thread::Builder;
use std::time::Duration;

use cnb_oci::blob::{Blob, Origin};
use cnb_oci::registry::{Repository, Upload};

use super::growing_file::GrowingFile;
use crate::log::progress;

/// How long a request that is being broken off may take to end.
const PATIENCE: Duration = Duration::from_secs(2);

/// Dropping it cancels it.
pub(super) struct EarlyUpload {
    repository: Repository,
    state: Arc<State>,
    /// Gives nothing if the sending failed, or was not needed.
    sent: Receiver<Upload>,
    /// Whether the sending began without asking if the registry has the blob.
    may_be_needless: bool,
}

#[derive(Default)]
struct State {
    bytes_sent: AtomicU64,
    is_cancelled: AtomicBool,
}

/// Of the image's repository and the cache's, one for each registry: a second mounts the blob from
/// the first.
pub(super) fn one_per_registry(
    [image, cache]: [Option<&Repository>; 2],
) -> [Option<&Repository>; 2] {
    let is_apart = |cache: &&Repository| image.is_none_or(|it| !it.shares_registry_with(cache));
    [image, cache.filter(is_apart)]
}

impl EarlyUpload {
    /// Of a blob that has been packed ahead.
    pub(super) fn of_blob(repository: &Repository, blob: &Blob) -> Option<Self> {
        let Origin::Section(section) = &blob.origin else {
            return None;
        };
        let blob = blob.clone();
        Self::start(repository, section.clone(), false, move |to, body| {
            let mut upload = (!to.probe(&blob)).then(|| to.start_upload())?.ok()?;
            upload.send(body, Some(blob.size)).ok().map(|()| upload)
        })
    }

    /// Of a blob that is still being written, and so has no digest yet.
    pub(super) fn of_growing(repository: &Repository, file: &GrowingFile) -> Option<Self> {
        Self::start(repository, file.reader(), true, |to, body| {
            let mut upload = to.start_upload().ok()?;
            upload.send_unhashed(body, None).ok().map(|()| upload)
        })
    }

    fn start(
        repository: &Repository,
        bytes: impl Read + Send + 'static,
        may_be_needless: bool,
        transmit: impl FnOnce(&Repository, &mut dyn Read) -> Option<Upload> + Send + 'static,
    ) -> Option<Self> {
        let (state, (sender, sent)) = (Arc::<State>::default(), channel());
        let (to, mut body) = (repository.clone(), Body(bytes, Arc::clone(&state)));
        let upload = move || sender.send(transmit(&to, &mut body)?).ok();
        Builder::new().spawn(upload).ok()?;
        Some(Self {
            repository: repository.clone(),
            state,
            sent,
            may_be_needless,
        })
    }

    /// Waits for the last bytes, and makes them a blob. If that fails, the destination finds the
    /// blob missing, and uploads it as usual.
    pub(super) fn complete(self, name: &str, blob: &Blob) {
        // The destination will look at the registry's copy, which may be damaged.
        if self.may_be_needless && self.repository.probe(blob) {
            return;
        }
        let what = format!("layer '{name}'");
        let progress = progress::of(&what, blob);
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

struct Body<R>(R, Arc<State>);

impl<R: Read> Read for Body<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.1.is_cancelled.load(Relaxed) {
            return Err(io::Error::other("cancelled"));
        }
        let count = self.0.read(buffer)?;
        self.1.bytes_sent.fetch_add(count as u64, Relaxed);
        Ok(count)
    }
}
