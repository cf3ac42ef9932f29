//! Random choices that mostly stay the same from one build of a series to the next.

use fastrand::Rng;
use sha2::{Digest, Sha256};

#[derive(Clone, Copy)]
pub(super) struct Dice {
    seed: u64,
    pub(super) build: usize,
}

impl Dice {
    pub(super) fn new(seed: u64, build: usize) -> Self {
        Self { seed, build }
    }

    pub(super) fn is_first(self) -> bool {
        self.build == 1
    }

    /// The choices for one subject. They are those of the build before, but `churn` times in 100.
    pub(super) fn roll(self, subject: &str, churn: u8) -> Rng {
        for build in (2..=self.build).rev() {
            let mut rng = self.of(subject, build);
            if rng.chance(churn) {
                return rng;
            }
        }
        self.of(subject, 1)
    }

    pub(super) fn fresh(self, subject: &str) -> Rng {
        self.roll(subject, 100)
    }

    fn of(self, subject: &str, build: usize) -> Rng {
        let hash = Sha256::digest(format!("{} {subject} {build}", self.seed));
        Rng::with_seed(
            hash.iter()
                .fold(0, |seed, byte| seed << 8 | u64::from(*byte)),
        )
    }
}

pub(super) trait Draw {
    fn chance(&mut self, percent: u8) -> bool;
    fn pick<T: Copy>(&mut self, items: &[T]) -> T;
    /// Up to `most` results of `make`.
    fn several<T>(&mut self, most: usize, make: impl FnMut(&mut Self) -> T) -> Vec<T>;
}

impl Draw for Rng {
    fn chance(&mut self, percent: u8) -> bool {
        self.u8(..100) < percent
    }

    fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.usize(..items.len())]
    }

    fn several<T>(&mut self, most: usize, mut make: impl FnMut(&mut Self) -> T) -> Vec<T> {
        (0..self.usize(..=most)).map(|_| make(self)).collect()
    }
}
