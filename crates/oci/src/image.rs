//! An image as a value: read from any place, changed in memory, and encoded for any place.

pub mod encode;
pub mod layer;
mod rebase;
pub mod tree;

use std::collections::BTreeMap;

use self::layer::Layer;
use crate::blob::Blob;
use crate::config::Config;
use crate::digest::Digest;
use crate::error::{Error, Result};
use crate::json::{self, Object};
use crate::manifest::media::{Family, MANIFEST};
#[doc(hidden)]
pub use crate::old_paths::image::*;
use crate::tar::layer::Node;

/// The image for one platform.
#[derive(Clone)]
pub struct Image {
    /// The fields of its manifest. `config` and `layers` are brought up to date when it is encoded.
    pub manifest: Object,
    /// Whose media types its manifest has.
    pub family: Family,
    /// Its list of layers is brought up to date when it is encoded.
    pub config: Config,
    /// From the bottom up.
    pub layers: Vec<Layer>,
    /// The manifest as it was read. Archives and the daemon have none.
    pub stored_manifest: Option<Blob>,
    stored_config: Blob,
    stored_config_tree: Config,
}

impl Image {
    /// An image with no manifest yet.
    pub fn new(config_blob: Blob, config: Config, layers: Vec<Layer>) -> Self {
        Self {
            manifest: MANIFEST.new_document(),
            family: Family::Docker,
            stored_config_tree: config.clone(),
            config,
            layers,
            stored_manifest: None,
            stored_config: config_blob,
        }
    }

    /// What identified the image where it was read: its manifest's digest, or else its ID.
    pub fn stored_digest(&self) -> &Digest {
        let blob = self.stored_manifest.as_ref();
        &blob.unwrap_or(&self.stored_config).digest
    }

    /// An annotation of its manifest, unless that is empty.
    pub fn annotation(&self, name: &str) -> Option<&str> {
        json::text(&self.manifest, &["annotations", name])
    }

    /// Adds or replaces an annotation of its manifest.
    pub fn set_annotation(&mut self, name: &str, value: &str) {
        json::set(&mut self.manifest, &["annotations", name], value);
    }

    /// Makes it refer to no other manifest, as an image that was built on such a one must not.
    pub fn remove_subject(&mut self) {
        self.manifest.shift_remove("subject");
    }

    /// Every change shows in the config, because it lists the layers.
    pub fn is_changed(&self) -> bool {
        self.config != self.stored_config_tree || self.config.diff_ids().ok() != Some(self.ids())
    }

    /// The config as it would be stored. An unchanged one keeps its bytes.
    pub fn config_blob(&self) -> Blob {
        if !self.is_changed() {
            return self.stored_config.clone();
        }
        let mut config = self.config.clone();
        config.set_diff_ids(&self.ids());
        Blob::from_bytes(config.encode().into_bytes())
    }

    /// The diff IDs of its layers.
    pub fn ids(&self) -> Vec<Digest> {
        let layers = self.layers.iter();
        layers.map(|layer| layer.diff_id.clone()).collect()
    }

    /// The position of the uppermost layer with this diff ID, which is the one a container sees.
    pub fn position(&self, diff_id: &Digest) -> Option<usize> {
        let mut layers = self.layers.iter();
        layers.rposition(|layer| layer.diff_id == *diff_id)
    }
}

/// What a container made of `layers` has at each path. Layers are read from the top, and only
/// until every path is settled.
pub fn look_up(layers: &[Layer], paths: &[Vec<u8>]) -> Result<BTreeMap<Vec<u8>, Node>> {
    let mut found = BTreeMap::new();
    let mut open = paths.to_vec();
    for layer in layers.iter().rev() {
        if open.is_empty() {
            break;
        }
        found.append(&mut layer.find(&open)?);
        open.retain(|path| !found.contains_key(path));
    }
    Ok(found)
}

/// The diff IDs of a config, which must be one for each layer.
pub fn diff_ids_for(config: &Config, layer_count: usize) -> Result<Vec<Digest>> {
    let diff_ids = config.diff_ids()?;
    if diff_ids.len() != layer_count {
        let problem = format!("{} diff IDs for {layer_count} layers", diff_ids.len());
        return Err(Error::malformed("the image's config", problem));
    }
    Ok(diff_ids)
}
