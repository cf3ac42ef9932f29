//! The analyzer: checks access, and reads the previous image and the run image.

mod previous;

use std::sync::Arc;

use cnb_oci::config::Platform;
use cnb_oci::threads;
use cnb_spec::buildpack::Group;
use cnb_spec::platform::{Analyzed, ImageId, Phase, RunImage, Target};

use crate::buildpack::restore::metadata;
use crate::cache::Cache;
use crate::error::{Code, Context, Error, Result};
use crate::images::Found;
use crate::images::{self, Images, Lookup, requests_at_once};
use crate::inputs::Inputs;
use crate::{buildpack, files};

const INITIALIZE: &str = "initialize analyzer";

/// The phase as a program, after the drop from root.
pub(crate) fn run(inputs: &Inputs, images: &Images) -> Result<()> {
    prefetch(inputs, images);
    let analyzed = if inputs.api.analyzes_first() {
        analyze(inputs, images)?
    } else {
        let group =
            buildpack::read_group(&inputs.group_path).failed_to(INITIALIZE, Code::Failed)?;
        buildpack::verify_apis(&group)?;
        let cache = Cache::open(inputs, &images.registries, &images.damaged)
            .failed_to(INITIALIZE, Code::Failed)?;
        analyze_for(inputs, images, &group, cache.as_ref())?
    };
    files::write_analyzed(&inputs.analyzed_path, &analyzed)
}

/// Asks a registry all of the analysis's questions at once. `images` keeps the answers, and the
/// analysis meets them, failures too, in Go's order.
pub(crate) fn prefetch(inputs: &Inputs, images: &Images) {
    let previous = || {
        if let Some(Lookup::Found(found)) =
            inputs.previous_image.as_ref().map(|it| images.look_up(it))
        {
            let _ = images.is_complete(&found);
        }
    };
    let run_image = || {
        images
            .run_image(inputs)
            .ok()?
            .map(|name| images.look_up(&name))
    };
    let access = || {
        threads::map(requests_at_once(), written_names(inputs, images), |name| {
            images.check_write(name)
        })
    };
    threads::join(previous, || {
        threads::join(run_image, || inputs.api.analyzes_first().then(access))
    });
}

/// As much of the analysis as detection needs, as soon as it is known that the build has its run
/// image and its access. It prints nothing, and leaves any failure to [`analyze`].
pub(crate) fn outline(inputs: &Inputs, images: &Images) -> Option<Analyzed> {
    let run = images.find(&images.run_image(inputs).ok()??).ok()??;
    let written = written_names(inputs, images);
    let may_read = |name: &&str| written.contains(name) || images.can_read(name);
    let has_access = written.iter().all(|name| images.check_write(name).is_ok())
        && inputs.previous_image.as_deref().iter().all(may_read);
    let target = (inputs.api.has_run_file()).then(|| images::target_of(&run.image));
    let is_usable = has_access && target.as_ref().is_none_or(|it| !it.os.is_empty());
    is_usable.then(|| Analyzed {
        run_image: Some(RunImage {
            target,
            ..RunImage::default()
        }),
        ..Analyzed::default()
    })
}

/// The names in registries that the build will write to.
fn written_names<'a>(inputs: &'a Inputs, images: &Images) -> Vec<&'a str> {
    let tags = inputs
        .tags()
        .into_iter()
        .filter(|tag| images.are_in_a_registry() && !tag.is_empty());
    inputs
        .cache_image
        .as_deref()
        .into_iter()
        .chain(tags)
        .collect()
}

/// The analysis of the Platform APIs in which it follows detection, and restores layer metadata.
pub(crate) fn analyze_for(
    inputs: &Inputs,
    images: &Images,
    group: &Group,
    cache: Option<&Cache>,
) -> Result<Analyzed> {
    let analyzed = analyze(inputs, images)?;
    let _lock = cache.and_then(Cache::lock);
    let cached = metadata::of_cache(cache.filter(|it| it.suits(&analyzed.target())));
    // By the diff ID beside each layer, the restorer knows whether the cache has the same one.
    metadata::write(inputs, group, &analyzed.metadata, cached)
        .and_then(|written| written.save_beside_layers())
        .failed_to("analyze", Code::Analyze)?;
    Ok(analyzed)
}

pub(crate) fn analyze(inputs: &Inputs, images: &Images) -> Result<Analyzed> {
    let run_name = images.run_image(inputs)?;
    let code = if inputs.api.analyzes_first() {
        Code::Analyze
    } else {
        Code::Failed
    };
    let (previous, run) = open(inputs, images, run_name.as_deref()).failed_to(INITIALIZE, code)?;
    let described = previous.map(|it| previous::describe(inputs, images, &it, run.as_deref()));
    let described = described.transpose().failed_to("analyze", Code::Analyze)?;
    let (reference, metadata) = described.flatten().unwrap_or_default();
    let run_image = match run_name {
        Some(name) => describe_run_image(inputs, images.full_name(&name), run.as_deref())
            .failed_to("analyze", Code::Analyze)?,
        None => RunImage::default(),
    };
    Ok(Analyzed {
        previous_image: Some(ImageId { reference }),
        build_image: None,
        metadata,
        run_image: Some(run_image),
    })
}

type Opened = Option<Arc<Found>>;

/// The previous image and the run image.
fn open(inputs: &Inputs, images: &Images, run_name: Option<&str>) -> Result<(Opened, Opened)> {
    let previous_name = inputs.previous_image.as_deref();
    if inputs.api.analyzes_first() {
        for name in previous_name.into_iter().chain(run_name) {
            (images.check_read(name)).context(format_args!(
                "validating registry read access: failed to ensure registry read access to {name}"
            ))?;
        }
        for name in written_names(inputs, images) {
            images.check_write(name).context(format_args!(
                "validating registry write access: failed to ensure registry read/write access to {name}"
            ))?;
        }
    }
    let previous = previous_name
        .map(|name| previous::open(images, name))
        .transpose();
    let previous = previous.context("getting previous image")?.flatten();
    if let Some(daemon) = images.daemon() {
        daemon
            .check_launch_cache()
            .context("creating launch cache")?;
    }
    let run = run_name.map(|name| images.find(name)).transpose();
    Ok((previous, run.context("getting run image")?.flatten()))
}

fn describe_run_image(inputs: &Inputs, name: String, found: Option<&Found>) -> Result<RunImage> {
    let mut run_image = RunImage::default();
    let target = if let Some(found) = found {
        debug!("Found image with identifier {:?}", found.id);
        run_image.reference.clone_from(&found.id);
        images::target_of(&found.image)
    } else {
        info!("Image with name {name:?} not found");
        // The creator refuses it instead.
        if inputs.phase == Phase::Analyze {
            warning!(
                "The run image {name} does not exist, so the export will fail unless another is chosen"
            );
        }
        let Platform { os, cpu: arch, .. } = Platform::of_this_machine();
        Target {
            os,
            arch,
            ..Target::default()
        }
    };
    if inputs.api.has_run_file() {
        if target.os.is_empty() {
            return Err(Error::new("failed to find OS in run image config")
                .hint(format_args!("{name} has no \"os\"")));
        }
        (run_image.image, run_image.target) = (name, Some(target));
    }
    Ok(run_image)
}
