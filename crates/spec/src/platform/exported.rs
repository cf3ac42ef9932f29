//! The record of an image's layers. Its serde form is the JSON of the label
//! `io.buildpacks.lifecycle.metadata`; `analyzed.toml` spells some keys differently.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::RunImageNames;
use crate::value::Table;

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default)]
pub struct Exported {
    pub app: Vec<LayerId>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sbom: Option<LayerId>,
    pub buildpacks: Vec<BuildpackLayers>,
    pub config: LayerId,
    pub launcher: LayerId,
    #[serde(rename = "process-types")]
    pub process_types: LayerId,
    #[serde(rename = "runImage")]
    pub run_image: RunImageRecord,
    pub stack: Option<RunImageNames>,
}

impl Exported {
    pub fn of_buildpack(&self, id: &str) -> Option<&BuildpackLayers> {
        self.buildpacks.iter().find(|it| it.key == id)
    }
}

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default)]
pub struct LayerId {
    /// The diff ID, or nothing.
    pub sha: String,
}

/// The cache's metadata has these too.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default)]
pub struct BuildpackLayers {
    /// The buildpack's ID.
    pub key: String,
    pub version: String,
    pub layers: BTreeMap<String, LayerRecord>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub store: Option<Store>,
}

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default)]
pub struct LayerRecord {
    pub sha: String,
    pub data: Option<Table>,
    pub build: bool,
    pub launch: bool,
    pub cache: bool,
}

/// `store.toml`.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default)]
pub struct Store {
    pub metadata: Option<Table>,
}

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default)]
pub struct RunImageRecord {
    #[serde(rename = "topLayer")]
    pub top_layer: String,
    pub reference: String,
    #[serde(skip_serializing_if = "String::is_empty")]
    pub image: String,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub mirrors: Vec<String>,
}

pub(super) mod in_toml {
    pub(in super::super) fn serialize<S: serde::Serializer>(it: &super::Exported, to: S) -> Result<S::Ok, S::Error> {
        serde::Serialize::serialize(it, to)
    }

    pub(in super::super) fn deserialize<'de, D: serde::Deserializer<'de>>(from: D) -> Result<super::Exported, D::Error> {
        serde::Deserialize::deserialize(from)
    }
}
