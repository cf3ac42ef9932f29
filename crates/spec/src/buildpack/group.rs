//! `order.toml`, `system.toml` and `group.toml`.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::api::BuildpackApi;

/// The name of a buildpack's folder, under the layers and among the buildpacks.
pub fn escape_id(id: &str) -> String {
    id.replace('/', "_")
}

/// A buildpack or an extension, as an order, a group or a plan names it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct GroupEntry {
    /// Its ID.
    pub id: String,
    /// Its version.
    pub version: String,
    /// As `buildpack.toml` spells it.
    #[serde(rename = "api,omitempty|-")]
    pub api: String,
    /// From its descriptor.
    #[serde(rename = "homepage,omitempty")]
    pub homepage: String,
    /// Whether it is an image extension, where the list does not say so already.
    #[serde(rename = "extension,omitempty|-")]
    pub extension: bool,
    /// Whether its group may pass without it.
    #[serde(rename = "optional,omitempty")]
    pub optional: bool,
}

impl GroupEntry {
    /// A required buildpack with no further details.
    pub fn new(id: &str, version: &str) -> Self {
        Self {
            id: id.to_owned(),
            version: version.to_owned(),
            ..Self::default()
        }
    }

    /// The oldest API if the entry has no version there. Each phase refuses that first.
    pub fn buildpack_api(&self) -> BuildpackApi {
        BuildpackApi::or_oldest(&self.api)
    }

    /// Its ID as [`escape_id`] gives it.
    pub fn folder(&self) -> String {
        escape_id(&self.id)
    }
}

impl fmt::Display for GroupEntry {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{}@{}", self.id, self.version)
    }
}

/// `group.toml`, or one group of an order.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Group {
    /// The members, in the order in which they run.
    #[serde(rename = "group,omitempty")]
    pub group: Vec<GroupEntry>,
    /// In `group.toml`, the image extensions that passed.
    #[serde(rename = "group-extensions,omitempty")]
    pub group_extensions: Vec<GroupEntry>,
}

/// `order.toml`.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
pub struct Order {
    /// The groups of buildpacks to try, in turn.
    pub order: Vec<Group>,
    /// The groups of image extensions to try before each of those.
    #[serde(rename = "order-extensions")]
    pub extensions: Vec<Group>,
}

/// `system.toml`: buildpacks that go before and after every group.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
pub struct System {
    system: Ends,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
struct Ends {
    pre: End,
    post: End,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
struct End {
    buildpacks: Vec<SystemBuildpack>,
}

/// Go reads no `optional` here.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
struct SystemBuildpack {
    id: String,
    version: String,
}

impl System {
    /// What goes before and after `group`: the system buildpacks that it does not name itself.
    pub fn around(&self, group: &Group) -> [Vec<GroupEntry>; 2] {
        [&self.system.pre, &self.system.post].map(|end| {
            (end.buildpacks.iter())
                .filter(|added| group.group.iter().all(|entry| entry.id != added.id))
                .map(|added| GroupEntry::new(&added.id, &added.version))
                .collect()
        })
    }
}
