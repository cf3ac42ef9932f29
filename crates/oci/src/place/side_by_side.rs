//! Transfers of one image that run at once.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::error::Result;
use crate::threads;

/// `work` on each item, `limit` at a time. After a failure no more are started.
pub(crate) fn each<T: Sync, R: Send>(
    items: &[T],
    limit: usize,
    work: impl Fn(&T) -> Result<R> + Sync,
) -> Result<Vec<R>> {
    let failed = AtomicBool::new(false);
    let results = threads::map(limit, items, |item| {
        (!failed.load(Relaxed)).then(|| work(item).inspect_err(|_| failed.store(true, Relaxed)))
    });
    results.into_iter().flatten().collect()
}
