//! `<layer>.toml` and `store.toml`, and what the image's label and the cache keep of them.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::api::BuildpackApi;
use crate::error::{Error, Result};
use crate::toml::{self, Document};
use crate::value::{self, Table, Value};

/// `store.toml`: what a buildpack keeps from build to build, outside any layer.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Store {
    /// Free-form.
    #[serde(deserialize_with = "value::table_or_nil")]
    pub metadata: Option<Table>,
}

/// `<layer>.toml`. Its serde form is the old one, with the flags at the top level.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct LayerFile {
    /// The free-form `[metadata]`.
    #[serde(rename = "metadata|data")]
    pub data: Value,
    /// Whether later buildpacks see the layer.
    pub build: bool,
    /// Whether the image holds it.
    pub launch: bool,
    /// Whether the cache holds it.
    pub cache: bool,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct WithTypesTable {
    metadata: Value,
    #[serde(skip_serializing)]
    types: Types,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Types {
    build: bool,
    launch: bool,
    cache: bool,
}

const TYPES_TABLE_IGNORED: &str = "Types table isn't supported in this buildpack api version. \
    The launch, build and cache flags should be in the top level. \
    Ignoring the values in the types table.";

impl LayerFile {
    /// The file and a warning about it. A missing file has no flags and no metadata.
    pub fn read(path: &Path, api: BuildpackApi) -> Result<(Self, Option<&'static str>)> {
        Self::decode(&Document::read_or_empty(path)?, api)
    }

    /// As [`read`](Self::read), from a file that is parsed already.
    pub fn decode(document: &Document, api: BuildpackApi) -> Result<(Self, Option<&'static str>)> {
        if !api.has_types_table() {
            let warning = document.defines("types").then_some(TYPES_TABLE_IGNORED);
            return Ok((document.decode()?, warning));
        }
        let WithTypesTable { metadata, types } = document.decode()?;
        if ["build", "launch", "cache"]
            .iter()
            .any(|flag| document.defines(flag))
        {
            return Err(Error::content(format!(
                "the launch, cache and build flags should be in the types table of {}",
                document.name()
            )));
        }
        let file = Self {
            data: metadata,
            build: types.build,
            launch: types.launch,
            cache: types.cache,
        };
        Ok((file, None))
    }

    /// Writes it as it is restored: where there is a types table, the buildpack must set it again.
    pub fn write(&self, path: &Path, api: BuildpackApi) -> Result<()> {
        if !api.has_types_table() {
            return toml::write(path, self);
        }
        let (metadata, types) = (self.data.clone(), Types::default());
        toml::write(path, &WithTypesTable { metadata, types })
    }
}

/// A layer in the image's label, in `analyzed.toml` or in the cache.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct LayerRecord {
    /// The diff ID.
    pub sha: String,
    /// As [`LayerFile::data`].
    #[serde(rename = "metadata|data")]
    pub data: Value,
    /// As [`LayerFile::build`].
    pub build: bool,
    /// As [`LayerFile::launch`].
    pub launch: bool,
    /// As [`LayerFile::cache`].
    pub cache: bool,
}

impl LayerRecord {
    /// The record of the layer with this diff ID.
    pub fn new(sha: String, file: LayerFile) -> Self {
        Self {
            sha,
            data: file.data,
            build: file.build,
            launch: file.launch,
            cache: file.cache,
        }
    }

    /// The record without its diff ID.
    pub fn file(&self) -> LayerFile {
        LayerFile {
            data: self.data.clone(),
            build: self.build,
            launch: self.launch,
            cache: self.cache,
        }
    }
}

/// One buildpack's layers, in the same three places.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct BuildpackLayers {
    /// The buildpack's ID.
    #[serde(rename = "key")]
    pub id: String,
    /// The buildpack's version.
    pub version: String,
    /// By name.
    pub layers: Option<BTreeMap<String, LayerRecord>>,
    /// Its `store.toml`, which the cache does not keep.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub store: Option<Store>,
}

impl BuildpackLayers {
    /// The record of the layer with this name.
    pub fn layer(&self, name: &str) -> Option<&LayerRecord> {
        self.layers.as_ref()?.get(name)
    }
}
