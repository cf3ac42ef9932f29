//! The three plans: what a detect writes, `plan.toml`, and the part of it that one build gets.

use serde::{Deserialize, Serialize};

use super::group::GroupEntry;
use crate::value::{self, Table, Value};

/// Something provided, or left unmet.
#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(default)]
pub struct Named {
    /// Of the dependency.
    pub name: String,
}

/// A dependency that a buildpack asks for.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Require {
    /// Of the dependency.
    pub name: String,
    /// Where the oldest Buildpack API has it. Later ones use `metadata.version`.
    #[serde(rename = "version,omitempty")]
    pub version: String,
    /// Free-form, for whoever provides it.
    #[serde(deserialize_with = "value::table_or_nil")]
    pub metadata: Option<Table>,
}

impl Require {
    /// `metadata.version`, of whatever type.
    pub fn metadata_version(&self) -> Option<&Value> {
        self.metadata.as_ref()?.get("version")
    }

    /// From the oldest Buildpack API's form to the later one.
    pub fn move_version_to_metadata(&mut self) {
        if !self.version.is_empty() {
            let version = Value::String(std::mem::take(&mut self.version));
            let metadata = self.metadata.get_or_insert_default();
            metadata.insert("version".to_owned(), version);
        }
    }

    /// Adds the oldest Buildpack API's form to the later one.
    pub fn copy_version_from_metadata(&mut self) {
        if let Some(version) = self.metadata_version() {
            self.version = version.to_string();
        }
    }
}

/// One way for a buildpack to take part.
#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(default)]
pub struct Alternative {
    /// What it or an earlier buildpack must provide.
    pub requires: Vec<Require>,
    /// What it or a later buildpack must require.
    pub provides: Vec<Named>,
}

/// What `bin/detect` writes.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
pub struct BuildPlan {
    requires: Vec<Require>,
    provides: Vec<Named>,
    or: Vec<Alternative>,
}

impl BuildPlan {
    /// In the order of preference. There is always one.
    pub fn into_alternatives(mut self) -> Vec<Alternative> {
        let (requires, provides) = (self.requires, self.provides);
        self.or.insert(0, Alternative { requires, provides });
        self.or
    }
}

/// `plan.toml`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Plan {
    /// One for each dependency.
    #[serde(rename = "entries,omitempty")]
    pub entries: Vec<PlanEntry>,
}

/// One dependency in `plan.toml`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct PlanEntry {
    /// The extensions and buildpacks that offer it, in order.
    #[serde(rename = "providers,omitempty")]
    pub providers: Vec<GroupEntry>,
    /// Each request for it.
    #[serde(rename = "requires,omitempty")]
    pub requires: Vec<Require>,
}

impl Plan {
    /// What the buildpack with this ID is asked to provide.
    pub fn of(&self, id: &str) -> BuildpackPlan {
        self.asked_of(id, false)
    }

    /// What the image extension with this ID is asked to provide.
    pub fn of_extension(&self, id: &str) -> BuildpackPlan {
        self.asked_of(id, true)
    }

    fn asked_of(&self, id: &str, extension: bool) -> BuildpackPlan {
        let is_it = |provider: &GroupEntry| provider.id == id && provider.extension == extension;
        let entries = (self.entries.iter())
            .filter(|entry| entry.providers.iter().any(is_it))
            .flat_map(|entry| entry.requires.iter().cloned())
            .collect();
        BuildpackPlan { entries }
    }

    /// Drops the entries of the dependencies with these names.
    pub fn remove_met(&mut self, is_met: impl Fn(&str) -> bool) {
        let open = |entry: &PlanEntry| !entry.requires.iter().any(|wish| is_met(&wish.name));
        self.entries.retain(open);
    }
}

/// What `bin/build` reads.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct BuildpackPlan {
    /// The requests that it is to meet.
    #[serde(rename = "entries,omitempty")]
    pub entries: Vec<Require>,
}
