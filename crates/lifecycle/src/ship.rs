//! Packs a build's layers and hands them to the image's place and the cache, side by side.

use std::path::PathBuf;

use cnb_oci::Digest;
use cnb_oci::image::layer::Layer;
use tempfile::NamedTempFile;

use crate::error::Result;
use crate::layers::Contents;

/// Somewhere that layers go. Its methods are called from several threads.
pub(crate) trait Destination: Sync {
    fn form(&self) -> Form;

    /// Takes a layer that it already has, if it has it whole. Nothing is then packed for it.
    fn reuse(&self, diff_id: &Digest) -> Result<Option<Layer>>;

    /// Takes a new layer, in its form.
    fn add(&self, name: &str, packed: Packed) -> Result<Layer>;
}

pub(crate) enum Form {
    Gzip,
    /// A plain tar, in a temporary file in this folder.
    TarIn(PathBuf),
}

pub(crate) enum Packed {
    /// Perhaps one that the other destination has just reused or stored.
    Gzip(Layer),
    Tar { diff_id: Digest, size: u64, file: NamedTempFile },
}

pub(crate) struct Job {
    /// As the log names it.
    pub(crate) name: String,
    pub(crate) contents: Contents,
    pub(crate) to_image: bool,
    pub(crate) to_cache: bool,
    /// Whether a destination has an earlier version, so that it pays to hash first.
    pub(crate) may_be_unchanged: bool,
}

pub(crate) struct Shipped {
    pub(crate) diff_id: Digest,
    /// Of the uncompressed tar.
    pub(crate) size: u64,
    pub(crate) in_image: Option<Taken>,
    pub(crate) in_cache: Option<Result<Taken>>,
}

pub(crate) struct Taken {
    pub(crate) layer: Layer,
    pub(crate) reused: bool,
}

/// One result for each job, in order. It is an error if the layer could not be packed, or the
/// image's place failed. After one in a job for the image, the others may stop with the same.
pub(crate) fn ship(jobs: Vec<Job>, image: &dyn Destination, cache: Option<&dyn Destination>) -> Vec<Result<Shipped>> {
    todo!()
}
