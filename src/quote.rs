//! Quoting, so that users' text stays text.

use alloc::vec::Vec;

use crate::bytes::{has, index_in, split_while};
use crate::text::digits;

/// Whether no shell gives `byte` a meaning, wherever it stands in an argument.
pub(crate) fn is_inert(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || has(b"/._-+=:,@%", byte)
}

pub(crate) fn is_all_inert(text: &[u8]) -> bool {
    split_while(text, is_inert).1.is_empty()
}

/// One word of any POSIX shell, whatever the bytes.
pub fn for_shell(out: &mut Vec<u8>, text: &[u8]) {
    out.push(b'\'');
    for &byte in text {
        if byte == b'\'' {
            out.extend_from_slice(br"'\''");
        } else {
            out.push(byte);
        }
    }
    out.push(b'\'');
}

/// One word of Bash, as plain as it can be, and with nothing that a terminal would act on.
pub fn for_people(out: &mut Vec<u8>, text: &[u8]) {
    if !text.is_empty() && is_all_inert(text) {
        return out.extend_from_slice(text);
    }
    let mut escaped = Vec::new();
    if escape(&mut escaped, text, b'\'', false) || has(text, b'\'') {
        crate::text::add!(out, "$'%s'", escaped);
    } else {
        for_shell(out, text);
    }
}

/// Go's `strconv.Quote`.
pub(crate) fn as_go(out: &mut Vec<u8>, text: &[u8]) {
    out.push(b'"');
    escape(out, text, b'"', true);
    out.push(b'"');
}

/// Control characters, and the invisible ones that hide or reorder text.
fn is_unprintable(character: char) -> bool {
    matches!(
        u32::from(character),
        0..=0x1f | 0x7f..=0xa0 | 0xad | 0x2000..=0x200f | 0x2028..=0x202f | 0x205f..=0x206f | 0x3000 | 0xfeff
    )
}

/// Writes `text` with backslash escapes, and says whether any of it was unprintable.
fn escape(out: &mut Vec<u8>, text: &[u8], quote: u8, go: bool) -> bool {
    let mut unprintable = false;
    let named = if go {
        "\t \n \r \x07 \x08 \x0b \x0c"
    } else {
        "\t \n \r"
    };
    let mut hex = |out: &mut Vec<u8>, bytes: &[u8]| {
        for &byte in bytes {
            unprintable = true;
            match index_in(named, &[byte]).and_then(|index| b"tnrabvf".get(index)) {
                Some(&letter) => out.extend_from_slice(&[b'\\', letter]),
                None => crate::text::add!(out, r"\x%s", digits(byte.into(), 16, 2)),
            }
        }
    };
    for chunk in text.utf8_chunks() {
        for character in chunk.valid().chars() {
            let mut buffer = [0; 4];
            let bytes = character.encode_utf8(&mut buffer).as_bytes();
            if !is_unprintable(character) {
                if bytes == [quote] || bytes == b"\\" {
                    out.push(b'\\');
                }
                out.extend_from_slice(bytes);
            } else if go && bytes.len() > 1 {
                crate::text::add!(out, r"\u%s", digits(u32::from(character).into(), 16, 4));
            } else {
                hex(out, bytes);
            }
        }
        hex(out, chunk.invalid());
    }
    unprintable
}

#[cfg(test)]
mod tests {
    use crate::text::text;

    #[test]
    fn people_see_quotes_only_where_needed_and_never_a_control_character() {
        assert_eq!(text!("%v", "--port=80"), b"--port=80");
        assert_eq!(text!("%v", ""), b"''");
        assert_eq!(text!("%v", "a $b"), b"'a $b'");
        assert_eq!(text!("%v", "it's"), br"$'it\'s'");
        assert_eq!(text!("%v", b"\x1b[2J\n\xff"), br"$'\x1b[2J\n\xff'");
        assert_eq!(text!("%v", "\u{202e}"), br"$'\xe2\x80\xae'");
    }

    #[test]
    fn names_in_errors_are_quoted_as_go_quotes_them() {
        assert_eq!(text!("%q", "a\"\\é"), r#""a\"\\é""#.as_bytes());
        assert_eq!(text!("%q", b"\x07\r\x01\xff"), br#""\a\r\x01\xff""#);
        assert_eq!(text!("%q", "\u{a0}"), br#""\u00a0""#);
    }
}
