//! Why a text is refused.

use alloc::vec::Vec;
use toml_parser::{Expected, ParseError};

use crate::text::add;

pub(super) const TOO_DEEP: &str = "nested more than 80 levels deep, which is the limit";

/// What is wrong with a TOML text.
#[derive(Debug)]
pub struct Mistake {
    /// The byte offset in the text.
    pub offset: usize,
    /// A phrase for the user. It may name a key, but never holds a value.
    pub description: Vec<u8>,
}

impl Mistake {
    pub(super) fn new(offset: usize, description: &str) -> Self {
        let description = description.as_bytes().to_vec();
        Self {
            offset,
            description,
        }
    }

    pub(super) fn from_syntax(error: &ParseError) -> Self {
        let mut description = error.description().as_bytes().to_vec();
        let mut lead = ", expected";
        for expected in error.expected().unwrap_or_default() {
            match expected {
                Expected::Literal("\n") => add!(&mut description, "%s a new line", lead),
                Expected::Literal(text) => add!(&mut description, "%s `%s`", lead, text),
                Expected::Description(text) => add!(&mut description, "%s %s", lead, text),
                _ => {}
            }
            lead = " or";
        }
        let span = error.unexpected().or(error.context());
        let offset = span.map_or(0, |span| span.start());
        Self {
            offset,
            description,
        }
    }
}
