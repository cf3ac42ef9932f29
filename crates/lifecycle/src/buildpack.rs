//! What the phases share about buildpacks: finding them, running their programs, and their layers.

pub(crate) mod console;
pub(crate) mod env;
pub(crate) mod env_files;
mod installed;
mod layers_dir;
pub(crate) mod program;
pub(crate) mod restore;
pub(crate) mod supervise;
pub(crate) mod target;

use std::path::Path;

use cnb_spec::api::BuildpackApi;
use cnb_spec::buildpack::{Group, GroupEntry};

pub(crate) use self::installed::Buildpack;
pub(crate) use self::layers_dir::{Layer, LayersDir};
use crate::error::{Code, Context, Error, Result};
use crate::files;
use crate::inputs::deprecation;

pub(crate) fn read_group(path: &Path) -> Result<Group> {
    files::read_checked(path).map_err(|error| {
        let hint = error
            .is_missing()
            .then(|| "the detector writes it; -group says where".into());
        let mut error = Error::from(error).context("failed to read group file");
        error.hints.extend(hint);
        error
    })
}

pub(crate) fn verify_apis(group: &Group) -> Result<()> {
    (group.group.iter()).try_for_each(|entry| verify_api(entry, &entry.api))
}

pub(crate) fn verify_extension_apis(group: &Group) -> Result<()> {
    (group.group_extensions.iter()).try_for_each(|entry| {
        let extension = GroupEntry {
            extension: true,
            ..entry.clone()
        };
        verify_api(&extension, &entry.api)
    })
}

/// Refuses an API that is not supported, or is deprecated while the platform forbids that.
pub(crate) fn verify_api(entry: &GroupEntry, text: &str) -> Result<()> {
    installed::parse_api(entry, text)?;
    let kind = installed::kind(entry);
    let allowed = BuildpackApi::parse(text).is_some_and(|api| {
        let report = format_args!("{kind} '{entry}' requests deprecated API '{text}'");
        !api.is_deprecated() || deprecation::allows(report)
    });
    if allowed {
        return Ok(());
    }
    let message = format!("buildpack API version '{text}' is incompatible with the lifecycle");
    Err(Error::new(message).hint(installed::supported_apis(entry))).failed_to(
        format_args!("set API for {kind} '{entry}'"),
        Code::BuildpackApi,
    )
}
