//! The record of an image's layers: the label `io.buildpacks.lifecycle.metadata`, and its copy in
//! `analyzed.toml`.

use serde::{Deserialize, Serialize};

use super::{RunImageNames, Stack};
use crate::buildpack::BuildpackLayers;

/// Which layer of an app is which.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default)]
pub struct Exported {
    /// The slices, and then the rest of the app directory.
    pub app: Option<Vec<LayerId>>,
    /// The SBOMs for launch.
    #[serde(rename = "sbom,omitempty")]
    pub sbom: Option<LayerId>,
    /// Each buildpack's launch layers.
    pub buildpacks: Option<Vec<BuildpackLayers>>,
    /// The layer with `config/metadata.toml`.
    pub config: LayerId,
    /// The layer with the launcher.
    pub launcher: LayerId,
    /// The layer with the links in `/cnb/process`.
    #[serde(rename = "process-types")]
    pub process_types: LayerId,
    /// The base, for a rebase.
    #[serde(rename = "run-image|runImage")]
    pub run_image: RunImageRecord,
    /// The older record of the base's names.
    #[serde(rename = "stack,omitempty")]
    pub stack: Option<Stack>,
}

impl Exported {
    /// The layers of the buildpack with this ID.
    pub fn of_buildpack(&self, id: &str) -> Option<&BuildpackLayers> {
        self.buildpacks.iter().flatten().find(|it| it.id == id)
    }

    /// The diff ID of the SBOM layer, if there is one.
    pub fn sbom_id(&self) -> Option<&str> {
        let sha = self.sbom.as_ref()?.sha.as_str();
        (!sha.is_empty()).then_some(sha)
    }
}

/// One layer of an image.
#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
#[serde(default)]
pub struct LayerId {
    /// The diff ID, or nothing.
    pub sha: String,
}

/// The run image under an app.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default)]
pub struct RunImageRecord {
    /// The diff ID of its last layer.
    #[serde(rename = "top-layer|topLayer")]
    pub top_layer: String,
    /// A name with a digest, or an image ID.
    pub reference: String,
    /// The name under which newer ones appear.
    #[serde(rename = "image,omitempty")]
    pub image: String,
    /// Other names of the same.
    #[serde(rename = "mirrors,omitempty")]
    pub mirrors: Vec<String>,
}

impl RunImageRecord {
    /// The name and its mirrors.
    pub fn names(&self) -> RunImageNames {
        RunImageNames {
            image: self.image.clone(),
            mirrors: self.mirrors.clone(),
        }
    }
}
