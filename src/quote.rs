//! Quoting, so that users' text stays text.

use alloc::vec::Vec;

use crate::bytes::{concat, digits, has, index_in, split_while};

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
        out.extend_from_slice(&concat(&[b"$'", &escaped, b"'"]));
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
                None => add_code(out, b'x', byte.into(), 2),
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
                add_code(out, b'u', character.into(), 4);
            } else {
                hex(out, bytes);
            }
        }
        hex(out, chunk.invalid());
    }
    unprintable
}

fn add_code(out: &mut Vec<u8>, letter: u8, code: u32, width: usize) {
    out.extend_from_slice(&[b'\\', letter]);
    out.extend_from_slice(&digits(code.into(), 16, width));
}
