//! What the restorer checks of the images in `analyzed.toml`, and adds to them.

use cnb_oci::image::config::Platform;
use cnb_oci::place::Reference;
use cnb_spec::buildpack::Group;
use cnb_spec::platform::{Analyzed, ImageId, RunImage};

use crate::error::{Code, Context, Error, Result};
use crate::images::{self, Images};
use crate::inputs::Inputs;
use crate::{files, modes};

pub(super) fn update(
    analyzed: &mut Analyzed,
    inputs: &Inputs,
    images: &Images,
    group: &Group,
) -> Result<()> {
    let has_extensions = !group.group_extensions.is_empty();
    let build_image =
        (inputs.build_image.as_ref()).filter(|_| inputs.api.restorer_identifies_images());
    let extends_run_image = analyzed.run_image.as_ref().is_some_and(|run| run.extend)
        && inputs.api.extends_run_images()
        && !inputs.use_layout;
    if extends_run_image || (has_extensions && build_image.is_some()) {
        return Err(modes::no_extensions("pulling images for the extender"));
    }
    if let Some(name) = build_image {
        let reference = identify_in_registry(name, images)
            .failed_to(format_args!("pull builder image {name}"), Code::Failed)?;
        analyzed.build_image = Some(ImageId { reference });
    }
    if inputs.api.restorer_checks_run_image_access() {
        check_access(analyzed.run_name(), inputs, images)?;
    }
    match &mut analyzed.run_image {
        // Go's detector leaves only the name of a run image that an extension has chosen.
        Some(run)
            if has_extensions && inputs.api.restorer_identifies_images() && !has_target(run) =>
        {
            let action = format!("get run image {}", run.image);
            identify(run, inputs, images).failed_to(action, Code::Failed)
        }
        _ => Ok(()),
    }
}

fn check_access(name: &str, inputs: &Inputs, images: &Images) -> Result<()> {
    let run = files::read_run(&inputs.run_path)?;
    if run.images.iter().any(|names| images::is_among(name, names)) && !images.can_read(name) {
        return Err(Error::new(format_args!(
            "selected run image '{name}' is not accessible"
        ))
        .hint("the restorer needs the analyzer's logins, as in CNB_REGISTRY_AUTH"));
    }
    Ok(())
}

fn has_target(run: &RunImage) -> bool {
    run.target.as_ref().is_some_and(|it| !it.os.is_empty())
}

fn identify(run: &mut RunImage, inputs: &Inputs, images: &Images) -> Result<()> {
    let found = images.find(&run.image)?.ok_or_else(not_found)?;
    run.reference.clone_from(&found.id);
    run.target = (inputs.api.has_run_file()).then(|| images::target_of(&found.image));
    Ok(())
}

/// The builder is in a registry, wherever the other images are.
fn identify_in_registry(name: &str, images: &Images) -> Result<String> {
    let name = Reference::parse(name)?;
    let repository = images.registries.repository(&name)?;
    let image = repository.read_for(&name, &Platform::of_this_machine())?;
    Ok(name.pinned_to(image.ok_or_else(not_found)?.stored_digest()))
}

fn not_found() -> Error {
    Error::new("there is no such image")
}
