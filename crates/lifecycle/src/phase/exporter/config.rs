//! The new image: the run image's config with the build's labels, variables and entry point.

use std::env;
use std::path::Path;

use cnb_oci::config::CREATED;
use cnb_oci::image::Image;
use cnb_oci::limits;
use cnb_spec::buildpack::{BuildMetadata, Launcher};
use cnb_spec::platform::{Exported, ProjectMetadata};
use cnb_spec::{json, labels};

use super::upload::Outcome;
use crate::app_image::LAUNCHER;
use crate::app_image::identity::Identity;
use crate::error::{Context, Error, Result};
use crate::images::config::{self, ImageConfig, Runtime};
use crate::inputs::Inputs;

/// What can be refused before any layer is packed.
pub(super) struct Settings {
    default_process: Option<String>,
    created: String,
}

impl Settings {
    pub(super) fn of(inputs: &Inputs, metadata: &BuildMetadata) -> Result<Self> {
        Ok(Self {
            default_process: default_process(inputs, metadata).context("determining entrypoint")?,
            created: created(inputs)?,
        })
    }
}

fn default_process(inputs: &Inputs, metadata: &BuildMetadata) -> Result<Option<String>> {
    let api = inputs.api;
    let types: Vec<_> = metadata
        .processes
        .iter()
        .map(|it| it.kind.as_str())
        .collect();
    let Some(wanted) = inputs.process_type.as_deref() else {
        return Ok(match types[..] {
            _ if !api.has_process_links() => None,
            [only] if !api.takes_default_process_from_buildpacks() => Some(only.to_owned()),
            _ => Some(metadata.default_process_type.clone()).filter(|it| !it.is_empty()),
        });
    };
    let absent = format!(
        "default process type '{wanted}' not present in list [{}]",
        types.join(" ")
    );
    if types.contains(&wanted) {
        Ok(Some(wanted.to_owned()))
    } else if api.takes_default_process_from_buildpacks() {
        Err(Error::new(format_args!(
            "tried to set {wanted} to default but it doesn't exist"
        ))
        .hint(format_args!(
            "-process-type or CNB_PROCESS_TYPE must be one that the buildpacks defined: [{}]",
            types.join(" ")
        )))
    } else if api.has_process_links() {
        warning!("{absent}");
        Ok(None)
    } else {
        Err(Error::new(absent))
    }
}

fn created(inputs: &Inputs) -> Result<String> {
    const VARIABLE: &str = "SOURCE_DATE_EPOCH";
    let text =
        env::var_os(VARIABLE).filter(|it| !it.is_empty() && inputs.api.takes_source_date_epoch());
    match text.as_ref().map(|it| it.to_string_lossy().parse()) {
        Some(Ok(seconds)) => config::timestamp(seconds).ok_or_else(|| {
            Error::new(format_args!("{VARIABLE}: year outside of range [0,9999]"))
                .hint("it counts seconds")
        }),
        Some(Err(_)) => {
            let text = text.unwrap_or_default();
            let text = text.to_string_lossy();
            warning!(
                "Ignoring invalid {VARIABLE} {text:?}: it must be digits alone, with no blank or line end"
            );
            Ok(CREATED.to_owned())
        }
        None => Ok(CREATED.to_owned()),
    }
}

pub(super) fn image(
    inputs: &Inputs,
    (mut image, mut config): (Image, ImageConfig),
    outcomes: &[Outcome],
    settings: &Settings,
    (record, metadata, project): (&Exported, &BuildMetadata, &ProjectMetadata),
) -> Result<Image> {
    for outcome in outcomes {
        if let Some(layer) = &outcome.in_image {
            image.layers.push(layer.clone());
            config.add_history(&outcome.entry.created_by);
        }
    }
    let own = [
        (labels::LIFECYCLE, json::to_string(record)),
        (
            labels::BUILD,
            metadata.label(inputs.api, &launcher(&inputs.launcher_path)),
        ),
        ("io.buildpacks.project.metadata", json::to_string(project)),
    ];
    let of_buildpacks = metadata
        .labels
        .iter()
        .map(|it| (it.key.as_str(), Ok(it.value.clone())));
    let exec_env = inputs
        .api
        .labels_exec_env()
        .then(|| ("io.buildpacks.exec-env", Ok(inputs.exec_env.clone())));
    for (name, value) in own.into_iter().chain(of_buildpacks).chain(exec_env) {
        info!("Adding label '{name}'");
        config
            .runtime
            .labels
            .insert(name.to_owned(), value.context(name)?);
    }
    set_start(
        inputs,
        settings.default_process.as_deref(),
        &mut config.runtime,
    );
    config.date(&settings.created, inputs.api.keeps_history());
    config.write_to(&mut image)?;
    // It would make this image an attachment of whatever the run image is attached to.
    image.remove_subject();
    Ok(image)
}

/// The file that was copied, if its ELF note says what it is. Any other gets the record that Go
/// gives every launcher, so that the two lifecycles then write the same config.
fn launcher(path: &Path) -> Launcher {
    let identity = limits::read_file(path).and_then(|bytes| Identity::of(&bytes));
    let as_go = || Launcher::new(labels::GO_RELEASE, labels::GO_REPOSITORY, labels::GO_COMMIT);
    (identity.ok().and_then(|it| it.as_exported())).unwrap_or_else(as_go)
}

fn set_start(inputs: &Inputs, default_process: Option<&str>, runtime: &mut Runtime) {
    let app = inputs.app_dir.to_string_lossy();
    runtime.set_env("CNB_LAYERS_DIR", &inputs.layers_dir.to_string_lossy());
    runtime.set_env("CNB_APP_DIR", &app);
    runtime.set_env("CNB_PLATFORM_API", &inputs.api.to_string());
    runtime.set_env("CNB_DEPRECATION_MODE", "quiet");
    let mut entrypoint = LAUNCHER.to_owned();
    if inputs.api.has_process_links() {
        runtime.set_env(
            "PATH",
            &format!("/cnb/process:/cnb/lifecycle:{}", runtime.env("PATH")),
        );
        if let Some(process) = default_process {
            info!("Setting default process type '{process}'");
            entrypoint = format!("/cnb/process/{process}");
        } else {
            info!("no default process type");
        }
    } else if let Some(process) = default_process {
        runtime.set_env("CNB_PROCESS_TYPE", process);
    }
    if inputs.api.sets_image_working_dir() {
        runtime.working_dir = app.into_owned();
    }
    debug!("Setting ENTRYPOINT: '{entrypoint}'");
    (runtime.entrypoint, runtime.cmd) = (vec![entrypoint], Vec::new());
}

#[cfg(test)]
mod tests {
    use cnb_spec::labels::Descriptor;

    use super::*;

    /// Otherwise kpack would follow every build with another, for a change of lifecycle.
    #[test]
    fn any_launcher_is_recorded_with_the_version_that_the_builder_has() {
        let builder = Descriptor::of_this_release();
        let tag = format!("v{}", env!("CARGO_PKG_VERSION"));
        assert_eq!(
            launcher(testkit::launcher()),
            Launcher::new(&builder.version, "cnb-launcher", &tag)
        );
        assert_eq!(launcher(Path::new("/bin/sh")).version, builder.version);
    }
}
