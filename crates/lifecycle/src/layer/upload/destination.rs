//! What the image's store and the cache have in common.

use std::path::PathBuf;

use cnb_oci::Digest;
use cnb_oci::image::layer::Layer;
use cnb_oci::registry::Repository;
use tempfile::NamedTempFile;

use crate::error::{Error, Result};

/// Somewhere that layers go. Its methods are called from several threads.
pub(crate) trait Destination: Sync {
    fn form(&self) -> Form;

    /// Where [`Self::add`] will upload to, if that is a registry.
    fn repository(&self) -> Option<&Repository> {
        None
    }

    /// Takes a layer that it already has, if it has it whole. Nothing is then packed for it.
    fn reuse(&self, diff_id: &Digest) -> Result<Option<Layer>>;

    /// Takes a new layer, in its form.
    fn add(&self, name: &str, packed: Packed) -> Result<Layer>;
}

#[derive(PartialEq, Eq)]
pub(crate) enum Form {
    Gzip,
    /// A plain tar, in a temporary file in this folder.
    TarIn(PathBuf),
}

pub(crate) enum Packed {
    /// Perhaps one that the other destination has just reused.
    Gzip(Layer),
    Tar {
        diff_id: Digest,
        size: u64,
        file: NamedTempFile,
    },
}

impl Packed {
    /// For a destination whose form is [`Form::Gzip`].
    pub(crate) fn into_gzip(self) -> Result<Layer> {
        match self {
            Self::Gzip(layer) => Ok(layer),
            Self::Tar { .. } => Err(Error::new("the layer was not compressed")),
        }
    }
}
