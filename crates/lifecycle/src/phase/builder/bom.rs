//! The old bill of materials, from before SBOM files.

use std::fs;
use std::path::Path;

use cnb_spec::api::PlatformApi;
use cnb_spec::buildpack::{BomEntry, Require};
use cnb_spec::json;

use crate::buildpack::Buildpack;
use crate::error::{Context, Error, Result};

pub(super) fn accept(
    items: Vec<Require>,
    buildpack: &Buildpack,
    has_sbom_files: bool,
) -> Result<Vec<BomEntry>> {
    if buildpack.api.has_sbom_files() && !items.is_empty() && !has_sbom_files {
        warning!(
            "BOM table is deprecated in this buildpack api version, though it remains supported for \
             backwards compatibility. Buildpack authors should write BOM information to \
             <layer>.sbom.<ext>, launch.sbom.<ext>, or build.sbom.<ext>."
        );
    }
    let accept = |mut item: Require| {
        if !item.version.is_empty() {
            if buildpack.api.has_build_toml() {
                return Err(Error::new(format_args!(
                    "bom entry '{}' has a top level version which is not allowed. \
                     The buildpack should instead set metadata.version",
                    item.name
                )));
            }
            if item
                .metadata_version()
                .is_some_and(|inner| inner.to_string() != item.version)
            {
                return Err(
                    Error::new("top level version does not match metadata version").hint(
                        format_args!("see the entry '{}' of the buildpack's plan", item.name),
                    ),
                );
            }
            item.move_version_to_metadata();
        }
        Ok(BomEntry::new(item, buildpack.own_entry()))
    };
    items.into_iter().map(accept).collect()
}

/// Gives the entries that belong in `metadata.toml`, and writes those that belong in files.
pub(super) fn publish(
    mut launch: Vec<BomEntry>,
    build: Vec<BomEntry>,
    sbom_dir: &Path,
    api: PlatformApi,
) -> Result<Vec<BomEntry>> {
    if api.shows_bom_versions_at_top_level() {
        for entry in &mut launch {
            if let Some(version) = entry.metadata.as_ref().and_then(|it| it.get("version")) {
                entry.version = version.to_string();
            }
        }
    }
    if !api.keeps_bom_in_files() {
        return Ok(launch);
    }
    for (kind, entries) in [("launch", launch), ("build", build)] {
        let folder = sbom_dir.join(kind);
        write(&folder, &entries).context(format_args!("encoding {kind} bom"))?;
    }
    Ok(Vec::new())
}

fn write(folder: &Path, entries: &[BomEntry]) -> Result<()> {
    let text = json::to_string(&(!entries.is_empty()).then_some(entries))? + "\n";
    let path = folder.join("sbom.legacy.json");
    (fs::create_dir_all(folder).and_then(|()| fs::write(&path, text))).at(&path)
}
