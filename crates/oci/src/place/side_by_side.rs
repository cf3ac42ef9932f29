//! Transfers of one image that run at once.

use crate::error::Result;
use crate::threads;

/// `work` on each item, `limit` at a time. After a failure no more are started.
pub(crate) fn each<T: Sync, R: Send>(
    items: &[T],
    limit: usize,
    work: impl Fn(&T) -> Result<R> + Sync,
) -> Result<Vec<R>> {
    threads::try_map(limit, items, work)
}
