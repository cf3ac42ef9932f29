//! `report.toml`, and the `project-metadata.toml` that becomes a label.

use serde::{Deserialize, Serialize};

use crate::buildpack::BomEntry;
use crate::value::Table;

#[derive(Debug, Default, Serialize)]
pub struct Report {
    #[serde(skip_serializing_if = "BuildReport::is_empty")]
    pub build: BuildReport,
    pub image: ImageReport,
}

#[derive(Debug, Default, Serialize)]
pub struct BuildReport {
    pub bom: Vec<BomEntry>,
}

impl BuildReport {
    fn is_empty(&self) -> bool {
        self.bom.is_empty()
    }
}

#[derive(Debug, Default, Serialize)]
#[serde(rename_all = "kebab-case")]
pub struct ImageReport {
    pub tags: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub image_id: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub digest: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub manifest_size: Option<u64>,
}

#[derive(Debug, Default, Deserialize, Serialize)]
#[serde(default)]
pub struct ProjectMetadata {
    #[serde(skip_serializing_if = "Option::is_none")]
    source: Option<ProjectSource>,
}

#[derive(Debug, Default, Deserialize, Serialize)]
#[serde(default)]
struct ProjectSource {
    #[serde(rename = "type", skip_serializing_if = "String::is_empty")]
    kind: String,
    #[serde(skip_serializing_if = "Table::is_empty")]
    version: Table,
    #[serde(skip_serializing_if = "Table::is_empty")]
    metadata: Table,
}
