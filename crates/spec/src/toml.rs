//! TOML as Go's `BurntSushi/toml` reads and writes it. `codec` says how a type describes itself.

mod document;
mod emit;
mod parse;
mod syntax;

use std::fs;
use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;

pub use self::document::Document;
pub(crate) use self::emit::Floats;
use crate::codec::tag::Format;
use crate::codec::write::Tree;
use crate::error::{Error, Result};

/// Reads a file. Its errors name `path` and the line.
pub fn read<T: DeserializeOwned>(path: &Path) -> Result<T> {
    Document::read(path)?.decode()
}

/// As [`read`], with `None` for a missing file.
pub fn read_if_present<T: DeserializeOwned>(path: &Path) -> Result<Option<T>> {
    match read(path) {
        Err(error) if error.is_missing() => Ok(None),
        outcome => outcome.map(Some),
    }
}

/// Reads UTF-8, with or without a byte-order mark and CRLF.
pub fn from_bytes<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    Document::parse(bytes)?.decode()
}

/// The bytes that Go's encoder writes.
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
