//! `launch.toml` and `build.toml`, as a buildpack writes them.

use std::path::Path;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::group::GroupEntry;
use super::plan::{Named, Require};
use super::process::Process;
use crate::api::BuildpackApi;
use crate::error::{Error, Result};
use crate::toml::Document;
use crate::value::{self, Table};

/// An entry of the old bill of materials.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct BomEntry {
    /// Of the dependency.
    pub name: String,
    /// Only the oldest APIs have it here, and not in `metadata`.
    #[serde(rename = "version,omitempty")]
    pub version: String,
    /// Free-form.
    #[serde(deserialize_with = "value::table_or_nil")]
    pub metadata: Option<Table>,
    /// The one that listed it.
    pub buildpack: GroupEntry,
}

impl BomEntry {
    /// An entry that `buildpack` listed.
    pub fn new(item: Require, buildpack: GroupEntry) -> Self {
        Self {
            name: item.name,
            version: item.version,
            metadata: item.metadata,
            buildpack,
        }
    }
}

/// A label that a buildpack puts on the image.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Label {
    /// Its name.
    pub key: String,
    /// Its text.
    pub value: String,
}

/// A part of the app that gets a layer of its own.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Slice {
    /// An empty list and none at all differ in `metadata.toml`.
    pub paths: Option<Vec<String>>,
}

impl Slice {
    /// Globs, relative to the app directory.
    pub fn patterns(&self) -> &[String] {
        self.paths.as_deref().unwrap_or_default()
    }
}

/// `build.toml`.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
pub struct BuildToml {
    /// The old bill of materials of the build.
    pub bom: Vec<Require>,
    /// The entries of its plan that the buildpack leaves to a later one.
    pub unmet: Vec<Named>,
}

/// `launch.toml`.
#[derive(Clone, Debug, Default)]
pub struct LaunchToml {
    /// The old bill of materials of the image.
    pub bom: Vec<Require>,
    /// For the image's config.
    pub labels: Vec<Label>,
    /// Without the buildpack's ID.
    pub processes: Vec<Process>,
    /// The parts of the app that get layers of their own.
    pub slices: Vec<Slice>,
}

/// The file, with the type of command that the Buildpack API has.
#[derive(Default, Deserialize)]
#[serde(default, bound = "Command: DeserializeOwned + Default")]
struct Written<Command> {
    bom: Vec<Require>,
    labels: Vec<Label>,
    processes: Vec<WrittenProcess<Command>>,
    slices: Vec<Slice>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
#[serde(bound = "Command: DeserializeOwned + Default")]
struct WrittenProcess<Command> {
    #[serde(rename = "type")]
    kind: String,
    command: Option<Command>,
    args: Option<Vec<String>>,
    direct: Option<bool>,
    default: bool,
    working_dir: String,
    exec_env: Vec<String>,
}

impl LaunchToml {
    /// A missing file is an empty one.
    pub fn read(path: &Path, api: BuildpackApi) -> Result<Self> {
        Self::decode(&Document::read_or_empty(path)?, api)
    }

    /// As [`read`](Self::read), from a file that is parsed already.
    pub fn decode(document: &Document, api: BuildpackApi) -> Result<Self> {
        if api.has_command_lists() {
            return Self::decode_as(
                document,
                |command: Option<Vec<String>>, direct| match direct {
                    Some(_) => Err("process.direct is not supported on this buildpack version"),
                    None => Ok((command.unwrap_or_default(), true)),
                },
            );
        }
        Self::decode_as(document, |command: Option<String>, direct| match command {
            Some(command) => Ok((vec![command], direct.unwrap_or(false))),
            None => Err("a process has no command"),
        })
    }

    fn decode_as<Command, Start>(document: &Document, start: Start) -> Result<Self>
    where
        Command: DeserializeOwned + Default,
        Start: Fn(
            Option<Command>,
            Option<bool>,
        ) -> std::result::Result<(Vec<String>, bool), &'static str>,
    {
        let file: Written<Command> = document.decode()?;
        let process = |written: WrittenProcess<Command>| {
            let (command, direct) = start(written.command, written.direct)
                .map_err(|fault| Error::content(format!("{fault} (in {})", document.name())))?;
            Ok(Process {
                kind: written.kind,
                command: command.into(),
                args: written.args,
                direct,
                default: written.default,
                buildpack_id: String::new(),
                working_dir: written.working_dir,
                exec_env: written.exec_env,
            })
        };
        Ok(Self {
            bom: file.bom,
            labels: file.labels,
            processes: (file.processes.into_iter().map(process)).collect::<Result<_>>()?,
            slices: file.slices,
        })
    }
}
