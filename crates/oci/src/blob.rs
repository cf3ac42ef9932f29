//! Content named by its digest, read only when someone needs it.

use std::any::Any;
use std::fs::File;
use std::io::{self, Cursor, Read};
use std::os::unix::fs::FileExt;
use std::path::PathBuf;
use std::sync::Arc;

use crate::digest::Digest;
use crate::error::{Named, Result};
use crate::limits;
#[doc(hidden)]
pub use crate::limits::CHUNK;
use crate::verify::Verified;

/// A layer, a config or a manifest. Cloning it copies no content.
#[derive(Clone)]
pub struct Blob {
    /// Of the bytes as they are stored, so for a layer of the compressed ones.
    pub digest: Digest,
    /// In bytes.
    pub size: u64,
    /// Where the bytes are.
    pub origin: Origin,
}

/// Where a blob's bytes are.
#[derive(Clone)]
pub enum Origin {
    /// In memory.
    Memory(Arc<[u8]>),
    /// In a file, which is opened for each reading.
    Path(PathBuf),
    /// Part of an open file, which stays readable when its name is replaced.
    Section(Section),
    /// In a registry.
    Registry(Repository),
    /// Fetched at first use. Until then its size is unknown, and given as 0.
    Deferred(Arc<dyn Fn() -> Result<Blob> + Send + Sync>),
}

/// One repository of a registry. The registry client makes these, and gives them their methods.
#[derive(Clone)]
pub struct Repository {
    pub(crate) remote: Arc<dyn Remote>,
    pub(crate) name: String,
}

/// What a blob needs of the registry client.
pub(crate) trait Remote: Any + Send + Sync {
    /// Sends nothing before the first read.
    fn download(&self, repository: &Repository, blob: &Blob) -> Box<dyn Read + Send>;
}

impl Blob {
    /// A blob in memory, with its digest.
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
            Origin::Registry(repository) => repository.remote.download(repository, self),
        };
        Ok(Verified::new(reader, self.digest.clone(), self.size, what))
    }

    /// The whole content, if it is no larger than `limit`. Errors call it `what`.
    pub fn read(&self, limit: u64, what: &str) -> Result<Vec<u8>> {
        let what = format!("{what} {}", self.digest);
        limits::check(self.size, limit, &what)?;
        limits::read(self.open()?, limit, what)
    }
}

/// A range of an open file. Each clone reads it independently.
#[derive(Clone)]
pub struct Section {
    /// Its own position is not used.
    pub file: Arc<File>,
    /// Of the next byte to read.
    pub offset: u64,
    /// The bytes that are left.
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
#[doc(hidden)]
pub fn scratch_name() -> String {
    format!("a temporary file in {}", std::env::temp_dir().display())
}

/// A file with no name, so that nothing is left behind however the process ends.
pub fn scratch_file() -> Result<File> {
    tempfile::tempfile().named(scratch_name())
}
