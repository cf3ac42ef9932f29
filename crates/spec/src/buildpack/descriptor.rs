//! `buildpack.toml`.

use serde::{Deserialize, Serialize};

use super::group::Group;
use crate::api::BuildpackApi;

/// `buildpack.toml`.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
pub struct Descriptor {
    /// The Buildpack API, as it is spelt.
    pub api: String,
    /// The `[buildpack]` table.
    pub buildpack: Info,
    /// The groups of a composite buildpack.
    pub order: Vec<Group>,
    pub(crate) targets: Vec<SupportedTarget>,
    pub(crate) stacks: Vec<Stack>,
}

/// What a buildpack or an extension says of itself.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
pub struct Info {
    /// Such as `heroku/nodejs`.
    pub id: String,
    /// Such as `1.2.3`.
    pub version: String,
    /// A title for people.
    pub name: String,
    /// A URL, which the image's label repeats.
    pub homepage: String,
    /// Whether its programs run without the platform's variables.
    pub clear_env: bool,
    /// The execution environments that it is for. None means all.
    pub exec_env: Vec<String>,
    /// The media types of the SBOM files that it may write.
    pub sbom_formats: Vec<String>,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
pub(crate) struct Stack {
    id: String,
}

/// Go reads the variant from `arch-variant`, not from the specification's `variant`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct SupportedTarget {
    /// Such as `linux`. Here and below, an empty text matches anything.
    pub os: String,
    /// Such as `amd64`.
    pub arch: String,
    /// Such as `v8`.
    #[serde(rename = "arch-variant,omitempty")]
    pub arch_variant: String,
    /// The run image must have one of these, if there are any.
    #[serde(rename = "distros,omitempty")]
    pub distros: Vec<Distro>,
}

/// A distribution that a buildpack supports.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Distro {
    /// `ID` in `/etc/os-release`.
    pub name: String,
    /// `VERSION_ID` in `/etc/os-release`.
    pub version: String,
}

impl Descriptor {
    /// The targets it declares, or else those that its stacks or its `bin/build` stand for.
    /// With none at all, it runs anywhere.
    pub fn targets(&self, has_bin_build: impl FnOnce() -> bool) -> Vec<SupportedTarget> {
        if !self.targets.is_empty() {
            return self.targets.clone();
        }
        let linux = SupportedTarget {
            os: "linux".to_owned(),
            ..SupportedTarget::default()
        };
        let bionic_counts =
            self.stacks.len() == 1 || BuildpackApi::or_oldest(&self.api).has_targets();
        let of_stack = |stack: &Stack| match &*stack.id {
            "*" => Some(SupportedTarget::default()),
            "io.buildpacks.stacks.bionic" if bionic_counts => Some(SupportedTarget {
                arch: "amd64".to_owned(),
                distros: vec![Distro {
                    name: "ubuntu".to_owned(),
                    version: "18.04".to_owned(),
                }],
                ..linux.clone()
            }),
            _ => None,
        };
        let mut targets: Vec<_> = self.stacks.iter().filter_map(of_stack).collect();
        if targets.is_empty() && has_bin_build() {
            targets.push(linux);
        }
        targets
    }

    /// Whether it takes part in a build for this execution environment.
    pub fn runs_in(&self, exec_env: &str) -> bool {
        let listed = &self.buildpack.exec_env;
        listed.is_empty()
            || !BuildpackApi::or_oldest(&self.api).has_exec_env()
            || listed.iter().any(|name| name == "*" || name == exec_env)
    }
}
