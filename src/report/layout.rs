//! Rows with a label, wrapped for an 80-column terminal.

use alloc::vec::Vec;

use crate::bytes::{has, split};
use crate::text::{add, phrase};

pub(super) const WIDTH: usize = 80;
/// Where a row's text starts.
const MARGIN: usize = 13;

pub(super) fn pad(out: &mut Vec<u8>, spaces: usize) {
    out.resize(out.len() + spaces, b' ');
}

/// The columns that the last line of `out` takes up.
pub(super) fn column(out: &[u8]) -> usize {
    let line = out.iter().rev().take_while(|&&byte| byte != b'\n');
    line.filter(|&&byte| byte & 0xc0 != 0x80).count()
}

/// Adds a word to a row, on a new line if it does not fit. A word is never broken.
fn flow(out: &mut Vec<u8>, word: &[u8]) {
    let used = column(out);
    if used > MARGIN && used + 1 + column(word) > WIDTH {
        out.push(b'\n');
    }
    let used = column(out);
    pad(out, MARGIN.saturating_sub(used).max(1));
    out.extend_from_slice(word);
}

/// A row of prose, from a template as for `text!`.
macro_rules! row {
    ($out:expr, $label:expr, $template:expr $(, $part:expr)* $(,)?) => {
        $crate::report::layout::prose($out, $label, $template, &[$(AsRef::<[u8]>::as_ref(&$part)),*])
    };
}
pub(super) use row;

#[inline(never)]
pub(super) fn prose(out: &mut Vec<u8>, label: &str, template: &str, parts: &[&[u8]]) {
    add!(out, "  %s", label);
    split(&crate::text::fill(template, parts), b' ').for_each(|word| flow(out, word));
    out.push(b'\n');
}

/// A row of words, each quoted as Bash would need.
#[inline(never)]
pub(super) fn words(out: &mut Vec<u8>, label: &str, words: &[&[u8]]) {
    add!(out, "  %s", label);
    for word in words {
        flow(out, phrase!("%v", word));
    }
    out.push(b'\n');
}

/// A quoted word to the end of the line. If it is too long, it continues after a backslash,
/// at one of the `joints`.
#[inline(never)]
fn folded(out: &mut Vec<u8>, word: &[u8], joints: &[u8], indent: usize) {
    let quoted = phrase!("%v", word);
    let mut left = column(quoted);
    for (index, piece) in quoted
        .split_inclusive(|&byte| has(joints, byte))
        .enumerate()
    {
        left -= column(piece);
        // The last piece needs no room for a backslash.
        if index > 0 && column(out) + column(piece) + usize::from(left > 0) > WIDTH {
            add!(out, "\\\n");
            pad(out, indent);
        }
        out.extend_from_slice(piece);
    }
}

/// A line with `NAME=value`.
pub(super) fn assignment(out: &mut Vec<u8>, name: &[u8], value: &[u8]) {
    add!(out, "  %v=", name);
    folded(out, value, b": ", 4);
    out.push(b'\n');
}

/// A path, continued a little to the right of where it starts.
pub(super) fn path(out: &mut Vec<u8>, path: &[u8]) {
    let indent = column(out) + 2;
    folded(out, path, b"/", indent);
}
