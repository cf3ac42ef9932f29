//! `config/metadata.toml`, which the builder writes, and its form as `io.buildpacks.build.metadata`.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::group::GroupEntry;
use super::outputs::{BomEntry, Label, Slice};
use super::process::Process;
use crate::api::PlatformApi;
use crate::error::Result;
use crate::toml::Floats;
use crate::{json, toml};

/// `config/metadata.toml`: what all the buildpacks declared.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct BuildMetadata {
    /// The old bill of materials, below Platform API 0.9.
    #[serde(rename = "bom,omitempty")]
    pub bom: Vec<BomEntry>,
    /// Those that built the app, in order.
    #[serde(rename = "buildpacks,omitempty")]
    pub buildpacks: Vec<GroupEntry>,
    /// The image extensions that took part.
    #[serde(rename = "extensions,omitempty")]
    pub extensions: Vec<GroupEntry>,
    /// For the image's config. Of two with one key, the later wins.
    #[serde(rename = "labels,omitempty")]
    pub labels: Vec<Label>,
    /// One of each type.
    pub processes: Vec<Process>,
    /// The parts of the app that get layers of their own.
    #[serde(rename = "slices,omitempty")]
    pub slices: Vec<Slice>,
    /// Empty if no buildpack chose one.
    #[serde(rename = "buildpack-default-process-type,omitempty")]
    pub default_process_type: String,
}

/// The launcher in an image, as the label describes it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Launcher {
    /// Its release. Platforms take this for the release of the lifecycle that wrote the image.
    pub version: String,
    /// Where it was built from.
    pub source: Source,
}

impl Launcher {
    /// One that was built from `commit` of `repository`.
    pub fn new(version: &str, repository: &str, commit: &str) -> Self {
        let git = Git {
            repository: repository.to_owned(),
            commit: commit.to_owned(),
        };
        Self {
            version: version.to_owned(),
            source: Source { git },
        }
    }
}

/// Where a launcher was built from.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Source {
    /// The only kind of source.
    pub git: Git,
}

/// A commit in a repository.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Git {
    /// Such as `github.com/buildpacks/lifecycle`.
    pub repository: String,
    /// Abbreviated, a release's tag, or empty.
    pub commit: String,
}

#[derive(Serialize)]
struct AsLabel<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    bom: Option<OrNull<'a, BomEntry>>,
    buildpacks: OrNull<'a, GroupEntry>,
    #[serde(rename = "extensions,omitempty")]
    extensions: &'a [GroupEntry],
    launcher: &'a Launcher,
    processes: Vec<Process>,
    #[serde(rename = "buildpack-default-process-type,omitempty")]
    default_process_type: &'a str,
}

/// A list that `metadata.toml` leaves out when it is empty, so that Go reads it as nil.
#[derive(Serialize)]
struct OrNull<'a, T>(Option<&'a [T]>);

fn or_null<T>(list: &[T]) -> OrNull<'_, T> {
    OrNull((!list.is_empty()).then_some(list))
}

impl BuildMetadata {
    /// Where the file is under the layers directory.
    pub fn path(layers: &Path) -> PathBuf {
        layers.join("config/metadata.toml")
    }

    /// Reads the file in the form of any Platform API.
    pub fn read(path: &Path) -> Result<Self> {
        toml::read(path)
    }

    /// Writes the bytes that Go writes for this Platform API.
    pub fn write(&self, path: &Path, api: PlatformApi) -> Result<()> {
        let file = Self {
            processes: self.processes_for(api)?,
            ..self.clone()
        };
        // The last Go release that can do a build with a deprecated API gives its diff IDs.
        let is_old = |entry: &GroupEntry| entry.buildpack_api().is_deprecated();
        if api.is_deprecated() || self.buildpacks.iter().any(is_old) {
            return toml::write_with(path, &file, Floats::WithoutExponent);
        }
        toml::write(path, &file)
    }

    /// The value of `io.buildpacks.build.metadata`.
    pub fn label(&self, api: PlatformApi, launcher: &Launcher) -> Result<String> {
        json::to_string(&AsLabel {
            bom: (!api.keeps_bom_in_files()).then(|| or_null(&self.bom)),
            buildpacks: or_null(&self.buildpacks),
            extensions: &self.extensions,
            launcher,
            processes: self.processes_for(api)?,
            default_process_type: &self.default_process_type,
        })
    }

    fn processes_for(&self, api: PlatformApi) -> Result<Vec<Process>> {
        let processes = self.processes.iter();
        processes.map(|process| process.for_platform(api)).collect()
    }
}
