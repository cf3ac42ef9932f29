//! `report.toml`, and the `project-metadata.toml` that becomes a label.

use serde::{Deserialize, Serialize};

use crate::buildpack::BomEntry;
use crate::value::Table;

/// `report.toml`.
#[derive(Debug, Default, Serialize)]
pub struct Report {
    /// Left out when it is empty.
    #[serde(skip_serializing_if = "BuildReport::is_empty")]
    pub build: BuildReport,
    /// What was saved.
    pub image: ImageReport,
}

/// What the report says of the build.
#[derive(Debug, Default, Serialize)]
pub struct BuildReport {
    /// The old bill of materials of the build.
    pub bom: Vec<BomEntry>,
}

impl BuildReport {
    fn is_empty(&self) -> bool {
        self.bom.is_empty()
    }
}

/// What the report says of the image.
#[derive(Debug, Default, Serialize)]
#[serde(rename_all = "kebab-case")]
pub struct ImageReport {
    /// The names that it was saved under.
    pub tags: Vec<String>,
    /// In a daemon.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub image_id: Option<String>,
    /// Of its manifest.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub digest: Option<String>,
    /// In bytes.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub manifest_size: Option<u64>,
}

/// `project-metadata.toml`: where the source came from.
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
