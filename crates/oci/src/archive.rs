//! Images in a file that `docker save` wrote, or that `docker load` will read.

use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::path::Path;

use crate::atomic::AtomicFile;
use crate::blob::scratch_file;
use crate::config::Platform;
use crate::digest::Digest;
use crate::error::{Error, Named, Result};
use crate::gzip;
use crate::image::tree::Tree;
use crate::tar::layer::{Compression, decompress};
pub use crate::tarball::Archive;
use crate::tarball::Which;
use crate::tarball::writer::{self, Item};

impl Archive {
    /// The file may be compressed, or a pipe.
    pub fn open(path: &Path) -> Result<Self> {
        let mut file = File::open(path).at(path)?;
        let (compression, start) = Compression::sniff(&mut file).at(path)?;
        if compression == Compression::None && file.rewind().is_ok() {
            return Self::from_file(file);
        }
        // A compressed archive or a pipe cannot be read out of order.
        let mut scratch = scratch_file()?;
        let mut content = decompress(io::Cursor::new(start).chain(file)).at(path)?;
        io::copy(&mut content, &mut scratch).at(path)?;
        Self::from_file(scratch)
    }
}

/// Puts `tree` into the archive at `path`, keeping its other images and its compression, if
/// `may_replace` agrees with the ID of the image that is there by then.
pub fn write(
    path: &Path,
    which: &Which,
    (tree, tags): (&Tree, Vec<String>),
    may_replace: impl FnOnce(Option<&Digest>) -> Result<()>,
) -> Result<()> {
    let mut output = AtomicFile::create(path)?;
    let items = if let Some(existing) = open_destination(path, which)? {
        may_replace(existing.id(which)?.as_ref())?;
        existing.merge(which, tree, tags)?
    } else {
        may_replace(None)?;
        vec![Item::new(tree, tags, &Platform::of_this_machine())?]
    };
    let existing = File::open(path).and_then(|mut file| Compression::sniff(&mut file));
    let compression = existing.map_or(Compression::None, |(compression, _)| compression);
    if compression == Compression::None {
        writer::write(&mut output.file, items).at(path)?;
    } else {
        let mut scratch = scratch_file()?;
        writer::write(&mut scratch, items).at(path)?;
        compress(scratch, &mut output.file, compression).at(path)?;
    }
    output.commit()
}

/// The archive at `path`, unless there is nothing there to keep.
fn open_destination(path: &Path, which: &Which) -> Result<Option<Archive>> {
    if !path.metadata().is_ok_and(|file| file.len() > 0) {
        return Ok(None);
    }
    match Archive::open(path) {
        // A file that the system will not let us read may hold any number of images.
        Err(Error::Io { what, source }) if source.raw_os_error().is_some() => {
            Err(Error::Io { what, source })
        }
        // With no name, the file is the image, and any other content is replaced.
        Err(_) if *which == Which::Only => Ok(None),
        result => result.map(Some),
    }
}

fn compress(mut tar: File, output: impl Write, compression: Compression) -> io::Result<()> {
    tar.rewind()?;
    if compression == Compression::Zstd {
        return zstd::stream::copy_encode(tar, output, 0);
    }
    gzip::copy(tar, output)
}
