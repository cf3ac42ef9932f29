//! Building messages and scripts from templates. `core::fmt` is larger and wants UTF-8.

use alloc::vec::Vec;

use crate::quote;

/// A new byte string from a template; see [`append`].
macro_rules! text {
    ($template:expr $(, $part:expr)* $(,)?) => {
        $crate::text::fill($template, &[$(AsRef::<[u8]>::as_ref(&$part)),*])
    };
}

/// Adds to a byte string from a template; see [`append`].
macro_rules! add {
    ($out:expr, $template:expr $(, $part:expr)* $(,)?) => {
        $crate::text::append($out, $template, &[$(AsRef::<[u8]>::as_ref(&$part)),*])
    };
}

pub(crate) use {add, text};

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

pub(crate) fn decimal(number: u64) -> Vec<u8> {
    digits(number, 10, 1)
}

pub(crate) fn count(number: usize) -> Vec<u8> {
    decimal(number as u64)
}

/// `number` in `radix`, with leading zeros up to `width`.
#[inline(never)]
pub(crate) fn digits(mut number: u64, radix: u64, width: usize) -> Vec<u8> {
    let mut out = Vec::new();
    while number > 0 || out.len() < width {
        let digit = number.checked_rem(radix).unwrap_or(0).to_le_bytes()[0];
        out.insert(0, digit + if digit < 10 { b'0' } else { b'a' - 10 });
        number = number.checked_div(radix).unwrap_or(0);
    }
    out
}
