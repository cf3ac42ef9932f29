//! The extra care that `launch.toml` gets, because people type it.

use alloc::vec::Vec;

use super::Manifest;
use crate::text::text;
use crate::toml::Mistake;

/// Turns CRLF into LF. TOML would keep the CR inside a multi-line command.
pub(crate) fn unix_line_ends(text: &[u8]) -> Vec<u8> {
    let mut clean = Vec::with_capacity(text.len());
    for &byte in text {
        if byte == b'\n' && clean.last() == Some(&b'\r') {
            clean.pop();
        }
        clean.push(byte);
    }
    clean
}

/// Finds a table that lacks a key which it is useless without.
pub(crate) fn check(manifest: &Manifest<'_>) -> Result<(), Mistake> {
    let lacks = |offset, table: &str, key: &str| {
        let description = text!("this %s has no %s", table, key);
        Err(Mistake {
            offset,
            description,
        })
    };
    for process in &manifest.processes {
        if process.name.is_empty() {
            return lacks(process.offset, "process", "type");
        }
        if process.command.is_empty() {
            return lacks(process.offset, "process", "command");
        }
    }
    for buildpack in manifest.buildpacks.as_deref().unwrap_or_default() {
        if buildpack.id.is_empty() {
            return lacks(buildpack.offset, "buildpack", "id");
        }
    }
    Ok(())
}
