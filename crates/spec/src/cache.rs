//! What a cache records of its layers: a label of the cache image, or a file of that name.

use serde::{Deserialize, Serialize};

use crate::buildpack::BuildpackLayers;
use crate::platform::LayerId;

pub const METADATA_NAME: &str = "io.buildpacks.lifecycle.cache.metadata";

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default)]
pub struct CacheMetadata {
    pub sbom: LayerId,
    pub buildpacks: Option<Vec<BuildpackLayers>>,
}

impl CacheMetadata {
    pub fn of_buildpack(&self, id: &str) -> Option<&BuildpackLayers> {
        self.buildpacks.iter().flatten().find(|it| it.id == id)
    }
}
