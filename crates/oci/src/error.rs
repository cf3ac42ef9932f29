//! Every way an operation fails.

use std::fmt::Display;
use std::io;
use std::path::Path;
use std::time::Duration;

use crate::digest::Digest;

/// The result of an operation of this crate.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why an operation failed.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// A file or stream could not be read or written.
    #[error("{what}: {source}")]
    Io {
        /// The file, stream or document.
        what: String,
        /// The cause.
        source: io::Error,
    },
    /// Something that should exist does not.
    #[error("{0}")]
    Missing(String),
    /// Data is not in the form its name promises.
    #[error("{what}: {problem}")]
    Malformed {
        /// The file, stream or document.
        what: String,
        /// What is wrong.
        problem: String,
    },
    /// Content is not what its digest names.
    #[error("{what}: digest mismatch: expected {expected}, but the content is {actual}")]
    DigestMismatch {
        /// The file, stream or document.
        what: String,
        /// The digest that names it.
        expected: Digest,
        /// The digest that it has.
        actual: Digest,
    },
    /// Something is too large to be held in memory.
    #[error("{what} is larger than the limit of {} MiB", limit >> 20)]
    TooLarge {
        /// The file, stream or document.
        what: String,
        /// In bytes.
        limit: u64,
    },
    /// The request is understood, and nothing makes it safe.
    #[error("{0}")]
    Refused(String),
    /// The request is refused unless it is forced.
    #[error("{reason}; please provide {flag} to override")]
    NeedsForce {
        /// Why it is refused.
        reason: String,
        /// What the calling program names its way to force it.
        flag: &'static str,
    },
    /// A registry did not accept the login, or the lack of one.
    #[error("{registry}: login refused: {detail}")]
    Login {
        /// The registry's host.
        registry: String,
        /// What it said, and where logins were sought.
        detail: String,
    },
    /// A registry gave an answer that will not change.
    #[error("{request}: {problem}")]
    Registry {
        /// The method and the address, without any secret.
        request: String,
        /// What is wrong.
        problem: String,
    },
    /// A registry is busy or the connection broke, so another attempt may succeed.
    #[error("{request}: {problem}")]
    Transient {
        /// The method and the address, without any secret.
        request: String,
        /// What is wrong.
        problem: String,
        /// How long the registry asks to be left alone.
        retry_after: Option<Duration>,
    },
    /// A server could not be reached.
    #[error("{request}: no answer: {problem}")]
    Unreachable {
        /// The method and the address, without any secret.
        request: String,
        /// What is wrong.
        problem: String,
    },
    /// Docker or Podman failed or refused.
    #[error("docker {command}: {problem}")]
    Daemon {
        /// The `docker` command that does the same.
        command: &'static str,
        /// What is wrong.
        problem: String,
    },
    /// Another error, with the image or file it concerns.
    #[error("{subject}: {source}")]
    In {
        /// The image or file.
        subject: String,
        /// The cause.
        source: Box<Error>,
    },
}

impl Error {
    /// A [`Self::Malformed`].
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

    /// Adds the image or file that the failure concerns.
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
    /// By any name.
    fn named(self, what: impl Display) -> Result<T>;
    /// By a file's path.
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
