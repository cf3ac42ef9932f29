//! Gives cached layers their files, or takes their metadata away again.

use std::path::PathBuf;

use cnb_oci::threads;
use cnb_spec::buildpack::Group;
use cnb_spec::cache::CacheMetadata;

use crate::buildpack::restore::decision;
use crate::buildpack::restore::metadata::Written;
use crate::buildpack::{Layer, LayersDir};
use crate::cache::Cache;
use crate::error::{Context, Result};
use crate::inputs::Inputs;
use crate::layer::limits::within_descriptors;

/// Each has a few megabytes of buffers, and often waits for a registry or a disk.
const AT_ONCE: usize = 6;
/// For its source, its folders and the files being written.
const DESCRIPTORS_EACH: u64 = 16;

pub(super) struct Wanted<'a> {
    layer: Layer,
    sha: &'a str,
}

/// The layers whose metadata describes the very files that the cache has. The other cached ones
/// are removed. Without `written`, the analyzer wrote the metadata.
pub(super) fn choose<'a>(
    inputs: &Inputs,
    group: &Group,
    cached: Option<&'a CacheMetadata>,
    written: Option<&Written>,
) -> Result<Vec<Wanted<'a>>> {
    let mut wanted: Vec<Wanted> = Vec::new();
    for buildpack in &group.group {
        debug!(
            "Reading Buildpack Layers directory {}",
            inputs.layers_dir.display()
        );
        let folder = LayersDir::read(&inputs.layers_dir, buildpack)
            .context("reading buildpack layer directory")?;
        let in_cache = cached.and_then(|it| it.of_buildpack(&buildpack.id));
        for layer in folder.layers {
            let record = in_cache.and_then(|it| it.layer(&layer.name));
            let says_cache = || layer.read().is_ok_and(|it| it.cache);
            // Two IDs can share a folder, which must not be unpacked twice at once.
            let is_taken = wanted.iter().any(|it| it.layer.path == layer.path);
            if is_taken || !decision::is_cached(buildpack.buildpack_api(), record, says_cache) {
                continue;
            }
            let Some(record) = record else {
                info!("Removing {:?}, not in cache", layer.id);
                layer.remove().context("removing layer")?;
                continue;
            };
            let described = match written {
                Some(written) => written.sha_of(&layer).to_owned(),
                None => layer.read().context("reading layer")?.sha,
            };
            if described == record.sha {
                info!("Restoring data for {:?} from cache", layer.id);
                let sha = &record.sha;
                wanted.push(Wanted { layer, sha });
            } else {
                info!("Removing {:?}, wrong sha", layer.id);
                debug!("Layer sha: {described:?}, cache sha: {:?}", record.sha);
                layer.remove().context("removing layer")?;
            }
        }
    }
    Ok(wanted)
}

/// Returns the folders of the layers that were dropped. Go leaves the metadata of those, and so
/// their buildpacks take files for granted that are not there.
pub(super) fn restore(cache: &Cache, wanted: Vec<Wanted>) -> Result<Vec<PathBuf>> {
    let at_once = within_descriptors(AT_ONCE, DESCRIPTORS_EACH);
    let outcomes = threads::map(at_once, wanted, |Wanted { layer, sha }| {
        debug!("Retrieving data for {sha:?}");
        let Err(error) = cache.restore(sha, &layer.path) else {
            return Ok(None);
        };
        warning!("Skipping restore for layer {}: {error}", layer.id);
        layer.remove().context("removing layer")?;
        Ok(Some(layer.path))
    });
    outcomes.into_iter().filter_map(Result::transpose).collect()
}
