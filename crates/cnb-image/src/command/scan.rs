//! `inspect --scan`: the Go programs that a container made from an image would contain.

use std::collections::BTreeMap;
use std::io::{self, Read};

use cnb_lifecycle::app_image::go_build::{self, GoBuild};
use cnb_oci::digest::Digest;
use cnb_oci::error::Result;
use cnb_oci::image::Image;
use cnb_oci::tar::layer::{absolute, is_within, walk, whiteout};
use serde::Serialize;
use tar::EntryType;

#[derive(Clone, Debug, Serialize)]
pub struct GoBinary {
    pub path: String,
    pub size: u64,
    /// The diff ID of the layer that holds it.
    pub layer: Digest,
    #[serde(flatten)]
    pub build: GoBuild,
}

type Found = BTreeMap<Vec<u8>, GoBinary>;

pub(crate) fn scan(image: &Image) -> Result<Vec<GoBinary>> {
    let mut visible = Found::new();
    for layer in &image.layers {
        let mut added = layer.read(|tar| scan_layer(tar, &layer.diff_id, &mut visible))?;
        visible.append(&mut added);
    }
    Ok(visible.into_values().collect())
}

/// The Go programs that a layer adds. Those that it hides are taken out of `below`.
fn scan_layer(tar: impl Read, layer: &Digest, below: &mut Found) -> io::Result<Found> {
    let mut added = Found::new();
    walk(tar, |path, entry| {
        let kind = entry.header().entry_type();
        if let Some(tree) = whiteout(&path).or_else(|| (!kind.is_dir()).then(|| path.clone())) {
            below.retain(|path, _| !is_within(path, &tree));
        }
        below.remove(&path);
        let found = match kind {
            EntryType::Regular | EntryType::GNUSparse => {
                let size = entry.size();
                go_build::read(entry)?.map(|build| (size, build))
            }
            EntryType::Link => {
                let target = absolute(&entry.link_name_bytes().unwrap_or_default());
                let original = added.get(&target).or_else(|| below.get(&target));
                original.map(|binary| (binary.size, binary.build.clone()))
            }
            _ => None,
        };
        added.remove(&path);
        if let Some((size, build)) = found {
            let binary = GoBinary {
                path: String::from_utf8_lossy(&path).into_owned(),
                size,
                layer: layer.clone(),
                build,
            };
            added.insert(path, binary);
        }
        Ok(())
    })?;
    Ok(added)
}
