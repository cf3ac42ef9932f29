//! What a cache records of its layers: a label of the cache image, or a file of that name.

use serde::{Deserialize, Serialize};

use crate::buildpack::BuildpackLayers;
use crate::platform::LayerId;

/// The name of the label, and of the file.
pub const METADATA_NAME: &str = "io.buildpacks.lifecycle.cache.metadata";

/// The value of that label.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default)]
pub struct CacheMetadata {
    /// The layer that holds the SBOMs of cached layers.
    pub sbom: LayerId,
    /// Each buildpack's cached layers.
    pub buildpacks: Option<Vec<BuildpackLayers>>,
}

impl CacheMetadata {
    /// The cached layers of the buildpack with this ID.
    pub fn of_buildpack(&self, id: &str) -> Option<&BuildpackLayers> {
        self.buildpacks.iter().flatten().find(|it| it.id == id)
    }

    /// What the log calls the layer with this diff ID.
    pub fn id_of(&self, sha: &str) -> Option<String> {
        let of_buildpack = |buildpack: &BuildpackLayers| {
            let mut layers = buildpack.layers.iter().flatten();
            let (name, _) = layers.find(|(_, layer)| layer.sha == sha)?;
            Some(format!("{}:{name}", buildpack.id))
        };
        let sbom = (self.sbom.sha == sha).then(|| "buildpacksio/lifecycle:cache.sbom".to_owned());
        sbom.or_else(|| self.buildpacks.iter().flatten().find_map(of_buildpack))
    }
}
