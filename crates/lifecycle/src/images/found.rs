//! The answer to asking a registry, a layout or the daemon for an image.

use std::sync::Arc;

use cnb_oci::Digest;
use cnb_oci::blob::Origin;
use cnb_oci::image::Image;
use cnb_oci::image::layer::Layer;

use crate::error::{Error, Result};

#[derive(Clone)]
pub(crate) struct Found {
    /// Go's identifier: `REPOSITORY@DIGEST`, `PATH@DIGEST`, or an image ID without `sha256:`.
    pub(crate) id: String,
    pub(crate) image: Image,
}

impl Found {
    /// Only one that can be had: a layout may list a layer and lack its blob.
    pub(crate) fn layer(&self, diff_id: &Digest) -> Option<&Layer> {
        let layer = self.image.layers.get(self.image.position(diff_id)?)?;
        match &layer.blob.origin {
            Origin::Path(path) if path.metadata().ok()?.len() != layer.blob.size => None,
            _ => Some(layer),
        }
    }
}

#[derive(Clone)]
pub(crate) enum Lookup {
    Found(Arc<Found>),
    Absent,
    /// It is there, but its manifest or config makes no sense.
    Broken(Error),
    /// The login may not see it.
    Refused(Error),
    Failed(Error),
}

impl Lookup {
    pub(crate) fn found(self) -> Result<Option<Arc<Found>>> {
        match self {
            Self::Found(found) => Ok(Some(found)),
            Self::Absent => Ok(None),
            Self::Broken(error) | Self::Refused(error) | Self::Failed(error) => Err(error),
        }
    }
}

impl From<Result<Option<Found>>> for Lookup {
    fn from(result: Result<Option<Found>>) -> Self {
        match result {
            Ok(Some(found)) => Self::Found(Arc::new(found)),
            Ok(None) => Self::Absent,
            Err(error) => Self::Failed(error),
        }
    }
}
