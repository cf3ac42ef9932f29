//! `buildpack.toml`.

use serde::{Deserialize, Serialize};

use super::group::Group;
use crate::api::BuildpackApi;

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
pub struct Descriptor {
    pub api: String,
    pub buildpack: Info,
    /// The groups of a composite buildpack.
    pub order: Vec<Group>,
    pub(crate) targets: Vec<SupportedTarget>,
    pub(crate) stacks: Vec<Stack>,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
pub struct Info {
    pub id: String,
    pub version: String,
    pub name: String,
    pub homepage: String,
    pub clear_env: bool,
    pub exec_env: Vec<String>,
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
    pub os: String,
    pub arch: String,
    #[serde(rename = "arch-variant,omitempty")]
    pub arch_variant: String,
    #[serde(rename = "distros,omitempty")]
    pub distros: Vec<Distro>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Distro {
    pub name: String,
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

    pub fn runs_in(&self, exec_env: &str) -> bool {
        let listed = &self.buildpack.exec_env;
        listed.is_empty()
            || !BuildpackApi::or_oldest(&self.api).has_exec_env()
            || listed.iter().any(|name| name == "*" || name == exec_env)
    }
}
