//! The platform's files, with Go's words for one that is missing or broken.

use std::path::Path;

use cnb_spec::buildpack::{Group, Order, Plan, System};
use cnb_spec::platform::{Analyzed, ProjectMetadata, Report, Run, Stack};
use cnb_spec::toml::Document;
use cnb_spec::{json, toml};
use serde::de::DeserializeOwned;

use crate::error::{Context, Result};
use crate::log::{self, Level};

/// Decodes a file that a person or a buildpack wrote, and warns of likely mistakes in it.
pub(crate) fn checked<T>(
    document: &Document,
    decode: impl FnOnce(&Document) -> cnb_spec::Result<T>,
) -> cnb_spec::Result<T> {
    let decoded = decode(document);
    document.warnings().iter().for_each(log::warn_once);
    decoded
}

pub(crate) fn read_checked<T: DeserializeOwned>(path: &Path) -> cnb_spec::Result<T> {
    checked(&Document::read(path)?, Document::decode)
}

/// A missing file is an empty one, and gets a line in the log.
fn read<T: DeserializeOwned + Default>(
    path: &Path,
    file: &str,
    contents: &str,
    level: Level,
) -> Result<T> {
    match read_checked(path) {
        Err(error) if error.is_missing() => {
            log::say(
                level,
                format_args!("No {contents} found at path \"{}\"", path.display()),
            );
            Ok(T::default())
        }
        read => read.context(format_args!("failed to read {file} file")),
    }
}

pub(crate) fn read_analyzed(path: &Path) -> Result<Analyzed> {
    read(path, "analyzed", "analyzed metadata", Level::Warn)
}

pub(crate) fn read_run(path: &Path) -> Result<Run> {
    read(path, "run", "run metadata", Level::Info)
}

pub(crate) fn read_stack(path: &Path) -> Result<Stack> {
    read(path, "stack", "stack metadata", Level::Info)
}

pub(crate) fn read_system(path: &Path) -> Result<System> {
    read(path, "system", "system buildpacks", Level::Debug)
}

pub(crate) fn read_order(path: &Path) -> Result<Order> {
    read_checked(path).context("failed to read order file")
}

pub(crate) fn read_plan(path: &Path) -> Result<Plan> {
    read_checked(path).context("failed to read plan file")
}

pub(crate) fn read_project_metadata(path: &Path) -> Result<ProjectMetadata> {
    read(path, "project metadata", "project metadata", Level::Debug)
}

pub(crate) fn write_analyzed(path: &Path, analyzed: &Analyzed) -> Result<()> {
    debug!("Run image info in analyzed metadata is: ");
    debug!("{}", json::to_string(&analyzed.run_image)?);
    toml::write(path, analyzed).context("failed to write analyzed file")
}

pub(crate) fn write_group(path: &Path, group: &Group) -> Result<()> {
    toml::write(path, group).context("failed to write group file")
}

pub(crate) fn write_plan(path: &Path, plan: &Plan) -> Result<()> {
    toml::write(path, plan).context("failed to write plan file")
}

pub(crate) fn write_report(path: &Path, report: &Report) -> Result<()> {
    toml::write(path, report).context("failed to write report file")
}
