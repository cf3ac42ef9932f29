//! The build image and the run image: what the restorer checks of them, records in
//! `analyzed.toml`, and leaves for the extender.

use std::fs;

use cnb_oci::config::Platform;
use cnb_oci::image::Image;
use cnb_oci::image::encode::{Encoded, Manifest};
use cnb_oci::layout::Layout;
use cnb_oci::manifest::media;
use cnb_oci::reference::Reference;
use cnb_oci::{Digest, threads};
use cnb_spec::buildpack::Group;
use cnb_spec::platform::{Analyzed, ImageId, RunImage};

use crate::error::{Code, Context, Error, Result};
use crate::files;
use crate::images::Found;
use crate::images::{self, Images};
use crate::inputs::Inputs;

pub(super) fn update(
    analyzed: &mut Analyzed,
    inputs: &Inputs,
    images: &Images,
    group: &Group,
) -> Result<()> {
    let has_extensions = !group.group_extensions.is_empty();
    let build_name =
        (inputs.build_image.as_deref()).filter(|_| inputs.api.restorer_identifies_images());
    let build_image = |name| {
        debug!("Pulling builder image metadata for {name}...");
        let found = pull(name, images)?;
        // With no extension there is no extender, and so perhaps no volume for it.
        match save_for_extender(&found.image, inputs) {
            Err(error) if has_extensions => Err(error),
            _ => Ok(found.id),
        }
    };
    let run_image = &mut analyzed.run_image;
    let (run_image, reference) = threads::join(
        || update_run_image(run_image.as_mut(), inputs, images, has_extensions),
        || build_name.map(build_image),
    );
    if let Some((name, reference)) = build_name.zip(reference) {
        let reference =
            reference.failed_to(format_args!("pull builder image {name}"), Code::Failed)?;
        analyzed.build_image = Some(ImageId { reference });
    }
    run_image
}

fn update_run_image(
    run: Option<&mut RunImage>,
    inputs: &Inputs,
    images: &Images,
    has_extensions: bool,
) -> Result<()> {
    if inputs.api.restorer_checks_run_image_access() {
        check_access(run.as_ref().map_or("", |it| &it.image), inputs, images)?;
    }
    let Some(run) = run else {
        return Ok(());
    };
    let name = &run.image;
    let has_target = run.target.as_ref().is_some_and(|it| !it.os.is_empty());
    let found = if run.extend && inputs.api.extends_run_images() && !inputs.use_layout {
        debug!("Pulling run image metadata for {name}...");
        let saved =
            pull(name, images).and_then(|it| save_for_extender(&it.image, inputs).map(|()| it));
        saved.failed_to(format_args!("pull run image {name}"), Code::Failed)?
    } else if has_extensions && inputs.api.restorer_identifies_images() && !has_target {
        // The detector leaves only the name of a run image that an extension has chosen.
        let found = images.find(name).and_then(|it| it.ok_or_else(not_found));
        Found::clone(&*found.failed_to(format_args!("get run image {name}"), Code::Failed)?)
    } else {
        return Ok(());
    };
    run.target = (inputs.api.has_run_file()).then(|| images::target_of(&found.image));
    run.reference = found.id;
    Ok(())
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

/// From a registry, wherever the other images are: the extender needs a manifest's digest.
fn pull(name: &str, images: &Images) -> Result<Found> {
    let name = Reference::parse(name)?;
    let repository = images.registries.repository(&name)?;
    let image = repository.read_for(&name, &Platform::of_this_machine())?;
    let image = image.ok_or_else(|| {
        not_found().hint("an image that is extended must be in a registry, also with -daemon")
    })?;
    let id = name.pinned_to(image.stored_digest());
    Ok(Found { id, image })
}

/// The manifest and the config, byte for byte, as a layout that is named after the digest.
///
/// Of the layers it has only the empty ones, such as every builder made by `pack` has. Go's
/// extender makes an empty layer for `USER` and the like, and reads the base's own in its place.
fn save_for_extender(image: &Image, inputs: &Inputs) -> Result<()> {
    let folder = inputs.base_images_dir();
    (fs::create_dir_all(&folder).at(&folder)).context("failed to create cache directory")?;
    let path = &folder.join(image.stored_digest().as_str());
    debug!("Saving image metadata to {}...", path.display());
    let root = Manifest {
        media_type: media::MANIFEST.name(image.family),
        blob: image.stored_manifest.clone().ok_or_else(not_found)?,
    };
    let empty_tar = Digest::of(&[0; 1024]);
    let empty_layers = image.layers.iter().filter(|it| it.diff_id == empty_tar);
    let mut blobs = vec![image.config_blob()];
    blobs.extend(empty_layers.map(|it| it.blob.clone()));
    let encoded = Encoded {
        blobs,
        children: Vec::new(),
        root,
        platform: None,
        dropped: 0,
    };
    (Layout { path, tag: None }.write_alone(&encoded)).context("failed to save layout image")
}

fn not_found() -> Error {
    Error::new("there is no such image")
}
