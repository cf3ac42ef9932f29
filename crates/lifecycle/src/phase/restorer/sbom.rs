//! SBOMs of earlier builds: unpacked under `sbom/`, then handed to the buildpacks that wrote them.

use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use cnb_oci::tar::extract::remove_tree;
use cnb_spec::buildpack::Group;

use crate::cache::Cache;
use crate::error::{Context, Result};
use crate::inputs::Inputs;
use crate::layer::sbom::{are_restored, folder};

pub(super) fn from_cache(inputs: &Inputs, cache: &Cache) {
    let sha = &cache.metadata().sbom.sha;
    if !inputs.api.has_sbom_layers() || sha.is_empty() {
        return;
    }
    // Go says so even where it skips the layers.
    info!("Restoring data for SBOM from cache");
    if are_restored(inputs) {
        debug!("Retrieving SBOM layer data for {sha:?}");
        if let Err(error) = cache.restore(sha, &folder(inputs, "cache")) {
            warning!("Skipping restore of the cached SBOMs: {error}");
        }
    }
}

/// Copies `sbom/KIND/BUILDPACK/LAYER/sbom.*json` to `BUILDPACK/LAYER.sbom.*json`, and removes
/// `sbom/`. A layer that was dropped gets none.
pub(super) fn hand_out(inputs: &Inputs, group: &Group, dropped: &[PathBuf]) -> Result<()> {
    if !are_restored(inputs) {
        return Ok(());
    }
    if let Err(error) = copy_all(inputs, "cache", group, dropped) {
        warning!("Skipping restore of the cached SBOMs: {error}");
    }
    let copied = copy_all(inputs, "launch", group, dropped);
    let _ = remove_tree(&inputs.layers_dir.join("sbom"));
    copied
}

fn copy_all(inputs: &Inputs, kind: &str, group: &Group, dropped: &[PathBuf]) -> Result<()> {
    let top = folder(inputs, kind);
    for buildpack in names_in(&top) {
        let home = inputs.layers_dir.join(&buildpack);
        // As in Go, one that got nothing else back has no folder, and gets no SBOM.
        if !(group.group.iter().any(|it| buildpack == *it.folder()) && home.is_dir()) {
            continue;
        }
        let layers = names_in(&top.join(&buildpack)).into_iter();
        for layer in layers.filter(|layer| !dropped.contains(&home.join(layer))) {
            let source = top.join(&buildpack).join(&layer);
            for file in names_in(&source).into_iter().filter(|it| is_sbom(it)) {
                let target = home.join([&*layer, &*file].join(OsStr::new(".")));
                copy(&source.join(file), &target).at(&target)?;
            }
        }
    }
    Ok(())
}

fn is_sbom(name: &OsStr) -> bool {
    name.as_bytes().starts_with(b"sbom.") && name.as_bytes().ends_with(b"json")
}

/// Nothing, unless `folder` is one: a link in a layer may lead anywhere.
fn names_in(folder: &Path) -> Vec<OsString> {
    let is_folder = fs::symlink_metadata(folder).is_ok_and(|it| it.is_dir());
    let entries = is_folder.then(|| fs::read_dir(folder).ok()).flatten();
    let entries = entries.into_iter().flatten().flatten();
    entries.map(|entry| entry.file_name()).collect()
}

/// Follows no link at either end. A restored layer can be one, with the target's name.
fn copy(source: &Path, target: &Path) -> io::Result<()> {
    if !fs::symlink_metadata(source)?.is_file() {
        return Ok(());
    }
    let mut source = File::open(source)?;
    let _ = fs::remove_file(target);
    let copied = io::copy(&mut source, &mut File::create_new(target)?);
    copied
        .map(drop)
        .inspect_err(|_| drop(fs::remove_file(target)))
}
