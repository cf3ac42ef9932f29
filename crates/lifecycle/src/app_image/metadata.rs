//! The parts of `metadata.toml` that say what an image asks of its launcher.

use cnb_oci::{Error, Result};
use cnb_spec::api::Api;
use cnb_spec::value::Value;
use serde::{Deserialize, Deserializer, Serialize, de};

const NAME: &str = "metadata.toml";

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
    #[serde(deserialize_with = "any_type")]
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
fn one_or_many<'de, D: Deserializer<'de>>(input: D) -> Result<Vec<String>, D::Error> {
    let words = match Value::deserialize(input)? {
        Value::String(word) => Some(vec![word]),
        Value::Array(words) => words.into_iter().map(printed).collect(),
        _ => None,
    };
    words.ok_or_else(|| de::Error::custom("expected a string or an array of strings"))
}

/// The launcher does not read a buildpack's version, so no type is wrong for it.
fn any_type<'de, D: Deserializer<'de>>(input: D) -> Result<String, D::Error> {
    Ok(printed(Value::deserialize(input)?).unwrap_or_default())
}

/// The launcher takes a number or a boolean for a word.
fn printed(value: Value) -> Option<String> {
    match value {
        Value::String(word) => Some(word),
        Value::Float(number) => Some(format!("{number:?}")),
        Value::Integer(_) | Value::Bool(_) => Some(value.to_string()),
        _ => None,
    }
}

pub fn read(bytes: &[u8]) -> Result<Metadata> {
    let mut metadata: Metadata =
        cnb_spec::toml::from_bytes(bytes).map_err(|error| Error::malformed(NAME, error))?;
    for buildpack in &mut metadata.buildpacks {
        if buildpack.api.is_empty() {
            buildpack.api = Api::OLDEST_BUILDPACK.to_string();
        }
    }
    Ok(metadata)
}
