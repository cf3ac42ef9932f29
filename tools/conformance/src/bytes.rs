//! Arbitrary bytes in TOML strings: `<xx>`, in lower-case hex, stands for that byte.

use std::ffi::OsString;
use std::fmt::Write;
use std::os::unix::ffi::OsStringExt;
use std::path::PathBuf;

/// The bytes that `text` stands for.
pub fn decode(text: &str) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(text.len());
    let mut rest = text.as_bytes();
    while let Some(&first) = rest.first() {
        let (byte, length) = marker(rest).map_or((first, 1), |byte| (byte, 4));
        bytes.push(byte);
        rest = &rest[length..];
    }
    bytes
}

/// The path that `text` stands for.
pub fn path(text: &str) -> PathBuf {
    OsString::from_vec(decode(text)).into()
}

/// Output as expectations spell it: text, with a marker for each byte that is not UTF-8.
pub fn show(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        for byte in chunk.invalid() {
            let _ = write!(text, "<{byte:02x}>");
        }
    }
    text
}

fn marker(text: &[u8]) -> Option<u8> {
    let digit = |byte: u8| match byte {
        b'0'..=b'9' => Some(byte - b'0'),
        b'a'..=b'f' => Some(byte - b'a' + 10),
        _ => None,
    };
    match *text {
        [b'<', high, low, b'>', ..] => Some(digit(high)? << 4 | digit(low)?),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_two_lower_case_hex_digits_make_a_marker() {
        assert_eq!(decode("a<ff><00>é"), b"a\xff\0\xc3\xa9");
        assert_eq!(decode("<FF><f><fg><<0a"), b"<FF><f><fg><<0a");
        assert_eq!(decode("<3c>ff>"), b"<ff>");
    }

    #[test]
    fn only_invalid_bytes_are_shown_as_markers() {
        assert_eq!(show(b"\xc3\xa9\n\xff\xc3"), "é\n<ff><c3>");
    }
}
