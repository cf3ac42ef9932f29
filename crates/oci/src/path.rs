//! Paths made plain by their text alone, as Go's `path.Clean` does it.

use std::ffi::OsString;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};

/// The shortest spelling of `path`: no `.`, no repeated or final slash, and `..` only at the start
/// of a relative path. An empty result is `.`.
pub fn clean_bytes(path: &[u8]) -> Vec<u8> {
    let is_rooted = path.starts_with(b"/");
    let mut parts: Vec<&[u8]> = Vec::new();
    for part in path.split(|byte| *byte == b'/') {
        match part {
            b"" | b"." => {}
            b".." if is_rooted || parts.last().is_some_and(|last| *last != b"..") => {
                parts.pop();
            }
            _ => parts.push(part),
        }
    }
    let mut clean = parts.join(&b'/');
    if is_rooted {
        clean.insert(0, b'/');
    } else if clean.is_empty() {
        clean.push(b'.');
    }
    clean
}

/// [`clean_bytes`] for a path.
pub fn clean(path: &Path) -> PathBuf {
    OsString::from_vec(clean_bytes(path.as_os_str().as_bytes())).into()
}

/// [`clean_bytes`] for text.
pub fn clean_text(path: &str) -> String {
    String::from_utf8_lossy(&clean_bytes(path.as_bytes())).into_owned()
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_path_is_cleaned_as_go_cleans_it() {
        for (path, clean) in [
            ("", "."),
            ("//", "/"),
            ("a/./b//", "a/b"),
            ("a/..", "."),
            ("a/../../..//b", "../../b"),
            ("/../a/b/../c", "/a/c"),
            ("...", "..."),
        ] {
            assert_eq!(super::clean_text(path), clean);
        }
    }
}
