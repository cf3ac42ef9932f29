//! `analyzed.toml`: what the analyzer found out about the previous image and the run image.

use serde::{Deserialize, Serialize};

use super::Exported;

/// `analyzed.toml`.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default, rename_all = "kebab-case")]
pub struct Analyzed {
    /// The image whose layers may be reused.
    #[serde(rename = "image", skip_serializing_if = "Option::is_none")]
    pub previous_image: Option<ImageId>,
    /// The builder, which the restorer records for the extender.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub build_image: Option<ImageId>,
    /// What the previous image's label says.
    pub metadata: Exported,
    /// The base of the new image.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub run_image: Option<RunImage>,
}

impl Analyzed {
    /// That of the previous image, unless it is empty.
    pub fn previous_reference(&self) -> Option<&str> {
        let reference = self.previous_image.as_ref()?.reference.as_str();
        (!reference.is_empty()).then_some(reference)
    }

    /// That of the run image, unless it is empty.
    pub fn run_reference(&self) -> Option<&str> {
        let reference = self.run_image.as_ref()?.reference.as_str();
        (!reference.is_empty()).then_some(reference)
    }

    /// The name by which the run image was found, or nothing.
    pub fn run_name(&self) -> &str {
        self.run_image.as_ref().map_or("", |run| &run.image)
    }

    /// The run image's. What is not known is empty.
    pub fn target(&self) -> Target {
        let target = self.run_image.as_ref().and_then(|run| run.target.clone());
        target.unwrap_or_default()
    }
}

/// Exactly one image.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default)]
pub struct ImageId {
    /// A name with a digest, a layout's path with a digest, or an image ID.
    pub reference: String,
}

/// The run image in `analyzed.toml`.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default)]
pub struct RunImage {
    /// As [`ImageId::reference`], or a plain name between an extension's choice and the restorer.
    pub reference: String,
    /// The name by which it was found.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub image: String,
    /// Whether a Dockerfile is to be applied to it.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub extend: bool,
    /// From its config and labels.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub target: Option<Target>,
}

/// The system that a run image offers.
#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
#[serde(default, rename_all = "kebab-case")]
pub struct Target {
    /// The label `io.buildpacks.base.id`.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub id: String,
    /// Such as `linux`.
    pub os: String,
    /// Such as `amd64`.
    pub arch: String,
    /// Such as `v8`.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub arch_variant: String,
    /// Unless its labels name none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub distro: Option<Distro>,
}

/// A run image's distribution.
#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
#[serde(default)]
pub struct Distro {
    /// Such as `ubuntu`.
    pub name: String,
    /// Such as `24.04`.
    pub version: String,
}
