//! The platform's files, with Go's words for one that is missing or broken.

use std::path::Path;

use cnb_spec::platform::{Analyzed, ProjectMetadata, Report, Run, Stack};
use cnb_spec::{json, toml};
use serde::de::DeserializeOwned;

use crate::error::{Context, Result};
use crate::log::{self, Level};

/// A missing file is an empty one, and gets a line in the log.
fn read<T: DeserializeOwned + Default>(
    path: &Path,
    file: &str,
    contents: &str,
    level: Level,
) -> Result<T> {
    let read = toml::read_if_present(path).context(format_args!("failed to read {file} file"))?;
    Ok(read.unwrap_or_else(|| {
        log::say(
            level,
            format_args!("No {contents} found at path \"{}\"", path.display()),
        );
        T::default()
    }))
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

pub(crate) fn read_project_metadata(path: &Path) -> Result<ProjectMetadata> {
    read(path, "project metadata", "project metadata", Level::Debug)
}

pub(crate) fn write_analyzed(path: &Path, analyzed: &Analyzed) -> Result<()> {
    debug!("Run image info in analyzed metadata is: ");
    debug!("{}", json::to_string(&analyzed.run_image)?);
    toml::write(path, analyzed).context("failed to write analyzed file")
}

pub(crate) fn write_report(path: &Path, report: &Report) -> Result<()> {
    toml::write(path, report).context("failed to write report file")
}
