//! The tree that steps change, and the parts of it that no layer holds.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::fs;
use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};

use crate::entry::Xattrs;
use crate::error::{At, Result};

const MOUNTS: &str = "/proc/self/mountinfo";

/// Absolute paths that have been written or removed. No link leads to any of them.
pub(crate) type Changes = BTreeSet<PathBuf>;

pub(crate) struct Root {
    pub(crate) path: PathBuf,
    /// Absolute, sorted, and none within another.
    pub(crate) left_out: Vec<PathBuf>,
    /// They belong to the platform, and cannot be replaced or removed.
    pub(crate) mounts: Vec<PathBuf>,
    pub(crate) xattrs: Xattrs,
}

impl Root {
    /// This process's root, without `left_out` and whatever is mounted now.
    pub(crate) fn own(left_out: &[PathBuf], xattrs: Xattrs) -> Result<Self> {
        let table = fs::read(MOUNTS).at(MOUNTS)?;
        let lines = table.split(|byte| *byte == b'\n');
        let mounts = lines.filter_map(|line| line.split(|byte| *byte == b' ').nth(4).map(unescape));
        let mounts: Vec<_> = mounts.collect();
        let all: BTreeSet<_> = mounts.iter().chain(left_out).cloned().collect();
        let mut left_out: Vec<_> = all.into_iter().filter(|it| it.parent().is_some()).collect();
        left_out.dedup_by(|path, earlier| path.starts_with(earlier));
        Ok(Self {
            path: "/".into(),
            left_out,
            mounts,
            xattrs,
        })
    }

    pub(crate) fn leaves_out(&self, path: &Path) -> bool {
        self.left_out.iter().any(|it| path.starts_with(it))
    }
}

/// The kernel writes a space, a tab, a newline and a backslash in octal.
fn unescape(field: &[u8]) -> PathBuf {
    let mut pieces = field.split(|byte| *byte == b'\\');
    let mut path = pieces.next().unwrap_or_default().to_vec();
    for piece in pieces {
        let (digits, rest) = piece.split_at(piece.len().min(3));
        path.extend(u8::from_str_radix(&String::from_utf8_lossy(digits), 8));
        path.extend(rest);
    }
    OsString::from_vec(path).into()
}
