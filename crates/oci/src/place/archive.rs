//! Reading a docker archive in place, and replacing one image in it.

use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::path::Path;
use std::sync::Arc;

use flate2::write::GzEncoder;

use super::archive_writer::{self, Tagged};
use super::{Reference, Which};
use crate::atomic::AtomicFile;
use crate::blob::{Blob, Origin, Section, scratch_file};
use crate::digest::{Digest, Hashing};
use crate::error::{Error, Named, Result};
use crate::format::docker_archive::{self, Extent, Saved};
use crate::format::json::Object;
use crate::format::layer_tar::{Compression, decompress};
use crate::image::config::Config;
use crate::image::layer::Layer;
use crate::image::media::{self, Family};
use crate::image::{Image, diff_ids_for};
use crate::limits;

const WHAT: &str = "the archive";

pub struct Archive {
    file: Arc<File>,
    saved: Vec<Saved>,
}

impl Archive {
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

    pub fn from_file(file: File) -> Result<Self> {
        Ok(Self {
            saved: docker_archive::read(&file)?,
            file: Arc::new(file),
        })
    }

    pub fn read(&self, which: &Which) -> Result<Tagged> {
        let position = self.position(which)?.ok_or_else(|| {
            Error::Missing(format!("no such image; the archive has {}", self.names()))
        })?;
        self.image(&self.saved[position])
    }

    fn id(&self, which: &Which) -> Result<Option<Digest>> {
        let id = |at: usize| Ok(Digest::of(&self.config(&self.saved[at])?));
        self.position(which)?.map(id).transpose()
    }

    fn config(&self, saved: &Saved) -> Result<Vec<u8>> {
        limits::read(self.section(saved.config), limits::DOCUMENT, "the config")
    }

    fn position(&self, which: &Which) -> Result<Option<usize>> {
        let position = match which {
            Which::Only if self.saved.len() > 1 => {
                return Err(Error::Refused(format!(
                    "the archive holds several images ({}); name one as docker-archive:FILE:NAME",
                    self.names()
                )));
            }
            Which::Only => Some(0),
            Which::At(position) => Some(*position),
            Which::Named(name) => (self.saved.iter())
                .position(|saved| saved.tags.iter().any(|tag| is_named(tag, name))),
        };
        Ok(position.filter(|&at| at < self.saved.len()))
    }

    fn names(&self) -> String {
        let names = self.saved.iter().enumerate().map(|(at, saved)| {
            let first = saved.tags.first().cloned();
            first.unwrap_or_else(|| format!("@{at}"))
        });
        names.collect::<Vec<_>>().join(", ")
    }

    fn image(&self, saved: &Saved) -> Result<Tagged> {
        let bytes = self.config(saved)?;
        let config_blob = Blob::from_bytes(&bytes[..]);
        if let Some(claimed) = &saved.config_digest {
            claimed.check(config_blob.digest.clone(), "the config")?;
        }
        let config = Config::parse(&bytes)?;
        let diff_ids = diff_ids_for(&config, saved.layers.len())?;
        let layers = (saved.layers.iter().zip(diff_ids))
            .map(|(extent, diff_id)| self.layer(*extent, diff_id).named(WHAT))
            .collect::<Result<_>>()?;
        Ok(Tagged {
            image: Image::new(config_blob, config, layers),
            tags: saved.tags.clone(),
        })
    }

    fn layer(&self, extent: Extent, diff_id: Digest) -> io::Result<Layer> {
        let blob = Blob {
            digest: diff_id.clone(),
            size: extent.length,
            origin: Origin::Section(self.section(extent)),
        };
        let mut layer = Layer::new(Object::new(), blob, diff_id);
        let media_type = match Compression::sniff(&mut self.section(extent))?.0 {
            Compression::None => return Ok(layer),
            Compression::Gzip => media::GZIP_LAYER.name(Family::Docker),
            Compression::Zstd => media::ZSTD_LAYER,
        };
        // The diff ID is all that vouches for a compressed layer, so it is checked now.
        let mut compressed = Hashing::new(self.section(extent));
        let mut tar = Hashing::new(io::sink());
        io::copy(&mut decompress(&mut compressed)?, &mut tar)?;
        io::copy(&mut compressed, &mut io::sink())?;
        layer.diff_id.check(tar.digest(), "a compressed layer")?;
        layer.blob.digest = compressed.digest();
        layer.descriptor = media::describe(Object::new(), media_type, &layer.blob);
        Ok(layer)
    }

    fn section(&self, extent: Extent) -> Section {
        Section {
            file: Arc::clone(&self.file),
            offset: extent.offset,
            length: extent.length,
        }
    }
}

fn is_named(tag: &str, name: &Reference) -> bool {
    Reference::parse(tag).is_ok_and(|tag| tag.same_name(name))
}

/// Puts `new` into the archive at `path`, keeping its other images and its compression, if
/// `may_replace` agrees with the ID of the image that is there by then.
pub fn write(
    path: &Path,
    which: &Which,
    new: Tagged,
    may_replace: impl FnOnce(Option<&Digest>) -> Result<()>,
) -> Result<()> {
    let mut output = AtomicFile::create(path)?;
    let images = if let Some(existing) = open_destination(path, which)? {
        may_replace(existing.id(which)?.as_ref())?;
        merge(&existing, which, new)?
    } else {
        may_replace(None)?;
        vec![new]
    };
    let existing = File::open(path).and_then(|mut file| Compression::sniff(&mut file));
    let compression = existing.map_or(Compression::None, |(compression, _)| compression);
    if compression == Compression::None {
        archive_writer::write(&mut output.file, &images).at(path)?;
    } else {
        let mut scratch = scratch_file()?;
        archive_writer::write(&mut scratch, &images).at(path)?;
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

fn merge(existing: &Archive, which: &Which, new: Tagged) -> Result<Vec<Tagged>> {
    if *which == Which::Only {
        return Ok(vec![new]);
    }
    let position = existing.position(which)?;
    let saved = existing.saved.iter();
    let mut images: Vec<_> = saved.map(|it| existing.image(it)).collect::<Result<_>>()?;
    match (position, which) {
        // The old image's other tags go on naming it.
        (Some(at), Which::Named(name)) if images[at].tags.len() > 1 => {
            images[at].tags.retain(|tag| !is_named(tag, name));
            images.push(new);
        }
        (Some(at), _) => images[at] = new,
        (None, _) => images.push(new),
    }
    Ok(images)
}

fn compress(mut tar: File, output: impl Write, compression: Compression) -> io::Result<()> {
    tar.rewind()?;
    if compression == Compression::Zstd {
        return zstd::stream::copy_encode(tar, output, 0);
    }
    let mut gzip = GzEncoder::new(output, flate2::Compression::default());
    io::copy(&mut tar, &mut gzip)?;
    gzip.try_finish()
}
