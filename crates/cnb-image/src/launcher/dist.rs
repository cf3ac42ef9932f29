//! The image that distributes launchers, as `--launcher-image` reads it.

use std::path::{Path, PathBuf};

use super::supply::read_files;
use super::{Launcher, PATH, files};
use crate::blob::Blob;
use crate::digest::Digest;
use crate::error::{Error, Result};
use crate::format::json::{self, Object};
use crate::image::Image;
use crate::image::config::{CREATED, Config, Platform};
use crate::image::encode::encode;
use crate::image::media::{self, Family};
use crate::image::tree::{Entry, Index, Tree};
use crate::place::layout::Layout;

/// Writes an OCI layout that holds just these launchers and the SBOMs beside each, under `tag`:
/// one image, or an index if there are several. The same files, in any order, give the same
/// digest, which is returned.
pub fn write_launcher_layout(folder: &Path, tag: &str, launchers: &[PathBuf]) -> Result<Digest> {
    let mut launchers = read_files(launchers)?;
    launchers.sort_by_key(|launcher| launcher.identity.cpu.clone());
    let entries = launchers.iter().map(|launcher| entry(launcher));
    let mut entries = entries.collect::<Result<Vec<_>>>()?;
    let tree = match entries.len() {
        0 => return Err(Error::Missing("no launcher was given".to_owned())),
        1 => entries.remove(0).tree,
        _ => Tree::Index(Index {
            document: media::INDEX.new_document(),
            stored: None,
            entries,
        }),
    };
    let image = encode(&tree, Some(Family::Oci))?;
    let layout = Layout {
        path: folder,
        tag: Some(tag),
    };
    layout.write(&image, |_| Ok(()))?;
    Ok(image.root.blob.digest)
}

fn entry(launcher: &Launcher) -> Result<Entry> {
    let cpu = launcher.identity.cpu.as_deref();
    let cpu = cpu.ok_or_else(|| Error::malformed(&launcher.name, "not an ELF program"))?;
    let mut platform = Object::new();
    Platform::linux(cpu).write_to(&mut platform);
    let layer = files::layer(PATH, launcher)?;
    let mut config = Config(platform.clone());
    json::set(&mut config.0, &["created"], CREATED);
    json::set(&mut config.0, &["rootfs", "type"], "layers");
    config.set_diff_ids(std::slice::from_ref(&layer.diff_id));
    let version = launcher.identity.version_label();
    config.set_label("org.opencontainers.image.version", version);
    let blob = Blob::from_bytes(config.encode().into_bytes());
    Ok(Entry {
        descriptor: json::object([("platform", platform.into())]),
        tree: Tree::Image(Box::new(Image::new(blob, config, vec![layer]))),
    })
}
