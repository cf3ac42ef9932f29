//! Remembers which keys are defined, so that one defined twice is refused as Go refuses it.

use alloc::borrow::Cow;
use alloc::vec::Vec;

use super::item::Place;
use crate::names::Names;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Shape {
    #[default]
    Undefined,
    /// A table that a longer key has only passed through, so it can still be defined.
    Implied,
    Table,
    /// What `[[key]]` makes.
    Tables,
    /// A scalar or a bracketed array: nothing can be added.
    Closed,
}

#[derive(Clone, Copy)]
pub(super) struct Key {
    pub(super) shape: Shape,
    /// The reader's name for the contents; with `Tables`, for those of the last table.
    pub(super) place: Place,
    /// With `Tables`, the reader's name for the array.
    pub(super) array: Place,
    /// When this key last got empty contents.
    emptied: u32,
    was_bare: bool,
}

const UNDEFINED: Key = Key {
    shape: Shape::Undefined,
    place: Place::IGNORED,
    array: Place::IGNORED,
    emptied: 0,
    was_bare: false,
};

/// Every table of an array reuses the same keys, so memory does not grow with its length.
/// A key is current only if it was emptied after its parent was.
pub(super) struct Keys<'a> {
    names: Names<'a>,
    states: Vec<Key>,
    clock: u32,
}

pub(super) const ROOT: usize = 0;

impl<'a> Keys<'a> {
    pub(super) fn new() -> Self {
        let mut keys = Self {
            names: Names::with_capacity(24),
            states: Vec::with_capacity(24),
            clock: 0,
        };
        keys.child(usize::MAX, Cow::Borrowed(b""));
        keys.define(ROOT, Shape::Table, Place::ROOT, Place::IGNORED);
        keys
    }

    pub(super) fn get(&self, key: usize) -> Key {
        self.states.get(key).copied().unwrap_or(UNDEFINED)
    }

    pub(super) fn name(&self, key: usize) -> &[u8] {
        self.names.name(key)
    }

    /// The key `name` of the table `parent`, and its shape so far.
    pub(super) fn child(&mut self, parent: usize, name: Cow<'a, [u8]>) -> (usize, Shape) {
        let number = self.names.number(parent, name);
        if number == self.states.len() {
            self.states.push(UNDEFINED);
        }
        let key = self.get(number);
        let current = key.emptied > self.get(parent).emptied;
        (number, if current { key.shape } else { Shape::Undefined })
    }

    /// Gives a key a shape and empty contents.
    pub(super) fn define(&mut self, key: usize, shape: Shape, place: Place, array: Place) {
        self.clock += 1;
        let emptied = self.clock;
        if let Some(key) = self.states.get_mut(key) {
            *key = Key {
                shape,
                place,
                array,
                emptied,
                ..*key
            };
        }
    }

    /// Notes that a key was written without quotes, and says whether that is new.
    pub(super) fn is_first_bare_use(&mut self, key: usize) -> bool {
        let state = self.states.get_mut(key);
        state.is_none_or(|key| !core::mem::replace(&mut key.was_bare, true))
    }

    /// Makes an implied table a defined one, with the contents that it has.
    pub(super) fn confirm(&mut self, key: usize) {
        if let Some(key) = self.states.get_mut(key) {
            key.shape = Shape::Table;
        }
    }
}
