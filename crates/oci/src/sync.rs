//! What threads share: values that are computed once, and places to wait for.

use std::collections::HashMap;
use std::hash::Hash;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use crate::error::Result;

/// Locks a mutex, even if a thread has panicked with it.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A value for each key, computed by the first caller who needs it.
pub struct OnceMap<K, V>(Mutex<HashMap<K, Arc<Mutex<Option<V>>>>>);

impl<K, V> Default for OnceMap<K, V> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<K: Eq + Hash, V: Clone> OnceMap<K, V> {
    /// Callers with the same key wait for the first; other keys go ahead. A failure is not kept,
    /// so one caller's passing fault is not inherited by the rest.
    pub fn get(&self, key: K, compute: impl FnOnce() -> Result<V>) -> Result<V> {
        let slot = Arc::clone(lock(&self.0).entry(key).or_default());
        let mut slot = lock(&slot);
        match &*slot {
            Some(value) => Ok(value.clone()),
            None => Ok(slot.insert(compute()?).clone()),
        }
    }

    /// For an answer that stands even if it is a failure.
    pub fn keep(&self, key: K, compute: impl FnOnce() -> V) -> V {
        let slot = Arc::clone(lock(&self.0).entry(key).or_default());
        lock(&slot).get_or_insert_with(compute).clone()
    }

    /// Makes the next caller compute it again.
    pub fn forget(&self, key: &K) {
        lock(&self.0).remove(key);
    }
}

/// A number of places that threads wait for.
pub struct Semaphore {
    places: usize,
    taken: Mutex<usize>,
    freed: Condvar,
}

/// Holds its places until it is dropped.
pub struct Permit<'a> {
    semaphore: &'a Semaphore,
    /// How many it was given.
    pub places: usize,
}

impl Semaphore {
    /// With all its places free.
    pub const fn new(places: usize) -> Self {
        Self {
            places,
            taken: Mutex::new(0),
            freed: Condvar::new(),
        }
    }

    /// Waits for `wanted` places, or for all if there are fewer.
    pub fn acquire(&self, wanted: usize) -> Permit<'_> {
        let places = wanted.min(self.places);
        let is_full = |taken: &mut usize| *taken + places > self.places;
        let taken = self.freed.wait_while(lock(&self.taken), is_full);
        *taken.unwrap_or_else(PoisonError::into_inner) += places;
        Permit {
            semaphore: self,
            places,
        }
    }

    #[doc(hidden)]
    pub fn enter(&self, wanted: usize) -> Permit<'_> {
        self.acquire(wanted)
    }
}

impl Drop for Permit<'_> {
    fn drop(&mut self) {
        *lock(&self.semaphore.taken) -= self.places;
        self.semaphore.freed.notify_all();
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
    use std::thread;

    use super::*;
    use crate::threads::map;

    #[test]
    fn a_semaphore_never_lets_in_more_than_it_has_places() {
        let (semaphore, inside) = (Semaphore::new(3), AtomicUsize::new(0));
        let crowds = map(8, 0..400, |number| {
            let permit = semaphore.acquire(1 + number % 5);
            let crowd = inside.fetch_add(permit.places, SeqCst) + permit.places;
            thread::yield_now();
            inside.fetch_sub(permit.places, SeqCst);
            crowd
        });
        assert_eq!(crowds.into_iter().max(), Some(3));
    }
}
