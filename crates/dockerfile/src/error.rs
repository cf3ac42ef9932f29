//! What is wrong, on which line, and how to cure it.

use std::fmt::{self, Display};
use std::io;
use std::path::Path;

/// The result of anything in this crate.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A fault in a Dockerfile, or a step that failed. The caller knows the Dockerfile's path.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    /// Where the instruction starts, counted from 1.
    pub line: Option<usize>,
    /// What is wrong.
    pub problem: String,
    /// What to do about it.
    pub cure: Option<String>,
}

impl Error {
    pub(crate) fn new(problem: impl Display) -> Self {
        Self {
            line: None,
            problem: problem.to_string(),
            cure: None,
        }
    }

    pub(crate) fn cure(mut self, cure: impl Display) -> Self {
        self.cure = Some(cure.to_string());
        self
    }

    pub(crate) fn on_line(mut self, line: usize) -> Self {
        self.line = Some(line);
        self
    }
}

impl Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self.line {
            Some(line) => write!(formatter, "line {line}: {}", self.problem),
            None => formatter.write_str(&self.problem),
        }
    }
}

impl std::error::Error for Error {}

/// An error of ours that travelled through a `Read` comes back as it was.
impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        error.downcast().unwrap_or_else(Self::new)
    }
}

impl From<cnb_oci::Error> for Error {
    fn from(error: cnb_oci::Error) -> Self {
        Self::new(error)
    }
}

/// Names the file that a call failed on.
pub(crate) trait At<T> {
    fn at(self, path: impl AsRef<Path>) -> Result<T>;
}

impl<T, E: Into<io::Error>> At<T> for Result<T, E> {
    fn at(self, path: impl AsRef<Path>) -> Result<T> {
        self.map_err(|error| named(path.as_ref(), error.into()))
    }
}

fn named(path: &Path, error: io::Error) -> Error {
    let named = |error| Error::new(format_args!("{}: {error}", path.display()));
    error.downcast().unwrap_or_else(named)
}
