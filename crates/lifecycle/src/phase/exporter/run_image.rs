//! What the label says of the run image, for a later rebase.

use cnb_spec::buildpack::BuildMetadata;
use cnb_spec::platform::{Analyzed, Exported, RunImageNames, RunImageRecord, Stack};

use crate::error::{Code, Context, Error, Result};
use crate::files;
use crate::images::Found;
use crate::images::{self, Images};
use crate::inputs::Inputs;

/// The builder's names for the run image. Like Go, it takes the first where none matches.
pub(super) fn names(inputs: &Inputs, analyzed: &Analyzed) -> Result<RunImageNames> {
    if !inputs.api.has_run_file() {
        return Ok(files::read_stack(&inputs.stack_path)?.run_image);
    }
    let offered = files::read_run(&inputs.run_path)?.images;
    let Some(first) = offered.first() else {
        return Ok(RunImageNames::default());
    };
    if let Some(names) = offered
        .iter()
        .find(|it| images::is_among(analyzed.run_name(), it))
    {
        return Ok(names.clone());
    }
    // An extension, run by another lifecycle's detector, may have chosen it.
    let metadata = BuildMetadata::read(&BuildMetadata::path(&inputs.layers_dir));
    if metadata
        .context("failed to read build metadata file")?
        .extensions
        .is_empty()
    {
        return Ok(first.clone());
    }
    Ok(RunImageNames {
        image: analyzed.run_name().to_owned(),
        mirrors: Vec::new(),
    })
}

/// The record of an image that has no layers of its own yet.
pub(super) fn record(
    inputs: &Inputs,
    images: &Images,
    base: &Found,
    names: RunImageNames,
) -> Result<Exported> {
    let top = base.image.layers.last().ok_or_else(|| {
        let error = Error::new("image has no layers")
            .hint(format_args!("the run image {} needs at least one", base.id));
        unusable(inputs, images, error)
    })?;
    let recorded = if inputs.api.has_run_file() {
        names.clone()
    } else {
        RunImageNames::default()
    };
    Ok(Exported {
        run_image: RunImageRecord {
            top_layer: top.diff_id.to_string(),
            reference: base.id.clone(),
            image: recorded.image,
            mirrors: recorded.mirrors,
        },
        stack: Some(Stack { run_image: names }),
        ..Exported::default()
    })
}

pub(super) fn missing(inputs: &Inputs, images: &Images, name: &str) -> Error {
    let error = Error::new(format_args!(
        "run image {} not found",
        images.full_name(name)
    ));
    unusable(
        inputs,
        images,
        error.hint("check its name, and that it was not deleted since the analysis"),
    )
}

/// Go's exit code depends on where it first looks for the top layer.
fn unusable(inputs: &Inputs, images: &Images, error: Error) -> Error {
    if images.are_in_a_registry() && inputs.api.analyzes_first() {
        error.failed_to("create new app image", Code::Failed)
    } else {
        error.failed_to("export: get run image top layer SHA", Code::Export)
    }
}
