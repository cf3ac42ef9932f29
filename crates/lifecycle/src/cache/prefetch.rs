//! The first part of a cache image's largest layers, fetched while it is not yet known which of
//! them the buildpacks will get back. It waits in memory.

use std::collections::HashMap;
use std::io::{self, Cursor, Read};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::thread::{Builder, JoinHandle};

use cnb_oci::Digest;
use cnb_oci::blob::Blob;
use cnb_oci::limits::CHUNK;
use cnb_oci::sync::lock;

const MOST_BLOBS: usize = 4;
/// For each. Together they take two seconds at 200 Mbit/s, which few detections outlast.
const MOST_BYTES: usize = 12 << 20;

type Reader = Box<dyn Read + Send>;

#[derive(Default)]
pub(super) struct Prefetch(Mutex<HashMap<Digest, Download>>);

struct Download {
    is_stopped: Arc<AtomicBool>,
    thread: JoinHandle<io::Result<Reader>>,
}

impl Prefetch {
    pub(super) fn start(&self, mut blobs: Vec<Blob>) {
        blobs.sort_by_key(|blob| std::cmp::Reverse((blob.size, blob.digest.to_string())));
        blobs.dedup_by(|one, other| one.digest == other.digest);
        for blob in blobs.into_iter().take(MOST_BLOBS) {
            let (digest, is_stopped) = (blob.digest.clone(), Arc::<AtomicBool>::default());
            let flag = Arc::clone(&is_stopped);
            if let Ok(thread) = Builder::new().spawn(move || fetch(&blob, &flag)) {
                lock(&self.0).insert(digest, Download { is_stopped, thread });
            }
        }
    }

    /// The whole blob: what has come so far, and then the rest. A failure is forgotten.
    pub(super) fn take(&self, blob: &Blob) -> Option<Reader> {
        let download = lock(&self.0).remove(&blob.digest)?;
        download.is_stopped.store(true, Relaxed);
        download.thread.join().ok()?.ok()
    }

    /// Gives up those that nobody has taken.
    pub(super) fn end(&self) {
        for (_, download) in lock(&self.0).drain() {
            download.is_stopped.store(true, Relaxed);
        }
    }
}

fn fetch(blob: &Blob, is_stopped: &AtomicBool) -> io::Result<Reader> {
    let (mut rest, mut start) = (blob.open()?, Vec::with_capacity(MOST_BYTES));
    while start.len() < MOST_BYTES && !is_stopped.load(Relaxed) {
        if rest.by_ref().take(CHUNK as u64).read_to_end(&mut start)? < CHUNK {
            return Ok(Box::new(Cursor::new(start)));
        }
    }
    Ok(Box::new(Cursor::new(start).chain(rest)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_blob_is_whole_wherever_its_prefetch_stopped() {
        for size in [0, CHUNK, CHUNK + 1, MOST_BYTES + 5] {
            let bytes: Vec<u8> = (0..251).cycle().take(size).collect();
            let blob = Blob::from_bytes(bytes.clone());
            for is_stopped in [false, true] {
                let (mut reader, mut read) =
                    (fetch(&blob, &is_stopped.into()).unwrap(), Vec::new());
                reader.read_to_end(&mut read).unwrap();
                assert!(read == bytes, "{size} {is_stopped}");
            }
        }
    }
}
