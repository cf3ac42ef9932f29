//! Content named by its digest, read only when someone needs it.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::os::unix::fs::FileExt;
use std::path::PathBuf;
use std::sync::Arc;

use crate::digest::{Digest, Verified};
use crate::error::{Named, Result};
use crate::limits;
use crate::registry::{Download, Repository};

/// The buffer size for streaming a blob.
pub const CHUNK: usize = 128 << 10;

#[derive(Clone)]
pub struct Blob {
    pub digest: Digest,
    pub size: u64,
    pub origin: Origin,
}

#[derive(Clone)]
pub enum Origin {
    Memory(Arc<[u8]>),
    Path(PathBuf),
    /// Part of an open file, which stays readable when its name is replaced.
    Section(Section),
    Registry(Repository),
    /// Fetched at first use. Until then its size is unknown, and given as 0.
    Deferred(Arc<dyn Fn() -> Result<Blob> + Send + Sync>),
}

impl Blob {
    pub fn from_bytes(bytes: impl Into<Arc<[u8]>>) -> Self {
        let bytes = bytes.into();
        Self {
            digest: Digest::of(&bytes),
            size: bytes.len() as u64,
            origin: Origin::Memory(bytes),
        }
    }

    /// The first `size` bytes of `file`.
    pub fn from_file(file: File, digest: Digest, size: u64) -> Self {
        let origin = Origin::Section(Section {
            file: Arc::new(file),
            offset: 0,
            length: size,
        });
        Self {
            digest,
            size,
            origin,
        }
    }

    /// The content, checked against the digest and size as it is read.
    pub fn open(&self) -> Result<Verified<Box<dyn Read + Send>>> {
        let mut what = format!("blob {}", self.digest);
        let reader: Box<dyn Read + Send> = match &self.origin {
            Origin::Memory(bytes) => Box::new(Cursor::new(Arc::clone(bytes))),
            Origin::Path(path) => {
                what = path.display().to_string();
                Box::new(File::open(path).at(path)?)
            }
            Origin::Section(section) => Box::new(section.clone()),
            Origin::Deferred(fetch) => return fetch()?.open(),
            Origin::Registry(repository) => Box::new(Download::new(repository, self)),
        };
        Ok(Verified::new(reader, self.digest.clone(), self.size, what))
    }

    pub fn read(&self, limit: u64, what: &str) -> Result<Vec<u8>> {
        let what = format!("{what} {}", self.digest);
        limits::check(self.size, limit, &what)?;
        limits::read(self.open()?, limit, what)
    }
}

#[derive(Clone)]
pub struct Section {
    pub file: Arc<File>,
    pub offset: u64,
    pub length: u64,
}

impl Read for Section {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let wanted = usize::try_from(self.length).map_or(buffer.len(), |n| n.min(buffer.len()));
        let count = self.file.read_at(&mut buffer[..wanted], self.offset)?;
        self.offset += count as u64;
        self.length -= count as u64;
        Ok(count)
    }
}

/// What an error calls the nameless files that hold large intermediate data.
pub fn scratch_name() -> String {
    format!("a temporary file in {}", std::env::temp_dir().display())
}

/// A file with no name, so that nothing is left behind however the process ends.
pub fn scratch_file() -> Result<File> {
    tempfile::tempfile().named(scratch_name())
}
