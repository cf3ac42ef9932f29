//! Warnings of an image that will be written as Go writes it, and is unlikely to start.

use cnb_oci::image::Image;
use cnb_oci::limits;

use crate::app_image::elf;
use crate::buildpack::Layer;
use crate::images::Found;
use crate::inputs::Inputs;

/// `maxLayerDepth` in Docker's layer store.
const MOST_LAYERS: usize = 125;

pub(crate) fn launcher_suits(inputs: &Inputs, base: &Found) {
    let (path, wanted) = (&inputs.launcher_path, base.image.config.platform().cpu);
    let bytes = path.is_file().then(|| limits::read_file(path).ok());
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
            "Layer '{}' is a symbolic link to {}, so it holds the link and none of the files; \
             the buildpack must make {} a directory",
            layer.id,
            target.display(),
            layer.path.display()
        );
    }
}

pub(super) fn depth(image: &Image) {
    let count = image.layers.len();
    if count > MOST_LAYERS {
        warning!(
            "The image has {count} layers, and Docker refuses more than {MOST_LAYERS} with \
             \"max depth exceeded\"; have the buildpacks make fewer launch layers or slices"
        );
    }
}
