//! The one place where a run's images live: a registry, a layout or the daemon.

use std::sync::Arc;

use cnb_oci::image::Image;
use cnb_oci::place::registry::Registries;
use cnb_spec::platform::{Analyzed, ImageReport, RunImageNames, Target};

use crate::error::Result;
use crate::stored::Found;

pub(crate) struct Images {
    /// The cache image is in a registry, wherever the other images are.
    pub(crate) registries: Registries,
}

impl Images {
    /// An image by name or by Go's identifier. It is read once in a run.
    pub(crate) fn find(&self, name: &str) -> Result<Option<Arc<Found>>> {
        todo!()
    }

    /// Go's access check, which passes for a layout and the daemon.
    pub(crate) fn can_read(&self, name: &str) -> bool {
        todo!()
    }

    /// The readable one among a run image's names, preferring the registry of `image`.
    pub(crate) fn best_mirror(&self, image: &str, names: &RunImageNames) -> Result<String> {
        todo!()
    }

    /// Saves it under each name, with Go's log lines.
    pub(crate) fn save(&self, image: &Image, names: &[&str]) -> Result<ImageReport> {
        todo!()
    }
}

/// Go's target data of a run image.
pub(crate) fn target_of(image: &Image) -> Target {
    todo!()
}

/// Whether `name` is this run image or one of its mirrors, as Go compares names.
pub(crate) fn is_among(name: &str, names: &RunImageNames) -> bool {
    todo!()
}
