//! Go's rules for describing and recognising a run image.

use cnb_oci::image::Image;
use cnb_oci::reference::Reference;
use cnb_spec::labels;
use cnb_spec::platform::{Distro, RunImageNames, Target};

/// Go's target data of a run image.
pub(crate) fn target_of(image: &Image) -> Target {
    let platform = image.config.platform();
    let all = image.config.labels_under("");
    let label = |name| {
        all.get(name)
            .map(|value| value.as_str().unwrap_or_default().to_owned())
    };
    let distro = match (label(labels::DISTRO_NAME), label(labels::DISTRO_VERSION)) {
        (None, None) => None,
        (name, version) => Some(Distro {
            name: name.unwrap_or_default(),
            version: version.unwrap_or_default(),
        }),
    };
    Target {
        id: label("io.buildpacks.base.id").unwrap_or_default(),
        os: platform.os,
        arch: platform.cpu,
        arch_variant: platform.variant,
        distro,
    }
}

/// Whether `name` is this run image or one of its mirrors, as Go compares names.
pub(crate) fn is_among(name: &str, names: &RunImageNames) -> bool {
    let parsed = Reference::parse(name);
    names
        .all()
        .any(|other| match (&parsed, Reference::parse(other)) {
            (Ok(name), Ok(other)) => name.same_name(&other),
            _ => name == other,
        })
}
