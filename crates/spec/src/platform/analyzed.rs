//! `analyzed.toml`: what the analyzer found out about the previous image and the run image.

use serde::{Deserialize, Serialize};

use super::Exported;

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default, rename_all = "kebab-case")]
pub struct Analyzed {
    #[serde(rename = "image", skip_serializing_if = "Option::is_none")]
    pub previous_image: Option<ImageId>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub build_image: Option<ImageId>,
    /// What the previous image's label says.
    pub metadata: Exported,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub run_image: Option<RunImage>,
}

impl Analyzed {
    pub fn previous_reference(&self) -> Option<&str> {
        let reference = self.previous_image.as_ref()?.reference.as_str();
        (!reference.is_empty()).then_some(reference)
    }

    pub fn run_reference(&self) -> Option<&str> {
        let reference = self.run_image.as_ref()?.reference.as_str();
        (!reference.is_empty()).then_some(reference)
    }

    pub fn run_name(&self) -> &str {
        self.run_image.as_ref().map_or("", |run| &run.image)
    }

    pub fn target(&self) -> Target {
        let target = self.run_image.as_ref().and_then(|run| run.target.clone());
        target.unwrap_or_default()
    }
}

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default)]
pub struct ImageId {
    /// A name with a digest, a layout's path with a digest, or an image ID.
    pub reference: String,
}

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default)]
pub struct RunImage {
    pub reference: String,
    /// The name by which it was found.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub image: String,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub extend: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub target: Option<Target>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
#[serde(default, rename_all = "kebab-case")]
pub struct Target {
    #[serde(skip_serializing_if = "String::is_empty")]
    pub id: String,
    pub os: String,
    pub arch: String,
    #[serde(skip_serializing_if = "String::is_empty")]
    pub arch_variant: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub distro: Option<Distro>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
#[serde(default)]
pub struct Distro {
    pub name: String,
    pub version: String,
}
