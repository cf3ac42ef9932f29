//! The requests that give back unneeded uploads. Nothing waits for one but the end of the run.

use std::sync::{Arc, Condvar, Mutex};
use std::time::Duration;

use crate::sync::lock;

/// Counts those that are under way.
#[derive(Default)]
pub(super) struct Cancellations {
    under_way: Mutex<usize>,
    ended: Condvar,
}

/// Counted until it is dropped.
pub(super) struct Cancellation(Arc<Cancellations>);

impl Cancellations {
    pub(super) fn begin(self: &Arc<Self>) -> Cancellation {
        *lock(&self.under_way) += 1;
        Cancellation(Arc::clone(self))
    }

    pub(super) fn wait(&self, at_most: Duration) {
        let under_way = lock(&self.under_way);
        drop((self.ended).wait_timeout_while(under_way, at_most, |count| *count > 0));
    }
}

impl Drop for Cancellation {
    fn drop(&mut self) {
        *lock(&self.0.under_way) -= 1;
        self.0.ended.notify_all();
    }
}
