//! One layer to upload, and what became of it.

use cnb_oci::Digest;
use cnb_oci::image::layer::Layer;

use super::destination::Form;
use super::pack::Packer;
use crate::error::Result;
use crate::layer::{Contents, Listing};

pub(crate) struct Job {
    /// As the log names it.
    pub(crate) name: String,
    /// What its errors start with.
    pub(crate) context: String,
    pub(crate) contents: Contents,
    pub(crate) to_image: bool,
    pub(crate) to_cache: bool,
    /// Whether a destination has an earlier version, so that it pays to hash first.
    pub(crate) may_be_unchanged: bool,
}

pub(crate) struct Uploaded {
    pub(crate) diff_id: Digest,
    pub(crate) listing: Listing,
    /// If it was packed ahead, whether it was still the same at the export.
    pub(crate) was_final: Option<bool>,
    pub(crate) in_image: Option<Placed>,
    pub(crate) in_cache: Option<Result<Placed>>,
}

impl Uploaded {
    /// Compresses the same layer again, for a registry that has lost it since.
    pub(crate) fn repack(&self) -> Result<Layer> {
        let reading = Packer::new().read(&self.listing, [Some(&Form::Gzip), None], [None; 2])?;
        match reading.for_image {
            Some(packed) if reading.diff_id == self.diff_id => packed.into_gzip(),
            _ => Err(self.listing.blame()),
        }
    }
}

/// A layer as a destination has it.
pub(crate) struct Placed {
    pub(crate) layer: Layer,
    pub(crate) reused: bool,
}

impl Placed {
    pub(crate) fn reused(layer: Layer) -> Self {
        let reused = true;
        Self { layer, reused }
    }

    pub(crate) fn added(layer: Layer) -> Self {
        let reused = false;
        Self { layer, reused }
    }
}
