//! The parts of `metadata.toml` that say what an image asks of its launcher.

use serde::{Deserialize, Serialize};

use super::api::Api;
use super::text::without_bom;
use crate::error::{Error, Result};

#[derive(Debug, Default, Deserialize)]
#[serde(default)]
pub struct Metadata {
    pub buildpacks: Vec<Buildpack>,
    pub processes: Vec<Process>,
}

#[derive(Debug, Default, Deserialize, Serialize)]
#[serde(default)]
pub struct Buildpack {
    pub id: String,
    pub version: String,
    pub api: String,
}

#[derive(Debug, Default, Deserialize, Serialize)]
#[serde(default)]
pub struct Process {
    #[serde(rename = "type")]
    pub kind: String,
    #[serde(deserialize_with = "one_or_many")]
    pub command: Vec<String>,
    pub args: Vec<String>,
    pub direct: bool,
}

/// A command is a string before Platform API 0.10 and an array from then on.
fn one_or_many<'de, D: serde::Deserializer<'de>>(input: D) -> Result<Vec<String>, D::Error> {
    match toml::Value::deserialize(input)? {
        toml::Value::String(word) => Ok(vec![word]),
        words => words.try_into().map_err(serde::de::Error::custom),
    }
}

pub fn read(bytes: &[u8]) -> Result<Metadata> {
    let mut metadata: Metadata = toml::from_slice(&without_bom(bytes)).map_err(|error| {
        let at = error.span().map_or(0, |span| span.start);
        Error::malformed("metadata.toml", format!("{} (byte {at})", error.message()))
    })?;
    for buildpack in &mut metadata.buildpacks {
        if buildpack.api.is_empty() {
            buildpack.api = Api::OLDEST_BUILDPACK.to_string();
        }
    }
    Ok(metadata)
}
