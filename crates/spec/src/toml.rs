//! TOML as Go's `BurntSushi/toml` reads and writes it. `codec` says how a type describes itself.

mod emit;
mod parse;
mod syntax;

use std::borrow::Cow;
use std::fs;
use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;

pub(crate) use self::emit::Floats;
use crate::codec::read::{Kind, Node, Reader};
use crate::codec::tag::Format;
use crate::codec::text;
use crate::codec::write::Tree;
use crate::error::{Error, Result};

pub fn read<T: DeserializeOwned>(path: &Path) -> Result<T> {
    with_document(path, Document::decode)
}

pub fn read_if_present<T: DeserializeOwned>(path: &Path) -> Result<Option<T>> {
    match read(path) {
        Err(error) if error.is_missing() => Ok(None),
        outcome => outcome.map(Some),
    }
}

pub fn from_bytes<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    Document::parse(bytes)?.decode()
}

pub fn to_string<T: Serialize + ?Sized>(value: &T) -> Result<String> {
    emit::document(&Tree::of(value, Format::Toml)?, Floats::Shortest)
}

/// Makes the folders above `path` too.
pub fn write<T: Serialize + ?Sized>(path: &Path, value: &T) -> Result<()> {
    write_with(path, value, Floats::Shortest)
}

pub(crate) fn write_with<T>(path: &Path, value: &T, floats: Floats) -> Result<()>
where
    T: Serialize + ?Sized,
{
    let text = Tree::of(value, Format::Toml).and_then(|tree| emit::document(&tree, floats));
    let text = text.map_err(|error| error.in_file(path))?;
    if let Some(folder) = path.parent() {
        fs::create_dir_all(folder).map_err(|cause| Error::io("mkdir", folder, cause))?;
    }
    fs::write(path, text).map_err(|cause| Error::io("write", path, cause))
}

pub(crate) fn with_document<T>(path: &Path, then: impl Fn(&Document) -> Result<T>) -> Result<T> {
    let outcome = Document::parse(&text::read_file(path)?).and_then(|document| then(&document));
    outcome.map_err(|error| error.in_file(path))
}

pub(crate) struct Document {
    text: String,
    root: Node,
}

impl Document {
    fn parse(bytes: &[u8]) -> Result<Self> {
        let text = with_plain_line_ends(text::decode(bytes)?).into_owned();
        let root = parse::document(&text)?;
        Ok(Self { text, root })
    }

    pub(crate) fn decode<T: DeserializeOwned>(&self) -> Result<T> {
        T::deserialize(Reader::new(&self.root, Format::Toml)).map_err(|mismatch| {
            let error = Error::content(&mismatch);
            match mismatch.offset {
                Some(offset) => error.at(self.text.as_bytes(), offset),
                None => error,
            }
        })
    }

    /// Whether the top level has this key, in exactly this spelling.
    pub(crate) fn defines(&self, key: &str) -> bool {
        matches!(&self.root.kind, Kind::Table(table) if table.contains_key(key))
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
