//! The restorer: gives each buildpack back what the previous image and the cache keep for it.

mod base_images;
mod data;
mod sbom;

use cnb_spec::buildpack::Group;
use cnb_spec::platform::Analyzed;

use crate::buildpack::restore::metadata;
use crate::cache::Cache;
use crate::error::{Code, Context, Result};
use crate::images::Images;
use crate::inputs::Inputs;
use crate::{buildpack, files};

/// The phase as a program, after the drop from root. Errors have their exit codes.
pub(crate) fn run(inputs: &Inputs, images: &Images) -> Result<()> {
    let group = buildpack::read_group(&inputs.group_path)?;
    buildpack::verify_apis(&group)?;
    let analyzed = match files::read_analyzed(&inputs.analyzed_path) {
        Ok(mut analyzed) => {
            base_images::update(&mut analyzed, inputs, images, &group)?;
            files::write_analyzed(&inputs.analyzed_path, &analyzed)
                .failed_to("write analyzed metadata", Code::Failed)?;
            analyzed
        }
        Err(error) => {
            warning!("Not using analyzed data, usable file not found: {error}");
            Analyzed::default()
        }
    };
    let cache = Cache::open(inputs, &images.registries, &images.damaged)?;
    restore(inputs, &group, &analyzed, cache.as_ref())
}

/// Fills the layers directory.
pub(crate) fn restore(
    inputs: &Inputs,
    group: &Group,
    analyzed: &Analyzed,
    cache: Option<&Cache>,
) -> Result<()> {
    restore_all(inputs, group, analyzed, cache).failed_to("restore", Code::Restore)
}

fn restore_all(
    inputs: &Inputs,
    group: &Group,
    analyzed: &Analyzed,
    cache: Option<&Cache>,
) -> Result<()> {
    let _lock = cache.and_then(Cache::lock);
    let cache = cache.filter(|it| it.suits(&analyzed.target()));
    let cached = metadata::of_cache(cache);
    let written = inputs.api.analyzes_first().then(|| {
        debug!("Restoring Layer Metadata");
        metadata::write(inputs, group, &analyzed.metadata, cached)
    });
    let wanted = data::choose(inputs, group, cached, written.transpose()?.as_ref())?;
    let (dropped, ()) = cnb_oci::threads::join(
        || cache.map_or(Ok(Vec::new()), |cache| data::restore(cache, wanted)),
        || cache.map_or((), |cache| sbom::from_cache(inputs, cache)),
    );
    let dropped = dropped.context("restoring data")?;
    sbom::hand_out(inputs, group, &dropped).context("restoring data")
}
