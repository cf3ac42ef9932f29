//! The layers that outlive a build: a directory or an image.

use cnb_spec::buildpack::BuildpackLayers;
use cnb_spec::platform::LayerId;

use crate::error::Result;
use crate::images::Images;
use crate::inputs::Inputs;
use crate::ship::Destination;

pub(crate) struct Cache;

/// Moves to `cnb_spec::cache`.
#[derive(Default)]
pub(crate) struct CacheMetadata {
    pub(crate) sbom: LayerId,
    pub(crate) buildpacks: Vec<BuildpackLayers>,
}

impl Cache {
    /// The cache that the inputs name, with Go's "failed to create …" errors. The creator opens it
    /// once, for both the restorer and the exporter.
    pub(crate) fn open(inputs: &Inputs, images: &Images) -> Result<Option<Self>> {
        todo!()
    }

    pub(crate) fn exists(&self) -> bool {
        todo!()
    }

    /// What the last commit recorded. Empty if there is none, or it is damaged.
    pub(crate) fn metadata(&self) -> &CacheMetadata {
        todo!()
    }

    /// Where the exporter's layers go until the commit.
    pub(crate) fn stage(&self) -> Result<Box<dyn Destination + '_>> {
        todo!()
    }

    /// Makes the staged layers, with this record, the cache. Without it nothing changes.
    pub(crate) fn commit(&self, metadata: &CacheMetadata) -> Result<()> {
        todo!()
    }
}
