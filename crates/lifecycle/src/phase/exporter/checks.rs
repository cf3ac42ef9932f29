//! Warnings of an export that will fail, or of an image that Go writes too and that cannot start.

use std::fmt::Arguments;

use cnb_oci::limits;
use cnb_spec::platform::ProjectMetadata;
use cnb_spec::toml;
use nix::unistd::{AccessFlags, access};

use super::own_sboms;
use crate::app_image::elf;
use crate::buildpack::Layer;
use crate::images::Found;
use crate::inputs::Inputs;

pub(crate) fn launcher_suits(inputs: &Inputs, base: &Found) {
    let (path, wanted) = (&inputs.launcher_path, base.image.config.platform().cpu);
    let bytes = path.is_file().then(|| limits::read_file(path).ok());
    if matches!(&bytes, Some(Some(bytes)) if bytes.is_empty()) {
        warning!(
            "The launcher {} is empty, so the app will not start",
            path.display()
        );
    }
    let program = bytes.flatten().and_then(|bytes| elf::read(&bytes).ok()?);
    if let Some(elf::Program { cpu, .. }) = program
        && !wanted.is_empty()
        && cpu != wanted
    {
        warning!(
            "The launcher {} is for {cpu} and the run image is for {wanted}, so the app will not start; \
             choose a run image for {cpu}, or a builder or -launcher for {wanted}",
            path.display()
        );
    }
}

pub(super) fn layer_is_no_link(layer: &Layer) {
    if let Ok(target) = layer.path.read_link() {
        warning!(
            "Layer '{}' is a symbolic link to {}, which is not followed, so none of those files are exported; \
             the buildpack must make {} a directory",
            layer.id,
            target.display(),
            layer.path.display()
        );
    }
}

/// What the export will fail on, unless a buildpack puts it right.
pub(crate) fn foresee_failures(inputs: &Inputs) {
    let doomed = |problem: Arguments| warning!("The export will fail after the build: {problem}");
    if !inputs.launcher_path.is_file() {
        doomed(format_args!(
            "-launcher {} is no file",
            inputs.launcher_path.display()
        ));
    }
    let sboms = &inputs.launcher_sbom_dir;
    let are_given = !matches!(sboms.to_str(), Some("" | own_sboms::OWN));
    if inputs.api.exports_own_sboms() && are_given && !sboms.is_dir() {
        doomed(format_args!(
            "-launcher-sbom {} is no directory",
            sboms.display()
        ));
    }
    if let Err(error) = toml::read_if_present::<ProjectMetadata>(&inputs.project_metadata_path) {
        doomed(format_args!("{error}"));
    }
    let report = &inputs.report_path;
    let nearest = report.ancestors().find(|it| it.exists());
    if report.is_dir() || nearest.is_some_and(|it| access(it, AccessFlags::W_OK).is_err()) {
        doomed(format_args!(
            "-report {} cannot be written",
            report.display()
        ));
    }
}
