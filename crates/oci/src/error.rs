//! Every way an operation fails.

use std::fmt::Display;
use std::io;
use std::path::Path;
use std::time::Duration;

use crate::digest::Digest;

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// A file or stream could not be read or written.
    #[error("{what}: {source}")]
    Io { what: String, source: io::Error },
    /// Something that should exist does not.
    #[error("{0}")]
    Missing(String),
    /// Data is not in the form its name promises.
    #[error("{what}: {problem}")]
    Malformed { what: String, problem: String },
    #[error("{what}: digest mismatch: expected {expected}, but the content is {actual}")]
    DigestMismatch {
        what: String,
        expected: Digest,
        actual: Digest,
    },
    #[error("{what} is larger than the limit of {} MiB", limit >> 20)]
    TooLarge { what: String, limit: u64 },
    /// The request is understood, and nothing makes it safe.
    #[error("{0}")]
    Refused(String),
    /// The request is refused unless it is forced.
    #[error("{reason}; please provide {flag} to override")]
    NeedsForce { reason: String, flag: &'static str },
    #[error("{registry}: login refused: {detail}")]
    Login { registry: String, detail: String },
    /// A registry gave an answer that will not change.
    #[error("{request}: {problem}")]
    Registry { request: String, problem: String },
    /// A registry is busy or the connection broke, so another attempt may succeed.
    #[error("{request}: {problem}")]
    Transient {
        request: String,
        problem: String,
        retry_after: Option<Duration>,
    },
    #[error("{request}: no answer: {problem}")]
    Unreachable { request: String, problem: String },
    #[error("docker {command}: {problem}")]
    Daemon {
        command: &'static str,
        problem: String,
    },
    /// Another error, with the image or file it concerns.
    #[error("{subject}: {source}")]
    In { subject: String, source: Box<Error> },
}

impl Error {
    pub fn malformed(what: impl Display, problem: impl Display) -> Self {
        Self::Malformed {
            what: what.to_string(),
            problem: problem.to_string(),
        }
    }

    /// Names an I/O failure. An error of ours that travelled through a `Read` comes back as it was.
    pub fn io(what: impl Display, source: io::Error) -> Self {
        source.downcast().unwrap_or_else(|source| Self::Io {
            what: what.to_string(),
            source,
        })
    }

    pub fn within(self, subject: impl Display) -> Self {
        Self::In {
            subject: subject.to_string(),
            source: Box::new(self),
        }
    }
}

impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        Self::other(error)
    }
}

/// Gives an I/O result the name of what was being read or written.
pub trait Named<T> {
    fn named(self, what: impl Display) -> Result<T>;
    fn at(self, path: &Path) -> Result<T>;
}

impl<T> Named<T> for io::Result<T> {
    fn named(self, what: impl Display) -> Result<T> {
        self.map_err(|source| Error::io(what, source))
    }

    fn at(self, path: &Path) -> Result<T> {
        self.named(path.display())
    }
}
