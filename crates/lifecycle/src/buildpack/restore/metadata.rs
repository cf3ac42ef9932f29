//! Writes `store.toml` and each `<layer>.toml`.

use std::collections::HashMap;
use std::fs;
use std::path::PathBuf;

use cnb_spec::buildpack::Group;
use cnb_spec::cache::CacheMetadata;
use cnb_spec::platform::Exported;
use cnb_spec::toml;

use super::decision::{self, Choice, Source};
use crate::buildpack::{Layer, LayersDir};
use crate::cache::Cache;
use crate::error::{Context, Result};
use crate::inputs::Inputs;

/// The layers whose metadata was written, by folder, with the diff ID that it describes.
#[derive(Default)]
pub(crate) struct Written(HashMap<PathBuf, (Layer, String)>);

impl Written {
    pub(crate) fn sha_of(&self, layer: &Layer) -> &str {
        self.0.get(&layer.path).map_or("", |(_, sha)| sha)
    }

    /// For a restorer in another process.
    pub(crate) fn save_beside_layers(&self) -> Result<()> {
        (self.0.values()).try_for_each(|(layer, sha)| layer.write_sha(sha))
    }
}

/// What the cache has recorded, with Go's log lines.
pub(crate) fn of_cache(cache: Option<&Cache>) -> Option<&CacheMetadata> {
    match cache {
        None => debug!("Usable cache not provided, using empty cache metadata"),
        Some(cache) if !cache.exists() => info!("Layer cache not found"),
        Some(_) => {}
    }
    cache.map(Cache::metadata)
}

pub(crate) fn write(
    inputs: &Inputs,
    group: &Group,
    previous: &Exported,
    cached: Option<&CacheMetadata>,
) -> Result<Written> {
    for buildpack in &group.group {
        if let Some(store) = previous
            .of_buildpack(&buildpack.id)
            .and_then(|it| it.store.as_ref())
        {
            let folder = inputs.layers_dir.join(buildpack.folder());
            toml::write(&folder.join("store.toml"), store)?;
        }
    }
    let mut written = Written::default();
    if inputs.skip_layers {
        info!("Skipping buildpack layer analysis");
        return Ok(written);
    }
    for buildpack in &group.group {
        let folder = LayersDir::read(&inputs.layers_dir, buildpack)
            .context("reading buildpack layer directory")?;
        let in_image = previous.of_buildpack(&buildpack.id);
        let in_cache = cached.and_then(|it| it.of_buildpack(&buildpack.id));
        for choice in decision::metadata(inputs.api, in_image, in_cache) {
            act_on(&choice, folder.layer(choice.name), &mut written);
        }
    }
    Ok(written)
}

fn act_on(choice: &Choice, layer: Layer, written: &mut Written) {
    let id = &layer.id;
    match (choice.left_out, choice.source) {
        (Some(flags), Source::Image) => {
            debug!("Not restoring metadata for {id:?}, marked as {flags}");
        }
        (Some(flags), Source::Cache) => {
            debug!("Not restoring {id:?} from cache, marked as {flags}");
        }
        (None, _) if !decision::is_file_name(choice.name) => {
            warning!("Skipping restore for layer {id:?}: its name is not that of a folder");
        }
        (None, source) => {
            info!("Restoring metadata for {id:?} from {}", source.name());
            debug!("Writing layer metadata for {id:?}");
            if let Err(error) = layer.write_metadata(&choice.record.file()) {
                warning!("Skipping restore for layer {id}: {error}");
                written.0.remove(&layer.path);
                let _ = fs::remove_file(layer.beside(".toml"));
            } else {
                let sha = choice.record.sha.clone();
                written.0.insert(layer.path.clone(), (layer, sha));
            }
        }
    }
}
