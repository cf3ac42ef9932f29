//! `$(VAR)` references, by the rules of Kubernetes.

use alloc::vec::Vec;

use crate::bytes::split_once;
use crate::environment::Environment;
use crate::text::add;

/// Replaces each reference once. An unset one stays as written, and `$$` is `$`.
pub fn interpolate(mut word: &[u8], environment: &Environment<'_>) -> Vec<u8> {
    let mut out = Vec::new();
    while let Some((before, after)) = split_once(word, b'$') {
        out.extend_from_slice(before);
        if let Some((name, rest)) = after
            .strip_prefix(b"(")
            .and_then(|inner| split_once(inner, b')'))
        {
            match environment.get(name) {
                Some(value) => out.extend_from_slice(value),
                None => add!(&mut out, "$(%s)", name),
            }
            word = rest;
        } else {
            out.push(b'$');
            word = after.strip_prefix(b"$").unwrap_or(after);
        }
    }
    out.extend_from_slice(word);
    out
}
