//! The images that distribute launchers and lifecycles, as `--launcher-image` and
//! `--lifecycle-image` read them. The same files, in any order, give the same digest.

use std::path::{Path, PathBuf};

use cnb_oci::blob::Blob;
use cnb_oci::config::{CREATED, Config, Platform};
use cnb_oci::digest::Digest;
use cnb_oci::error::{Error, Named, Result};
use cnb_oci::image::Image;
use cnb_oci::image::encode::encode;
use cnb_oci::image::layer::Layer;
use cnb_oci::image::tree::{Entry, Index, Tree};
use cnb_oci::json::{self, Object};
use cnb_oci::layout::Layout;
use cnb_oci::manifest::media::{self, Family};
use cnb_oci::tar::Owner;
use cnb_oci::tar::writer::Item;
use cnb_spec::labels;

use crate::{launcher, lifecycle};

const VERSION: &str = "org.opencontainers.image.version";

/// Writes an OCI layout that holds just these launchers and the SBOMs beside each, under `tag`:
/// one image, or an index if there are several. Returns its digest.
pub fn write_launcher_layout(folder: &Path, tag: &str, launchers: &[PathBuf]) -> Result<Digest> {
    let mut launchers = launcher::supply::read_files(launchers)?;
    launchers.sort_by_key(|launcher| launcher.identity.cpu.clone());
    let entries = launchers.iter().map(|launcher| {
        let cpu = launcher.identity.cpu.as_deref();
        let cpu = cpu.ok_or_else(|| Error::malformed(&launcher.name, "not an ELF program"))?;
        let layer = launcher::files::layer(launcher::PATH, launcher)?;
        Ok(entry(cpu, vec![layer], |config| {
            config.set_label(VERSION, launcher.identity.version_label());
        }))
    });
    write(folder, tag, entries.collect::<Result<_>>()?, "launcher")
}

/// The same for the image that `pack --lifecycle-image` and kpack take: each lifecycle, given as
/// to `--lifecycle`, over the uncompressed tar `base`.
pub fn write_lifecycle_layout(
    folder: &Path,
    tag: &str,
    lifecycles: &[PathBuf],
    base: &[u8],
) -> Result<Digest> {
    let base = Layer::uncompressed(Blob::from_bytes(base));
    let lifecycles = lifecycle::supply::read_files(lifecycles)?;
    let entries = lifecycles.iter().map(|lifecycle| {
        // Platforms copy the last layer into other images, so it holds nothing else.
        let layer = Layer::build(|tar| {
            for folder in ["/cnb", lifecycle::FOLDER] {
                tar.add(folder.as_bytes(), Item::Folder, Owner::ROOT)?;
            }
            lifecycle.add_files(tar)
        });
        let layers = vec![base.clone(), layer.named("the lifecycle's layer")?];
        Ok(entry(&lifecycle.cpu, layers, |config| {
            let path = "PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin";
            json::set(&mut config.0, &["config", "Env"], vec![path]);
            json::set(&mut config.0, &["config", "WorkingDir"], "/layers");
            let label = lifecycle.descriptor.for_lifecycle_image();
            config.set_label(labels::BUILDER, json::encode(&label));
            lifecycle.label(config);
        }))
    });
    write(folder, tag, entries.collect::<Result<_>>()?, "lifecycle")
}

fn entry(cpu: &str, layers: Vec<Layer>, describe: impl FnOnce(&mut Config)) -> Entry {
    let mut platform = Object::new();
    Platform::linux(cpu).write_to(&mut platform);
    let mut config = Config(platform.clone());
    json::set(&mut config.0, &["created"], CREATED);
    json::set(&mut config.0, &["rootfs", "type"], "layers");
    let diff_ids: Vec<_> = layers.iter().map(|it| it.diff_id.clone()).collect();
    config.set_diff_ids(&diff_ids);
    describe(&mut config);
    let blob = Blob::from_bytes(config.encode().into_bytes());
    Entry {
        descriptor: json::object([("platform", platform.into())]),
        tree: Tree::Image(Box::new(Image::new(blob, config, layers))),
    }
}

fn write(folder: &Path, tag: &str, mut entries: Vec<Entry>, program: &str) -> Result<Digest> {
    let tree = match entries.len() {
        0 => return Err(Error::Missing(format!("no {program} was given"))),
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
