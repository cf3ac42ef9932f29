//! The record of an image's layers: the label `io.buildpacks.lifecycle.metadata`, and its copy in
//! `analyzed.toml`.

use serde::{Deserialize, Serialize};

use super::{RunImageNames, Stack};
use crate::buildpack::BuildpackLayers;

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default)]
pub struct Exported {
    pub app: Option<Vec<LayerId>>,
    #[serde(rename = "sbom,omitempty")]
    pub sbom: Option<LayerId>,
    pub buildpacks: Option<Vec<BuildpackLayers>>,
    pub config: LayerId,
    pub launcher: LayerId,
    #[serde(rename = "process-types")]
    pub process_types: LayerId,
    #[serde(rename = "run-image|runImage")]
    pub run_image: RunImageRecord,
    #[serde(rename = "stack,omitempty")]
    pub stack: Option<Stack>,
}

impl Exported {
    pub fn of_buildpack(&self, id: &str) -> Option<&BuildpackLayers> {
        self.buildpacks.iter().flatten().find(|it| it.id == id)
    }

    /// The diff ID of the SBOM layer, if there is one.
    pub fn sbom_id(&self) -> Option<&str> {
        let sha = self.sbom.as_ref()?.sha.as_str();
        (!sha.is_empty()).then_some(sha)
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
#[serde(default)]
pub struct LayerId {
    /// The diff ID, or nothing.
    pub sha: String,
}

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default)]
pub struct RunImageRecord {
    #[serde(rename = "top-layer|topLayer")]
    pub top_layer: String,
    pub reference: String,
    #[serde(rename = "image,omitempty")]
    pub image: String,
    #[serde(rename = "mirrors,omitempty")]
    pub mirrors: Vec<String>,
}

impl RunImageRecord {
    pub fn names(&self) -> RunImageNames {
        RunImageNames {
            image: self.image.clone(),
            mirrors: self.mirrors.clone(),
        }
    }
}
