//! How much of anything is held in memory.

use std::fmt::Display;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::error::{Error, Named, Result};

/// A manifest or an index. Registries commonly refuse more.
pub const MANIFEST: u64 = 4 << 20;
/// A config, `index.json`, or any other file that is read whole.
pub const DOCUMENT: u64 = 64 << 20;
/// The headers of one entry in a layer, with its long names and attributes.
pub const TAR_HEADERS: u64 = 4 << 20;
/// Manifests under one tag, nested indexes included.
pub const MANIFEST_COUNT: usize = 256;
/// The buffer for streaming a blob.
pub const CHUNK: usize = 128 << 10;
/// Links followed to reach one file.
pub const LINK_DEPTH: usize = 8;

/// Fails if `size` is over `limit`.
pub fn check(size: u64, limit: u64, what: impl Display) -> Result<()> {
    if size > limit {
        let what = what.to_string();
        return Err(Error::TooLarge { what, limit });
    }
    Ok(())
}

/// All of a stream, which must be no longer than `limit`.
pub fn read(reader: impl Read, limit: u64, what: impl Display) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut reader = reader.take(limit + 1);
    reader.read_to_end(&mut bytes).named(&what)?;
    check(bytes.len() as u64, limit, what)?;
    Ok(bytes)
}

/// All of a file, which must be no longer than [`DOCUMENT`].
pub fn read_file(path: &Path) -> Result<Vec<u8>> {
    read(File::open(path).at(path)?, DOCUMENT, path.display())
}

/// The same, for a file that need not exist.
pub fn read_file_if_present(path: &Path) -> Result<Option<Vec<u8>>> {
    let present = path.try_exists().at(path)?;
    present.then(|| read_file(path)).transpose()
}
