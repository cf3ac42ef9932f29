//! From a file's bytes to its text.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::error::{Error, Result};
use crate::limits;

/// Reads one byte past the limit at most, which `decode` then refuses.
pub(crate) fn read_file(path: &Path) -> Result<Vec<u8>> {
    let file = File::open(path).map_err(|cause| Error::io("open", path, cause))?;
    let mut bytes = Vec::with_capacity(4096);
    let mut limited = file.take(limits::BYTES as u64 + 1);
    let outcome = limited.read_to_end(&mut bytes);
    outcome.map_err(|cause| Error::io("read", path, cause))?;
    Ok(bytes)
}

pub(crate) fn decode(bytes: &[u8]) -> Result<&str> {
    if bytes.len() > limits::BYTES {
        let mebibytes = limits::BYTES >> 20;
        let message = format!("larger than the limit of {mebibytes} MiB");
        return Err(Error::content(message));
    }
    if let Some(encoding) = wide_encoding(bytes) {
        let message = format!("the text is {encoding}; save it as UTF-8");
        return Err(Error::content(message));
    }
    let bytes = bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes);
    str::from_utf8(bytes).map_err(|error| {
        Error::content("the text is not UTF-8 (Latin-1 or Windows-1252?); save it as UTF-8")
            .at(bytes, error.valid_up_to())
    })
}

/// Told by the byte-order mark, or else by the zeros around a first letter that is ASCII.
fn wide_encoding(bytes: &[u8]) -> Option<&'static str> {
    match bytes {
        [0xff, 0xfe, 0, 0, ..]
        | [0, 0, 0xfe, 0xff, ..]
        | [1..=127, 0, 0, 0, ..]
        | [0, 0, 0, 1..=127, ..] => Some("UTF-32"),
        [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [1..=127, 0, ..] | [0, 1..=127, ..] => Some("UTF-16"),
        _ => None,
    }
}
