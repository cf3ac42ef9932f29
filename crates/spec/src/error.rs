//! Why a file or label could not be read or written.

use std::fmt;
use std::io;
use std::path::{Path, PathBuf};

/// The result of anything in this crate.
pub type Result<T> = std::result::Result<T, Error>;

/// A failure, with the file and the line where those are known.
#[derive(Debug)]
pub struct Error {
    path: Option<PathBuf>,
    line: Option<usize>,
    kind: Kind,
    cure: Option<String>,
}

#[derive(Debug)]
enum Kind {
    Io(&'static str, io::Error),
    Content(String),
}

impl Error {
    pub(crate) fn io(action: &'static str, path: &Path, cause: io::Error) -> Self {
        Self {
            path: Some(path.to_owned()),
            line: None,
            kind: Kind::Io(action, cause),
            cure: None,
        }
    }

    pub(crate) fn content(message: impl fmt::Display) -> Self {
        Self {
            path: None,
            line: None,
            kind: Kind::Content(message.to_string()),
            cure: None,
        }
    }

    /// Places the error on the line that holds the byte at `offset`.
    pub(crate) fn at(mut self, text: &[u8], offset: usize) -> Self {
        let before = text.get(..offset).unwrap_or(text);
        self.line = Some(before.split(|&byte| byte == b'\n').count());
        self
    }

    pub(crate) fn with_cure(mut self, cure: Option<String>) -> Self {
        self.cure = cure;
        self
    }

    /// How to correct the file, where that is known.
    pub fn cure(&self) -> Option<&str> {
        self.cure.as_deref()
    }

    /// What the operating system said, if it refused.
    pub fn io_error(&self) -> Option<&io::Error> {
        match &self.kind {
            Kind::Io(_, cause) => Some(cause),
            Kind::Content(_) => None,
        }
    }

    /// Names the file that the bytes came from.
    #[must_use]
    pub fn in_file(mut self, path: &Path) -> Self {
        self.path = Some(path.to_owned());
        self
    }

    /// Whether the file does not exist.
    pub fn is_missing(&self) -> bool {
        matches!(&self.kind, Kind::Io(_, cause) if cause.kind() == io::ErrorKind::NotFound)
    }

    /// Whether the bytes were at fault, and not the file system.
    pub fn is_in_content(&self) -> bool {
        matches!(self.kind, Kind::Content(_))
    }

    /// The file at fault.
    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    /// The line at fault, counted from 1.
    pub fn line(&self) -> Option<usize> {
        self.line
    }
}

/// An operating system's error in Go's words: lower case, and without its number.
#[doc(hidden)]
pub fn os_message(error: &io::Error) -> String {
    let text = error.to_string();
    match text.rsplit_once(" (os error ") {
        Some((message, _)) => message.to_lowercase(),
        None => text,
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        if let Kind::Io(action, _) = self.kind {
            write!(formatter, "{action} ")?;
        }
        if let Some(path) = &self.path {
            write!(formatter, "{}: ", path.display())?;
        }
        if let Some(line) = self.line {
            write!(formatter, "line {line}: ")?;
        }
        match &self.kind {
            Kind::Io(_, cause) => formatter.write_str(&os_message(cause)),
            Kind::Content(message) => formatter.write_str(message),
        }
    }
}

impl std::error::Error for Error {}

impl serde::ser::Error for Error {
    fn custom<T: fmt::Display>(message: T) -> Self {
        Self::content(message)
    }
}
