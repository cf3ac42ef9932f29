//! Why a case was not run.

use std::fmt;

use serde::{Deserialize, Serialize};

#[derive(Debug, Deserialize, Serialize)]
pub enum Error {
    /// This machine lacks a privilege or a tool.
    Unavailable(String),
    /// The case or the launcher cannot be set up.
    Failed(String),
}

/// An error for a step that a machine may forbid.
pub(super) fn unavailable(what: &str, cause: impl fmt::Display) -> Error {
    Error::Unavailable(format!("{what}: {cause}"))
}

impl From<anyhow::Error> for Error {
    fn from(error: anyhow::Error) -> Self {
        error
            .downcast()
            .unwrap_or_else(|other| Self::Failed(format!("{other:#}")))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Self::Unavailable(text) | Self::Failed(text)) = self;
        f.write_str(text)
    }
}

impl std::error::Error for Error {}
