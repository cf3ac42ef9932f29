//! Paths as Go's `filepath` builds them: cleaned by their text, never by following links.

use alloc::vec::Vec;

use crate::bytes::{Bytes, concat, keep, split};

/// `filepath.Join` of two parts.
#[inline(never)]
pub(crate) fn join(folder: &[u8], name: &[u8]) -> Vec<u8> {
    let rooted = is_absolute(if folder.is_empty() { name } else { folder });
    let mut path = Vec::with_capacity(folder.len() + name.len() + 1);
    if rooted {
        path.push(b'/');
    }
    let root = path.len();
    // The length below which `..` has nothing to remove.
    let mut floor = root;
    for part in split(folder, b'/').chain(split(name, b'/')) {
        match part {
            b"" | b"." => {}
            b".." if path.len() > floor => {
                let slash = path.iter().rposition(|&byte| byte == b'/');
                path.truncate(slash.unwrap_or(0).max(floor));
            }
            b".." if rooted => {}
            _ => {
                if path.len() > root {
                    path.push(b'/');
                }
                path.extend_from_slice(part);
                if part == b".." {
                    floor = path.len();
                }
            }
        }
    }
    if path.is_empty() {
        path.push(b'.');
    }
    path
}

/// [`join`], kept for the rest of the launch.
#[inline(never)]
pub(crate) fn joined(folder: &[u8], name: &[u8]) -> Bytes {
    keep(join(folder, name))
}

/// [`join`] without the cleaning, for a path that it made and an entry of that folder.
pub(crate) fn child(folder: &[u8], name: &[u8]) -> Vec<u8> {
    match folder {
        b"." | b"/" => join(folder, name),
        _ => concat(&[folder, b"/", name]),
    }
}

pub(crate) fn is_absolute(path: &[u8]) -> bool {
    path.first() == Some(&b'/')
}

/// What follows the last slash.
pub(crate) fn file_name(path: &[u8]) -> &[u8] {
    split(path, b'/').last().unwrap_or(path)
}

/// Whether `name` could be an entry of a directory, so that a listing tells if it exists.
pub(crate) fn is_entry_name(name: &[u8]) -> bool {
    name.len() <= 255
        && !name.iter().any(|byte| matches!(byte, b'/' | 0))
        && !matches!(name, b"." | b"..")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn joined_paths_are_cleaned_as_go_cleans_them() {
        for (folder, name, expected) in [
            ("/layers", "a", "/layers/a"),
            ("/layers/./config/..//", "a", "/layers/a"),
            ("/", "../../a", "/a"),
            ("/a", "..", "/"),
            ("a", "..", "."),
            ("a", "../../b", "../b"),
            ("../a", "../..", "../.."),
            (".", "run", "run"),
            ("", "/a/", "/a"),
            ("/layers", "", "/layers"),
        ] {
            let joined = join(folder.as_bytes(), name.as_bytes());
            assert_eq!(joined, expected.as_bytes(), "{folder} + {name}");
            assert_eq!(child(&joined, b"entry"), join(&joined, b"entry"));
        }
    }
}
