//! What is left out.

use std::fmt::Display;

use crate::error::Error;

pub(crate) fn no_extensions(subject: impl Display) -> Error {
    Error::new(format_args!(
        "{subject}: image extensions are not supported"
    ))
    .hint("use Go's lifecycle for a builder that has extensions")
}
