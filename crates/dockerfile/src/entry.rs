//! A file without its content: what a layer, an archive and the context all hold.

use std::fs::{self, Metadata};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use rustix::fs::{FileType, lgetxattr, llistxattr};
use rustix::io::Errno;

use crate::error::{At, Result};

const CAPABILITY: &[u8] = b"security.capability";

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Owner {
    pub(crate) uid: u32,
    pub(crate) gid: u32,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Folder,
    File {
        size: u64,
    },
    Symlink(PathBuf),
    /// To an earlier entry.
    HardLink(PathBuf),
    /// A pipe, or a device with its number.
    Special(FileType, u64),
}

#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub(crate) kind: Kind,
    pub(crate) mode: u32,
    pub(crate) owner: Owner,
    /// In seconds since 1970.
    pub(crate) modified: i64,
    pub(crate) xattrs: Vec<(Vec<u8>, Vec<u8>)>,
}

/// Which extended attributes count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Xattrs {
    /// What Docker and kaniko put in a layer.
    Capabilities,
    /// Those, ACLs and the user's own: all that is not the host's business.
    Portable,
}

impl Entry {
    /// Of root's, and dated 1970.
    pub(crate) fn new(kind: Kind, mode: u32) -> Self {
        Self {
            kind,
            mode,
            owner: Owner::default(),
            modified: 0,
            xattrs: Vec::new(),
        }
    }

    /// `None` for a socket, which no archive can hold.
    pub(crate) fn read(path: &Path, metadata: &Metadata, xattrs: Xattrs) -> Result<Option<Self>> {
        let kind = match FileType::from_raw_mode(metadata.mode()) {
            FileType::Directory => Kind::Folder,
            FileType::RegularFile => Kind::File {
                size: metadata.len(),
            },
            FileType::Symlink => Kind::Symlink(fs::read_link(path).at(path)?),
            FileType::Socket | FileType::Unknown => return Ok(None),
            special => Kind::Special(special, metadata.rdev()),
        };
        Ok(Some(Self {
            kind,
            mode: metadata.mode() & 0o7777,
            owner: Owner {
                uid: metadata.uid(),
                gid: metadata.gid(),
            },
            modified: metadata.mtime(),
            xattrs: xattrs.read(path)?,
        }))
    }

    pub(crate) fn size(&self) -> u64 {
        match self.kind {
            Kind::File { size } => size,
            _ => 0,
        }
    }
}

impl Xattrs {
    pub(crate) fn include(self, name: &[u8]) -> bool {
        let is_under = |prefix: &str| name.starts_with(prefix.as_bytes());
        let of_storage = ["user.overlay.", "user.fuseoverlayfs.", "user.containers."];
        let is_portable = (is_under("user.") || is_under("system.posix_acl_"))
            && !of_storage.into_iter().any(is_under);
        name == CAPABILITY || self == Self::Portable && is_portable
    }

    /// Sorted by name.
    pub(crate) fn read(self, path: &Path) -> Result<Vec<(Vec<u8>, Vec<u8>)>> {
        let names = match sized(&|buffer| llistxattr(path, buffer)) {
            Err(Errno::NOTSUP) => Vec::new(),
            names => names.at(path)?,
        };
        let mut all = Vec::new();
        for name in names.split(|byte| *byte == 0).filter(|it| self.include(it)) {
            let value = sized(&|buffer| lgetxattr(path, name, buffer)).at(path)?;
            all.insert(
                all.partition_point(|(it, _): &(Vec<u8>, _)| **it < *name),
                (name.to_vec(), value),
            );
        }
        Ok(all)
    }
}

/// The kernel allows neither a list of names nor a value more than 64 KiB.
fn sized(read: &dyn Fn(&mut [u8]) -> Result<usize, Errno>) -> Result<Vec<u8>, Errno> {
    let within = |size| {
        let mut buffer = vec![0; size];
        let length = read(&mut buffer)?;
        buffer.truncate(length);
        Ok(buffer)
    };
    match within(256) {
        Err(Errno::RANGE) => within(64 << 10),
        outcome => outcome,
    }
}
