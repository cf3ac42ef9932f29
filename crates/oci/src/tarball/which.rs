//! Choosing among the images of an archive.

use crate::error::Result;
use crate::reference::Reference;

/// One of the images in a docker archive.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Which {
    /// The only one.
    Only,
    /// The one with this name.
    Named(Reference),
    /// The one at this position, from 0.
    At(usize),
}

impl Which {
    pub(crate) fn parse(text: &str) -> Result<Self> {
        match text.strip_prefix('@').map(str::parse) {
            Some(Ok(position)) => Ok(Self::At(position)),
            _ => Reference::parse(text).map(Self::Named),
        }
    }
}
