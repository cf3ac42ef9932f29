//! The cache's share of an export. Nothing here fails the build.

use std::collections::BTreeMap;

use cnb_spec::buildpack::{BuildpackLayers, GroupEntry};
use cnb_spec::cache::CacheMetadata;
use cnb_spec::platform::LayerId;

use super::entry::Role;
use super::plan::Build;
use super::record;
use super::upload::Outcome;
use crate::cache::Cache;
use crate::error::{Context, Result};
use crate::layer::upload::Uploaded;

pub(super) fn or_warn<T>(result: Result<T>) -> Option<T> {
    result
        .inspect_err(|error| warning!("Failed to export cache: {error}"))
        .ok()
}

/// Below Platform API 0.12 an exporter is given only the run image's digest, not its tag.
pub(super) fn spares_run_image(cache: &Cache, build: &Build) -> bool {
    let id = &build.base.id;
    let clashes = cache.would_replace(id);
    if clashes {
        warning!(
            "Failed to export cache: -cache-image names the run image {id}; give it a tag of its own"
        );
    }
    !clashes
}

pub(super) fn commit(cache: &Cache, build: &Build, outcomes: &[Outcome]) -> Result<()> {
    if !cache.exists() {
        info!("Layer cache not found");
    }
    let empty = |entry: &GroupEntry| BuildpackLayers {
        id: entry.id.clone(),
        version: entry.version.clone(),
        layers: Some(BTreeMap::new()),
        store: None,
    };
    let mut buildpacks: Vec<_> = build.group.group.iter().map(empty).collect();
    let mut sbom = LayerId::default();
    for Outcome {
        entry, uploaded, ..
    } in outcomes.iter().filter(|it| it.entry.to_cache)
    {
        let (sha, reused) = match uploaded {
            Some(Ok(Uploaded {
                diff_id,
                in_cache: Some(Ok(placed)),
                ..
            })) => (diff_id.to_string(), placed.reused),
            Some(
                Err(error)
                | Ok(Uploaded {
                    in_cache: Some(Err(error)),
                    ..
                }),
            ) => {
                warning!("Failed to cache layer '{}': {error}", entry.id);
                continue;
            }
            _ => continue,
        };
        // Go prints both lines for a layer that it reuses.
        if reused && entry.before_in_cache.as_ref() == Some(&sha) {
            info!("Reusing cache layer '{}'", entry.id);
        }
        info!("Adding cache layer '{}'", entry.id);
        debug!("Layer '{}' SHA: {sha}", entry.id);
        match &entry.role {
            Role::Sbom => sbom = LayerId { sha },
            role => record::insert(&mut buildpacks, role, sha),
        }
    }
    let buildpacks = Some(buildpacks).filter(|it| !it.is_empty());
    cache
        .commit(
            &CacheMetadata { sbom, buildpacks },
            &build.base.image.config.platform(),
        )
        .context("committing cache")
}
