//! Checks of the images' names, each alone and against each other.

use cnb_oci::reference::Reference;
use cnb_spec::platform::{Phase, RunImageNames};

use crate::error::{Error, Result};
use crate::inputs::Inputs;

/// `analyzed_run_image` is the name by which the analyzer found the run image.
pub(super) fn check(inputs: &Inputs, analyzed_run_image: Option<&str>) -> Result<()> {
    let others = [
        &inputs.previous_image,
        &inputs.build_image,
        &inputs.run_image,
        &inputs.cache_image,
    ];
    for name in others.into_iter().flatten() {
        // A layout's own path names it too.
        if !(inputs.use_layout && name.starts_with(['/', '.'])) {
            Reference::parse(name)?;
        }
    }
    let tags = inputs.tags().into_iter().filter(|tag| !tag.is_empty());
    let tags = tags.map(Reference::parse).collect::<Result<Vec<_>, _>>()?;
    tags.iter()
        .try_for_each(|tag| check_writable(inputs, tag))?;
    check_cache_image(inputs, analyzed_run_image)?;
    let mut pairs = tags.iter().zip(tags.iter().skip(1));
    match pairs.find(|(one, next)| one.registry() != next.registry()) {
        Some((one, other)) if !inputs.use_daemon => Err(Error::new(
            "writing to multiple registries is unsupported",
        )
        .hint(format_args!(
            "{one} and {other} are in different ones; copy the image after the build"
        ))),
        _ => Ok(()),
    }
}

fn check_writable(inputs: &Inputs, name: &Reference) -> Result<()> {
    let by_content = if inputs.use_daemon {
        name.names_content()
    } else {
        name.tag().is_none()
    };
    if !by_content || inputs.use_layout {
        return Ok(());
    }
    let problem =
        format!("{name} names an image by its content, so no new image can be saved under it");
    let cure =
        "give a name with a tag, such as app:1; -previous-image takes a digest to start from";
    match inputs.phase {
        Phase::Create | Phase::Export => return Err(Error::new(problem).hint(cure)),
        Phase::Analyze if inputs.api.analyzes_first() => warning!("{problem}; {cure}"),
        _ => {}
    }
    Ok(())
}

/// The cache would take the place of that image, which could then no longer run.
fn check_cache_image(inputs: &Inputs, analyzed_run_image: Option<&str>) -> Result<()> {
    let Some(cache) = inputs
        .cache_image
        .as_deref()
        .filter(|_| inputs.phase != Phase::Rebase)
    else {
        return Ok(());
    };
    let cache = Reference::parse(cache)?;
    let is_cache = |name: &&str| Reference::parse(name).is_ok_and(|it| it.may_alias(&cache));
    let choices = inputs.run_image_choices.iter().flat_map(RunImageNames::all);
    let run_images = choices
        .chain(inputs.run_image.as_deref())
        .chain(analyzed_run_image);
    for (role, names) in [
        ("app image", inputs.tags()),
        ("run image", run_images.collect()),
        (
            "previous image",
            inputs.previous_image.as_deref().into_iter().collect(),
        ),
    ] {
        if let Some(name) = names.into_iter().find(is_cache) {
            return Err(Error::new(format_args!(
                "the cache image {cache} has the same name as the {role} {name}, and would replace it"
            ))
            .hint("give -cache-image or CNB_CACHE_IMAGE a repository or a tag of its own"));
        }
    }
    Ok(())
}
