//! The layers that outlive a build: a directory or an image, in Go's formats.
//!
//! Nothing in a cache is trusted. A layer is checked against its diff ID whenever it is restored,
//! so the worst that damage, a kill or a race can cost is that the layer is built again.

mod directory;
mod image;
mod lock;
mod platforms;
mod prefetch;
mod staging;
mod store;
#[cfg(test)]
mod tests;

use std::path::Path;
use std::sync::{Arc, OnceLock};

use cnb_oci::Digest;
use cnb_oci::config::Platform;
use cnb_oci::registry::Registries;
use cnb_spec::cache::CacheMetadata;
use cnb_spec::json;
use cnb_spec::platform::Target;

pub(crate) use self::directory::{Directory, Staged};
use self::image::CacheImage;
use self::lock::Lock;
use self::platforms::Platforms;
use self::store::Store;
use crate::error::{Code, Context, Error, Result};
use crate::inputs::Inputs;
use crate::layer::damaged::DamagedBlobs;
use crate::layer::upload::{Destination, ahead};

pub(crate) struct Cache {
    store: Box<dyn Store>,
    metadata: OnceLock<CacheMetadata>,
}

impl Cache {
    /// The cache that the inputs name. The creator opens it once, for restorer and exporter.
    pub(crate) fn open(
        inputs: &Inputs,
        registries: &Registries,
        damaged: &Arc<DamagedBlobs>,
    ) -> Result<Option<Self>> {
        let store: Box<dyn Store> = if let Some(name) = &inputs.cache_image {
            let image = CacheImage::open(name, inputs.api, registries, Arc::clone(damaged));
            Box::new(image.failed_to("create image cache", Code::Failed)?)
        } else if let Some(path) = &inputs.cache_dir {
            Box::new(Directory::open(path).failed_to("create volume cache", Code::Failed)?)
        } else {
            return Ok(None);
        };
        let metadata = OnceLock::new();
        Ok(Some(Self { store, metadata }))
    }

    pub(crate) fn exists(&self) -> bool {
        self.store.exists()
    }

    /// Whether a commit would take its tag from the image with this identifier.
    pub(crate) fn would_replace(&self, id: &str) -> bool {
        self.store.would_replace(id)
    }

    /// Asks other builds not to commit while the result lives, so that the metadata and the
    /// layers that are read meanwhile belong together.
    pub(crate) fn lock(&self) -> Option<Lock> {
        self.store.lock()
    }

    /// Whether its layers were made on this kind of machine and for this target, as far as it
    /// says. Buildpacks seldom record a CPU, and would take another's programs for their own.
    pub(crate) fn suits(&self, target: &Target) -> bool {
        let now = Platforms::here(&target.os, &target.arch);
        let difference = self.store.platforms().difference_from(&now);
        (difference.inspect(|how| warning!("Ignoring the cache, which was made {how}"))).is_none()
    }

    /// What the last commit recorded. Empty if there is none, or it is damaged.
    pub(crate) fn metadata(&self) -> &CacheMetadata {
        self.metadata.get_or_init(|| {
            self.store.metadata().unwrap_or_else(|error| {
                warning!("Ignoring the cache, whose metadata is damaged: {error}");
                CacheMetadata::default()
            })
        })
    }

    /// Unpacks the layer that the metadata calls `sha` as `folder`.
    pub(crate) fn restore(&self, sha: &str, folder: &Path) -> Result<()> {
        let found = Digest::parse(sha).map_or(Ok(false), |it| self.store.restore(&it, folder))?;
        let sha = sha.escape_debug();
        let missing = || Error::new(format_args!("failed to find cache layer with SHA '{sha}'"));
        found.then_some(()).ok_or_else(missing)
    }

    /// Starts to download a cache image's layers, before it is known which will be restored.
    pub(crate) fn prefetch(&self) {
        self.store.prefetch();
    }

    pub(crate) fn end_prefetch(&self) {
        self.store.end_prefetch();
    }

    /// What [`Self::destination`] will ask for.
    pub(crate) fn target(&self) -> ahead::Target {
        self.store.target()
    }

    /// Where the exporter's layers go until the commit.
    pub(crate) fn destination(&self) -> Result<Box<dyn Destination + '_>> {
        self.store.destination()
    }

    /// Makes the staged layers, with this record, the cache. Without it nothing changes.
    pub(crate) fn commit(&self, metadata: &CacheMetadata, target: &Platform) -> Result<()> {
        let metadata = json::to_string(metadata).context("setting cache metadata")?;
        (self.store).save(&metadata, &Platforms::here(&target.os, &target.cpu))
    }
}
