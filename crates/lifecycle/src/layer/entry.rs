//! One entry of a layer, as the file system describes it.

use std::ffi::OsStr;
use std::fs::{self, Metadata};
use std::io;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::{Path, PathBuf};

use cnb_oci::tar::header::MODIFIED;
use cnb_oci::tar::{Header, Kind, Owner};
use cnb_spec::error::os_message;
use nix::sys::stat;

use crate::error::{Error, Result};

#[derive(Clone)]
pub(super) struct Entry {
    pub(super) header: Header,
    /// When it had last been written, in seconds and nanoseconds.
    pub(super) written: (i64, i64),
    /// A socket is not stored, but a slice that matches one does get its folders.
    pub(super) is_socket: bool,
}

impl Entry {
    /// Hard links are not looked for: Go stores each name with its own copy.
    pub(super) fn new(path: PathBuf, found: &Metadata, owner: Owner) -> Result<Self> {
        let bytes = |path: PathBuf| path.into_os_string().into_vec().into_boxed_slice();
        let number = |part: fn(u64) -> u64| u32::try_from(part(found.rdev())).unwrap_or(u32::MAX);
        let (major, minor) = (number(stat::major), number(stat::minor));
        let kind = match found.file_type() {
            it if it.is_file() => Kind::File { size: found.len() },
            it if it.is_dir() => Kind::Folder,
            it if it.is_symlink() => {
                let target = fs::read_link(&path);
                let target = bytes(target.map_err(|error| path_error("readlink", &path, error))?);
                Kind::Symlink { target }
            }
            it if it.is_char_device() => Kind::CharacterDevice { major, minor },
            it if it.is_block_device() => Kind::BlockDevice { major, minor },
            _ => Kind::Pipe,
        };
        Ok(Self {
            header: Header {
                path: bytes(path),
                kind,
                mode: found.mode() & 0o7777,
                owner,
                modified: MODIFIED,
            },
            written: (found.mtime(), found.mtime_nsec()),
            is_socket: found.file_type().is_socket(),
        })
    }

    pub(super) fn path(&self) -> &Path {
        Path::new(OsStr::from_bytes(&self.header.path))
    }

    pub(super) fn is_unchanged(&self, now: &Metadata) -> bool {
        (now.len(), (now.mtime(), now.mtime_nsec())) == (self.header.size(), self.written)
    }
}

impl From<Header> for Entry {
    fn from(header: Header) -> Self {
        Self {
            header,
            written: (0, 0),
            is_socket: false,
        }
    }
}

/// Go's `open /a/b: permission denied`.
pub(super) fn path_error(call: &str, path: &Path, error: io::Error) -> Error {
    let text = os_message(&error);
    let mut ours = Error::new(format_args!("{call} {}: {text}", path.display()));
    ours.hints = Error::from(error).hints;
    ours
}
