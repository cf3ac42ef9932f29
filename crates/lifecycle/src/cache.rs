//! The layers that outlive a build: a directory or an image, in Go's formats.
//!
//! Nothing in a cache is trusted. A layer is checked against its diff ID whenever it is restored,
//! so the worst that damage, a kill or a race can cost is that the layer is built again.

mod directory;
mod image;
mod lock;
mod staging;
#[cfg(test)]
mod tests;

use std::path::Path;
use std::sync::OnceLock;

use cnb_oci::Digest;
use cnb_spec::cache::CacheMetadata;
use cnb_spec::json;

pub(crate) use self::directory::{Directory, Staged};
use self::image::CacheImage;
use self::lock::Turn;
use crate::error::{Code, Context, Error, Result};
use crate::images::Images;
use crate::inputs::Inputs;
use crate::layer::upload::Destination;

pub(crate) struct Cache {
    place: Place,
    metadata: OnceLock<CacheMetadata>,
}

enum Place {
    Directory(Directory),
    Image(Box<CacheImage>),
}

impl Cache {
    /// The cache that the inputs name. The creator opens it once, for restorer and exporter.
    pub(crate) fn open(inputs: &Inputs, images: &Images) -> Result<Option<Self>> {
        let place = if let Some(name) = &inputs.cache_image {
            let image = CacheImage::open(name, inputs, &images.registries);
            Place::Image(Box::new(
                image.failed_to("create image cache", Code::Failed)?,
            ))
        } else if let Some(path) = &inputs.cache_dir {
            Place::Directory(Directory::open(path).failed_to("create volume cache", Code::Failed)?)
        } else {
            return Ok(None);
        };
        let metadata = OnceLock::new();
        Ok(Some(Self { place, metadata }))
    }

    pub(crate) fn exists(&self) -> bool {
        match &self.place {
            Place::Directory(_) => true,
            Place::Image(image) => image.exists(),
        }
    }

    /// Asks other builds not to commit while the result lives, so that the metadata and the
    /// layers that are read meanwhile belong together.
    pub(crate) fn hold(&self) -> Option<Turn> {
        match &self.place {
            Place::Directory(directory) => Some(directory.hold()),
            Place::Image(_) => None,
        }
    }

    /// What the last commit recorded. Empty if there is none, or it is damaged.
    pub(crate) fn metadata(&self) -> &CacheMetadata {
        self.metadata.get_or_init(|| {
            let read = match &self.place {
                Place::Directory(directory) => directory.metadata(),
                Place::Image(image) => image.metadata(),
            };
            read.unwrap_or_else(|error| {
                warning!("Ignoring the cache, whose metadata is damaged: {error}");
                CacheMetadata::default()
            })
        })
    }

    /// Unpacks the layer that the metadata calls `sha` as `folder`.
    pub(crate) fn restore(&self, sha: &str, folder: &Path) -> Result<()> {
        let found = match (Digest::parse(sha), &self.place) {
            (Some(diff_id), Place::Directory(directory)) => directory.restore(&diff_id, folder)?,
            (Some(diff_id), Place::Image(image)) => image.restore(&diff_id, folder)?,
            (None, _) => false,
        };
        let sha = sha.escape_debug();
        let missing = || Error::new(format_args!("failed to find cache layer with SHA '{sha}'"));
        found.then_some(()).ok_or_else(missing)
    }

    /// Where the exporter's layers go until the commit.
    pub(crate) fn stage(&self) -> Result<Box<dyn Destination + '_>> {
        Ok(match &self.place {
            Place::Directory(directory) => Box::new(directory.stage()?),
            Place::Image(image) => Box::new(&**image),
        })
    }

    /// Makes the staged layers, with this record, the cache. Without it nothing changes.
    pub(crate) fn commit(&self, metadata: &CacheMetadata) -> Result<()> {
        let record = json::to_string(metadata).context("setting cache metadata")?;
        match &self.place {
            Place::Directory(directory) => directory.commit(Some(&record)),
            Place::Image(image) => image.commit(record),
        }
    }
}
