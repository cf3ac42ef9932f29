//! What a registry, a layout or the daemon says of an image that is read or saved.

use cnb_oci::Digest;
use cnb_oci::image::Image;
use cnb_oci::image::layer::Layer;

use crate::error::Error;

#[derive(Clone)]
pub(crate) struct Found {
    /// Go's identifier: `REPOSITORY@DIGEST`, `PATH@DIGEST`, or an image ID without `sha256:`.
    pub(crate) id: String,
    pub(crate) image: Image,
}

impl Found {
    pub(crate) fn layer(&self, diff_id: &Digest) -> Option<&Layer> {
        self.image.layers.get(self.image.position(diff_id)?)
    }
}

pub(crate) struct Saved {
    pub(crate) id: SavedId,
    /// The names that were not written, and why.
    pub(crate) failures: Vec<(String, Error)>,
}

pub(crate) enum SavedId {
    Registry { digest: Digest, manifest_size: u64 },
    Layout { id: String, manifest_size: u64 },
    Daemon(Digest),
}
