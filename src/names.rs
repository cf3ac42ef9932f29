//! Numbers for names, in the order they were first seen. `alloc` has no hash table, and its
//! B-tree is ten times this size.

use alloc::borrow::Cow;
use alloc::vec::Vec;

/// Each name belongs to a scope: the same name in two scopes is two names.
#[derive(Default)]
pub(crate) struct Names<'a> {
    entries: Vec<(usize, Cow<'a, [u8]>)>,
    /// Open addressing: an entry's number plus one, or zero. At most half full.
    slots: Vec<u32>,
}

impl<'a> Names<'a> {
    pub(crate) fn with_capacity(capacity: usize) -> Self {
        Self {
            entries: Vec::with_capacity(capacity),
            slots: Vec::new(),
        }
    }

    pub(crate) fn name(&self, number: usize) -> &[u8] {
        self.entries.get(number).map_or(&[], |(_, name)| name)
    }

    pub(crate) fn find(&self, scope: usize, name: &[u8]) -> Option<usize> {
        self.search(scope, name).ok()
    }

    /// The name's number. A new name gets the next one.
    pub(crate) fn number(&mut self, scope: usize, name: Cow<'a, [u8]>) -> usize {
        if self.entries.len() * 2 >= self.slots.len() {
            self.grow();
        }
        self.search(scope, &name).unwrap_or_else(|slot| {
            self.entries.push((scope, name));
            self.fill(slot, self.entries.len() - 1);
            self.entries.len() - 1
        })
    }

    fn grow(&mut self) {
        let size = (self.entries.capacity() * 2 + 2).next_power_of_two();
        self.slots = alloc::vec![0; size];
        for number in 0..self.entries.len() {
            if let Some((scope, name)) = self.entries.get(number)
                && let Err(slot) = self.search(*scope, name)
            {
                self.fill(slot, number);
            }
        }
    }

    fn fill(&mut self, slot: usize, number: usize) {
        if let (Some(slot), Ok(filled)) = (self.slots.get_mut(slot), u32::try_from(number + 1)) {
            *slot = filled;
        }
    }

    /// The name's number, or else the free slot where it belongs.
    #[inline(never)]
    fn search(&self, scope: usize, name: &[u8]) -> Result<usize, usize> {
        let mut slot = hash(scope, name);
        loop {
            slot = (slot + 1) & self.slots.len().wrapping_sub(1);
            let filled = self.slots.get(slot).copied().unwrap_or(0) as usize;
            match self.entries.get(filled.wrapping_sub(1)) {
                None => return Err(slot),
                Some(entry) if entry.0 == scope && *entry.1 == *name => return Ok(filled - 1),
                Some(_) => {}
            }
        }
    }
}

fn hash(scope: usize, mut name: &[u8]) -> usize {
    let mix =
        |sum: usize, word: usize| (sum.rotate_left(26) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let mut sum = scope;
    while let Some((word, rest)) = name.split_first_chunk() {
        (sum, name) = (mix(sum, usize::from_le_bytes(*word)), rest);
    }
    let last = name
        .iter()
        .fold(0, |word, &byte| word << 8 | usize::from(byte));
    // A product's low bits know nothing of the high bits that went in, so it is stirred again.
    mix(mix(sum, last), 0) >> 32
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_survive_growth_and_differ_by_scope() {
        let mut names = Names::default();
        let name = |n: usize| crate::text::count(n / 2);
        for n in 0..1000 {
            assert_eq!(names.find(n % 2, &name(n)), None);
            assert_eq!(names.number(n % 2, name(n).into()), n);
        }
        for n in 0..1000 {
            assert_eq!(names.number(n % 2, name(n).into()), n);
            assert_eq!(names.name(n), name(n));
        }
    }
}
