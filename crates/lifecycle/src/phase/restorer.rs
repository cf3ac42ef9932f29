//! The restorer: gives each buildpack back what the previous image and the cache keep for it.

mod base_images;
mod data;
mod decision;
mod metadata;
mod sbom;

use cnb_spec::buildpack::Group;
use cnb_spec::cache::CacheMetadata;
use cnb_spec::platform::Exported;

pub(crate) use self::sbom::from_previous as sbom_from_previous;
use crate::cache::Cache;
use crate::error::{Code, Context, Result};
use crate::images::Images;
use crate::inputs::Inputs;
use crate::{buildpack, files};

/// The phase as a program, after the drop from root. Errors have their exit codes.
pub(crate) fn run(inputs: &Inputs, images: &Images) -> Result<()> {
    let group = buildpack::read_group(&inputs.group_path)?;
    buildpack::verify_apis(&group)?;
    let previous = match files::read_analyzed(&inputs.analyzed_path) {
        Ok(mut analyzed) => {
            base_images::update(&mut analyzed, inputs, images, &group)?;
            files::write_analyzed(&inputs.analyzed_path, &analyzed)
                .failed_to("write analyzed metadata", Code::Failed)?;
            analyzed.metadata
        }
        Err(error) => {
            warning!("Not using analyzed data, usable file not found: {error}");
            Exported::default()
        }
    };
    let cache = Cache::open(inputs, images)?;
    restore(inputs, &group, &previous, cache.as_ref())
}

/// Fills the layers directory. `previous` is what the previous image's label says.
pub(crate) fn restore(
    inputs: &Inputs,
    group: &Group,
    previous: &Exported,
    cache: Option<&Cache>,
) -> Result<()> {
    restore_all(inputs, group, previous, cache).failed_to("restore", Code::Restore)
}

/// The analyzer's share before Platform API 0.7: it writes each layer's metadata, and beside it
/// the diff ID, by which the restorer knows whether the cache has the same layer.
pub(crate) fn analyze_layers(
    inputs: &Inputs,
    group: &Group,
    previous: &Exported,
    cache: Option<&Cache>,
) -> Result<()> {
    let _turn = cache.and_then(Cache::hold);
    let written = metadata::write(inputs, group, previous, cache_metadata(cache))?;
    written.save_beside_layers()
}

fn restore_all(
    inputs: &Inputs,
    group: &Group,
    previous: &Exported,
    cache: Option<&Cache>,
) -> Result<()> {
    let _turn = cache.and_then(Cache::hold);
    let cached = cache_metadata(cache);
    let written = inputs.api.analyzes_first().then(|| {
        debug!("Restoring Layer Metadata");
        metadata::write(inputs, group, previous, cached)
    });
    let wanted = data::choose(inputs, group, cached, written.transpose()?.as_ref())?;
    let (dropped, ()) = cnb_oci::threads::join(
        || cache.map_or(Ok(Vec::new()), |cache| data::restore(cache, wanted)),
        || cache.map_or((), |cache| sbom::from_cache(inputs, cache)),
    );
    let dropped = dropped.context("restoring data")?;
    sbom::hand_out(inputs, group, &dropped).context("restoring data")
}

fn cache_metadata(cache: Option<&Cache>) -> Option<&CacheMetadata> {
    match cache {
        None => debug!("Usable cache not provided, using empty cache metadata"),
        Some(cache) if !cache.exists() => info!("Layer cache not found"),
        Some(_) => {}
    }
    cache.map(Cache::metadata)
}
