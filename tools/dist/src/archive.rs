//! Tars whose bytes depend only on the files' names and contents.

use std::io::{self, Write};
use std::path::Path;

use flate2::Compression;
use flate2::write::GzEncoder;
use tar::EntryType;

#[derive(Clone)]
pub(crate) struct File {
    name: String,
    kind: EntryType,
    mode: u32,
    /// For a link, its target.
    bytes: Vec<u8>,
}

impl File {
    pub(crate) fn text(name: &str, bytes: impl Into<Vec<u8>>) -> Self {
        Self {
            name: name.to_owned(),
            kind: EntryType::Regular,
            mode: 0o644,
            bytes: bytes.into(),
        }
    }

    pub(crate) fn program(name: &str, bytes: Vec<u8>) -> Self {
        Self {
            mode: 0o755,
            ..Self::text(name, bytes)
        }
    }

    pub(crate) fn link(name: &str, target: &str) -> Self {
        Self {
            kind: EntryType::Symlink,
            ..Self::program(name, target.into())
        }
    }

    pub(crate) fn folder(name: &str, mode: u32) -> Self {
        Self {
            kind: EntryType::Directory,
            mode,
            ..Self::text(name, "")
        }
    }

    pub(crate) fn within(mut self, folder: &str) -> Self {
        self.name = format!("{folder}/{}", self.name);
        self
    }

    pub(crate) fn write_in(&self, folder: &Path) -> io::Result<()> {
        std::fs::write(folder.join(&self.name), &self.bytes)
    }
}

/// 1980-01-01T00:00:01Z, which the lifecycle gives every file of an image.
const MODIFIED: u64 = 315_532_801;

pub(crate) fn tar(files: impl IntoIterator<Item = File>) -> io::Result<Vec<u8>> {
    let mut archive = tar::Builder::new(Vec::new());
    for file in files {
        let mut header = tar::Header::new_ustar();
        header.set_entry_type(file.kind);
        header.set_mode(file.mode);
        header.set_mtime(MODIFIED);
        header.set_uid(0);
        header.set_gid(0);
        let mut content = &file.bytes[..];
        if file.kind.is_symlink() {
            header.set_link_name_literal(std::mem::take(&mut content))?;
        }
        header.set_size(content.len() as u64);
        archive.append_data(&mut header, &file.name, content)?;
    }
    archive.into_inner()
}

pub(crate) fn tar_gz(files: impl IntoIterator<Item = File>) -> io::Result<Vec<u8>> {
    let mut gzip = GzEncoder::new(Vec::new(), Compression::default());
    gzip.write_all(&tar(files)?)?;
    gzip.finish()
}
