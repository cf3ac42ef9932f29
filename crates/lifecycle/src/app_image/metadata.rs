//! The parts of `metadata.toml` that say what an image asks of its launcher.

use cnb_oci::text::without_bom;
use cnb_oci::{Error, Result};
use cnb_spec::api::Api;
use serde::{Deserialize, Deserializer, Serialize, de};
use toml::Value;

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
        Value::Integer(_) | Value::Float(_) | Value::Boolean(_) => Some(value.to_string()),
        _ => None,
    }
}

/// The launcher matches keys in any letter case.
fn with_lowercase_keys(value: Value) -> Value {
    match value {
        Value::Array(items) => Value::Array(items.into_iter().map(with_lowercase_keys).collect()),
        Value::Table(table) => Value::Table(
            (table.into_iter())
                .map(|(key, value)| (key.to_ascii_lowercase(), with_lowercase_keys(value)))
                .collect(),
        ),
        other => other,
    }
}

pub fn read(bytes: &[u8]) -> Result<Metadata> {
    let table = toml::from_slice(&without_bom(bytes)).map_err(|error| {
        let at = error.span().map_or(0, |span| span.start);
        Error::malformed(NAME, format!("{} (byte {at})", error.message()))
    })?;
    let mut metadata = Metadata::deserialize(with_lowercase_keys(Value::Table(table)))
        .map_err(|error| Error::malformed(NAME, error.to_string().trim().replace('\n', " ")))?;
    for buildpack in &mut metadata.buildpacks {
        if buildpack.api.is_empty() {
            buildpack.api = Api::OLDEST_BUILDPACK.to_string();
        }
    }
    Ok(metadata)
}
