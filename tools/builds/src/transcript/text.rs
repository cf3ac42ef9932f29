//! How a transcript spells bytes, strings and numbers. Recorded cases fix each of these forms.

use std::fmt::Write;

/// With `\xNN` for each byte that is not UTF-8.
pub(super) fn readable(bytes: &[u8]) -> String {
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        for byte in chunk.invalid() {
            let _ = write!(text, "\\x{byte:02x}");
        }
    }
    text
}

/// Splits at each of Unicode's line breaks.
pub(super) fn lines(mut text: &str) -> Vec<&str> {
    let breaks =
        |c| matches!(c, '\n'..='\r' | '\x1c'..='\x1e' | '\u{85}' | '\u{2028}' | '\u{2029}');
    let mut lines = Vec::new();
    while !text.is_empty() {
        let (line, rest) = text.split_once(breaks).unwrap_or((text, ""));
        lines.push(line);
        text = text[line.len()..].strip_prefix("\r\n").unwrap_or(rest);
    }
    lines
}

/// In single quotes, or in double ones if that saves an escape.
pub(super) fn quoted(text: &str) -> String {
    let quote = if text.contains('\'') && !text.contains('"') {
        '"'
    } else {
        '\''
    };
    let mut result = String::from(quote);
    for c in text.chars() {
        let _ = match (c, u32::from(c)) {
            ('\\' | '\n' | '\r' | '\t', _) => write!(result, "{}", c.escape_default()),
            _ if c == quote => write!(result, "\\{c}"),
            _ if is_printable(c) => write!(result, "{c}"),
            (_, code @ ..0x100) => write!(result, "\\x{code:02x}"),
            (_, code @ ..0x1_0000) => write!(result, "\\u{code:04x}"),
            (_, code) => write!(result, "\\U{code:08x}"),
        };
    }
    result.push(quote);
    result
}

/// The same after a `b`, with every byte that is not ASCII escaped.
pub(super) fn quoted_bytes(bytes: &[u8]) -> String {
    let mut result = String::from("b");
    for c in quoted(&bytes.iter().copied().map(char::from).collect::<String>()).chars() {
        let _ = match u32::from(c) {
            code @ 0x80.. => write!(result, "\\x{code:02x}"),
            _ => write!(result, "{c}"),
        };
    }
    result
}

fn is_printable(c: char) -> bool {
    if c.is_ascii() {
        return !c.is_ascii_control();
    }
    // After a letter, since a combining mark is escaped at the start of a string.
    format!("a{c}").escape_debug().count() == 2
}

/// The shortest digits that give this number, never spelt as an integer is.
pub(super) fn float(number: f64) -> String {
    let text = format!("{number:?}");
    match text.split_once('e') {
        Some((digits, exponent)) => {
            format!("{digits}e{:+03}", exponent.parse().unwrap_or(0_i32))
        }
        None => text.replace("inf", "Infinity"),
    }
}

/// A file's type and permissions, as `ls -l` gives them.
pub(super) fn mode(mode: u32) -> String {
    let mut text = String::from(char::from(b"?pc?d?b?-?l?s???"[(mode >> 12) as usize & 15]));
    for (shift, special, letters) in [
        (6, 0o4000, b"-xSs"),
        (3, 0o2000, b"-xSs"),
        (0, 0o1000, b"-xTt"),
    ] {
        let bits = (mode >> shift) as usize;
        text.push(if bits & 4 == 0 { '-' } else { 'r' });
        text.push(if bits & 2 == 0 { '-' } else { 'w' });
        text.push(letters[2 * usize::from(mode & special != 0) + (bits & 1)].into());
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn odd_text_stays_on_one_line() {
        assert_eq!(quoted("it's"), r#""it's""#);
        assert_eq!(
            quoted("'\"\n\x1b\u{a0}e\u{301}\u{200b}"),
            "'\\'\"\\n\\x1b\\xa0e\u{301}\\u200b'"
        );
        assert_eq!(quoted(&readable(b"\xffa")), r"'\\xffa'");
        assert_eq!(lines("a\r\nb\r\rc\n"), ["a", "b", "", "c"]);
    }

    #[test]
    fn floats_never_look_like_integers() {
        let spelt = [1.0, -0.0, 1e15, 1e16, 1e-4, 1.5e-5, f64::NEG_INFINITY].map(float);
        assert_eq!(
            spelt.join(" "),
            "1.0 -0.0 1000000000000000.0 1e+16 0.0001 1.5e-05 -Infinity"
        );
    }

    #[test]
    fn modes_show_the_special_bits() {
        assert_eq!(
            [0o104_755, 0o41_776, 0o12_640].map(mode),
            ["-rwsr-xr-x", "drwxrwxrwT", "prw-r-S---"]
        );
    }
}
