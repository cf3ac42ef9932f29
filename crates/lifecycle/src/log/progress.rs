//! A sign of life during a long upload.

use std::sync::Mutex;
use std::time::{Duration, Instant};

use cnb_oci::blob::Blob;
use cnb_oci::registry::Repository;
use cnb_oci::sync::lock;

use super::summary::size;
use crate::error::Result;

const INTERVAL: Duration = Duration::from_secs(5);

/// Gets a blob into a repository, and returns it as that repository's.
pub(crate) fn upload(repository: &Repository, what: &str, blob: &Blob) -> Result<Blob> {
    Ok(repository.provide_with(blob, &of(what, blob))?)
}

/// Takes the number of bytes sent so far.
pub(crate) fn of(what: &str, blob: &Blob) -> impl Fn(u64) {
    let last = Mutex::new(Instant::now());
    move |sent| {
        let mut last = lock(&last);
        if last.elapsed() >= INTERVAL {
            *last = Instant::now();
            info!("Uploading {what}: {} of {}", size(sent), size(blob.size));
        }
    }
}
