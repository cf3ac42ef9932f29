//! The answer to asking a registry, a layout or the daemon for an image.

use std::io::{self, BufReader};
use std::sync::Arc;

use cnb_oci::Digest;
use cnb_oci::blob::Origin;
use cnb_oci::image::Image;
use cnb_oci::image::layer::Layer;
use cnb_oci::limits::CHUNK;

use crate::error::{Error, Result};

#[derive(Clone)]
pub(crate) struct Found {
    /// Go's identifier: `REPOSITORY@DIGEST`, `PATH@DIGEST`, or an image ID without `sha256:`.
    pub(crate) id: String,
    pub(crate) image: Image,
}

impl Found {
    /// Only one that can be had: a layout may lack a blob or hold it damaged, so that is read.
    pub(crate) fn layer(&self, diff_id: &Digest) -> Option<&Layer> {
        let layer = self.image.layers.get(self.image.position(diff_id)?)?;
        if matches!(layer.blob.origin, Origin::Path(_)) {
            let mut blob = BufReader::with_capacity(CHUNK, layer.blob.open().ok()?);
            io::copy(&mut blob, &mut io::sink()).ok()?;
        }
        Some(layer)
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
