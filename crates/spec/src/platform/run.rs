//! `run.toml` and `stack.toml`: the run images that a builder offers.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
pub struct Run {
    pub images: Vec<RunImageNames>,
}

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default)]
pub struct Stack {
    #[serde(rename = "run-image|runImage")]
    pub run_image: RunImageNames,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
#[serde(default)]
pub struct RunImageNames {
    #[serde(skip_serializing_if = "String::is_empty")]
    pub image: String,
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
