//! Writes bash that starts few programs, since those are much of what a build costs.

use std::fmt::Write;

/// One word for these bytes, on one line.
pub(super) fn quote(bytes: impl AsRef<[u8]>) -> String {
    let bytes = bytes.as_ref();
    let is_plain = |c: &u8| c.is_ascii_alphanumeric() || b"./-_".contains(c);
    if !bytes.is_empty() && bytes.iter().all(is_plain) {
        return String::from_utf8_lossy(bytes).into_owned();
    }
    let mut word = String::from("$'");
    for &byte in bytes {
        let _ = match byte {
            b'\\' | b'\'' | b'\n' => write!(word, "{}", byte.escape_ascii()),
            b' '..=b'~' => write!(word, "{}", char::from(byte)),
            _ => write!(word, "\\x{byte:02x}"),
        };
    }
    word + "'"
}

/// `file` is already a word.
pub(super) fn append(file: &str, text: &str) -> String {
    format!("echo {} >>{file}", quote(text))
}
