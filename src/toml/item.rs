//! What a reader is shown.

use alloc::borrow::Cow;
use alloc::vec::Vec;

/// A value. The contents of arrays and tables follow as values of their own.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Value<'a> {
    String(Cow<'a, [u8]>),
    Boolean(bool),
    /// As Go prints it, or `None` for a float with more digits than can be sure to match.
    Number(Option<Vec<u8>>),
    DateTime,
    Array,
    Table,
}

/// A reader's own name for a table or array whose contents it wants.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Place(pub(crate) u8);

impl Place {
    /// Checked for mistakes, but not shown to the reader.
    pub(crate) const IGNORED: Self = Self(0);
    pub(crate) const ROOT: Self = Self(1);
}

/// A value, and where it stands.
pub(crate) struct Item<'a, 'k> {
    pub(crate) parent: Place,
    /// Empty in an array.
    pub(crate) key: &'k [u8],
    pub(crate) value: Value<'a>,
    /// The byte offset in the text.
    pub(crate) offset: usize,
}

/// Takes an item, and returns the place of its contents or what is wrong with it.
pub(crate) type Reader<'a, 'r> = &'r mut dyn FnMut(Item<'a, '_>) -> Result<Place, Vec<u8>>;

pub(super) fn into_bytes(text: Cow<'_, str>) -> Cow<'_, [u8]> {
    match text {
        Cow::Borrowed(text) => Cow::Borrowed(text.as_bytes()),
        Cow::Owned(text) => Cow::Owned(text.into_bytes()),
    }
}
