//! Building messages and scripts from templates. `core::fmt` is larger and wants UTF-8.

use alloc::vec::Vec;

use crate::bytes::{Bytes, digits, keep};
use crate::quote;

/// A new byte string from a template; see [`append`].
macro_rules! text {
    ($template:expr $(, $part:expr)* $(,)?) => {
        $crate::text::fill($template, &[$(AsRef::<[u8]>::as_ref(&$part)),*])
    };
}

/// Like [`text`], for a message: it is never freed, which saves code wherever one is made.
macro_rules! phrase {
    ($template:expr $(, $part:expr)* $(,)?) => {
        $crate::text::fill_and_keep($template, &[$(AsRef::<[u8]>::as_ref(&$part)),*])
    };
}

/// Adds to a byte string from a template; see [`append`].
macro_rules! add {
    ($out:expr, $template:expr $(, $part:expr)* $(,)?) => {
        $crate::text::append($out, $template, &[$(AsRef::<[u8]>::as_ref(&$part)),*])
    };
}

pub(crate) use {add, phrase, text};

#[inline(never)]
pub(crate) fn fill_and_keep(template: &str, parts: &[&[u8]]) -> Bytes {
    keep(fill(template, parts))
}

#[inline(never)]
pub(crate) fn fill(template: &str, parts: &[&[u8]]) -> Vec<u8> {
    let mut out = Vec::new();
    append(&mut out, template, parts);
    out
}

/// Copies `template`, with the next of `parts` for each of these:
///
/// - `%s`: as it is
/// - `%v`: for people to read, with quotes and escapes only if it needs them
/// - `%q`: as Go's `%q` writes it
/// - `%w`: as one word of a POSIX shell
///
/// `%%` is a percent sign.
#[inline(never)]
pub(crate) fn append(out: &mut Vec<u8>, template: &str, parts: &[&[u8]]) {
    let mut parts = parts.iter();
    let mut template = template.as_bytes();
    while let Some((before, [directive, rest @ ..])) = crate::bytes::split_once(template, b'%') {
        out.extend_from_slice(before);
        template = rest;
        if *directive == b'%' {
            out.push(b'%');
            continue;
        }
        let part = parts.next().copied().unwrap_or_default();
        match directive {
            b'v' => quote::for_people(out, part),
            b'q' => quote::as_go(out, part),
            b'w' => quote::for_shell(out, part),
            _ => out.extend_from_slice(part),
        }
    }
    out.extend_from_slice(template);
}

/// Such as `web, worker`.
#[inline(never)]
pub(crate) fn listed(names: &[&[u8]]) -> Bytes {
    let mut out = Vec::new();
    for name in names {
        let template = if out.is_empty() { "%v" } else { ", %v" };
        add!(&mut out, template, name);
    }
    keep(out)
}

pub(crate) fn decimal(number: u64) -> Vec<u8> {
    digits(number, 10, 1)
}

/// A number for a message, never freed.
#[inline(never)]
pub(crate) fn figure(number: usize) -> Bytes {
    keep(count(number))
}

pub(crate) fn count(number: usize) -> Vec<u8> {
    decimal(number as u64)
}

#[cfg(test)]
mod tests {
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
