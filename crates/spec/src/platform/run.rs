//! `run.toml` and `stack.toml`: the run images that a builder offers.

use serde::{Deserialize, Serialize};

/// `run.toml`.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
pub struct Run {
    /// The first is the default. Extensions may choose the others.
    pub images: Vec<RunImageNames>,
}

/// `stack.toml`, from before Platform API 0.12.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default)]
pub struct Stack {
    /// The only one.
    #[serde(rename = "run-image|runImage")]
    pub run_image: RunImageNames,
}

/// A run image, and copies of it in other registries.
#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
#[serde(default)]
pub struct RunImageNames {
    /// Its own name.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub image: String,
    /// The names of the copies.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub mirrors: Vec<String>,
}

impl RunImageNames {
    /// The name, then its mirrors.
    pub fn all(&self) -> impl Iterator<Item = &str> + Clone {
        std::iter::once(&self.image)
            .chain(&self.mirrors)
            .map(String::as_str)
    }
}
