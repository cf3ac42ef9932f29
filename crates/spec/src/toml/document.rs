//! A TOML file that has been parsed, and may be read as any type.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;

use super::parse;
use crate::codec::node::{Kind, Node};
use crate::codec::read::{Doubts, Reader};
use crate::codec::tag::Format;
use crate::codec::text;
use crate::error::{Error, Result};

const MOST_WARNINGS: usize = 10;

/// A parsed TOML file, for a reader that also wants [`warnings`](Self::warnings).
pub struct Document {
    path: Option<PathBuf>,
    text: String,
    root: Node,
    doubts: Doubts,
}

impl Document {
    /// Parses the file. Its errors, also later ones, name `path`.
    pub fn read(path: &Path) -> Result<Self> {
        Self::of_file(path, &text::read_file(path)?)
    }

    /// As [`read`](Self::read), but a missing file is an empty one.
    pub fn read_or_empty(path: &Path) -> Result<Self> {
        match Self::read(path) {
            Err(error) if error.is_missing() => Self::of_file(path, b""),
            outcome => outcome,
        }
    }

    fn of_file(path: &Path, bytes: &[u8]) -> Result<Self> {
        let mut document = Self::parse(bytes).map_err(|error| error.in_file(path))?;
        document.path = Some(path.to_owned());
        Ok(document)
    }

    /// Parses text that is in no file.
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        let text = with_plain_line_ends(text::decode(bytes)?).into_owned();
        Ok(Self {
            path: None,
            root: parse::document(&text)?,
            text,
            doubts: Doubts::default(),
        })
    }

    /// Fills a type as Go fills a struct: keys match in any letter case, and others are ignored.
    pub fn decode<T: DeserializeOwned>(&self) -> Result<T> {
        let reader = Reader::new(&self.root, Format::Toml).noting(&self.doubts);
        T::deserialize(reader)
            .map_err(|mismatch| (self.fault(&mismatch, mismatch.offset)).with_cure(mismatch.cure))
    }

    /// Whether the top level has this key, in exactly this spelling.
    pub fn defines(&self, key: &str) -> bool {
        matches!(&self.root.kind, Kind::Table(table) if table.contains_key(key))
    }

    /// The first few likely mistakes that [`decode`](Self::decode) has passed over, each with its
    /// file and line: a key that nearly matches a known one or stands in the wrong table, and a
    /// name with a blank at its end. Keys that are merely unknown get none.
    pub fn warnings(&self) -> Vec<String> {
        let doubts = self.doubts.borrow();
        let first = doubts.iter().take(MOST_WARNINGS);
        let placed = first.map(|(offset, doubt)| self.fault(doubt, Some(*offset)).to_string());
        placed.collect()
    }

    /// For a message that names the file in its own way.
    pub(crate) fn name(&self) -> std::path::Display<'_> {
        self.path
            .as_deref()
            .unwrap_or("the file".as_ref())
            .display()
    }

    pub(crate) fn fault(&self, message: impl std::fmt::Display, offset: Option<usize>) -> Error {
        let mut error = Error::content(message);
        if let Some(offset) = offset {
            error = error.at(self.text.as_bytes(), offset);
        }
        match &self.path {
            Some(path) => error.in_file(path),
            None => error,
        }
    }
}

/// Where every line ends in CRLF an editor put them there, also inside strings of several lines.
/// Among plain line ends, one inside a string is data.
fn with_plain_line_ends(text: &str) -> Cow<'_, str> {
    let mut lines = text.split_inclusive('\n');
    if text.contains('\r') && lines.all(|line| line.ends_with("\r\n") || !line.ends_with('\n')) {
        return text.replace("\r\n", "\n").into();
    }
    text.into()
}
