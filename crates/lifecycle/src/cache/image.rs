//! A cache in a registry: an image with one layer for each, and the metadata as a label.

use std::collections::{BTreeMap, HashSet};
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use cnb_oci::Digest;
use cnb_oci::blob::{Blob, scratch_file};
use cnb_oci::digest::Hashing;
use cnb_oci::image::Image;
use cnb_oci::image::config::{CREATED, Config, Platform};
use cnb_oci::image::encode::encode;
use cnb_oci::image::layer::Layer;
use cnb_oci::image::media;
use cnb_oci::image::tree::Tree;
use cnb_oci::json::{Object, object};
use cnb_oci::memo::lock;
use cnb_oci::place::Reference;
use cnb_oci::registry::{Registries, Repository};
use cnb_oci::tar::extract::unpack_layer;
use cnb_spec::cache::{CacheMetadata, METADATA_NAME};
use cnb_spec::json;

use crate::error::{Context, Result};
use crate::inputs::Inputs;
use crate::layer::upload::{Destination, Form, Packed};
use crate::log::progress;

/// In the layers directory: the diff IDs that the restorer dropped, for an exporter in another
/// process, which could only find that out by downloading every layer.
const DROPPED: &str = ".dropped-cache-layers";
/// A gzip member that holds nothing.
const EMPTY_GZIP: [u8; 20] = *b"\x1f\x8b\x08\0\0\0\0\0\0\xff\x03\0\0\0\0\0\0\0\0\0";

pub(super) struct CacheImage {
    name: Reference,
    repository: Repository,
    old: Option<Image>,
    deletes_old: bool,
    dropped_list: PathBuf,
    dropped: Mutex<HashSet<Digest>>,
    restored: Mutex<HashSet<Digest>>,
    /// In the order of their diff IDs, so that the same layers make the same image.
    staged: Mutex<BTreeMap<String, Layer>>,
}

impl CacheImage {
    pub(super) fn open(name: &str, inputs: &Inputs, registries: &Registries) -> Result<Self> {
        let accessing = format!("accessing cache image {name:?}");
        let name = Reference::parse(name).context(&accessing)?;
        let repository = registries.repository(&name).context(&accessing)?;
        let dropped_list = inputs.layers_dir.join(DROPPED);
        let dropped = fs::read_to_string(&dropped_list).unwrap_or_default();
        Ok(Self {
            old: read(&repository, &name).context(&accessing)?,
            name,
            repository,
            deletes_old: inputs.api.deletes_old_cache_image(),
            dropped_list,
            dropped: Mutex::new(dropped.lines().filter_map(Digest::parse).collect()),
            restored: Mutex::default(),
            staged: Mutex::default(),
        })
    }

    pub(super) fn exists(&self) -> bool {
        self.old.is_some()
    }

    pub(super) fn metadata(&self) -> Result<CacheMetadata> {
        let label = (self.old.as_ref()).and_then(|old| old.config.label(METADATA_NAME));
        label.map_or_else(
            || Ok(CacheMetadata::default()),
            |it| Ok(json::from_str(it)?),
        )
    }

    fn old_layer(&self, diff_id: &Digest) -> Option<&Layer> {
        let old = self.old.as_ref()?;
        old.layers.get(old.position(diff_id)?)
    }

    /// Whether the cache had the layer.
    pub(super) fn restore(&self, diff_id: &Digest, folder: &Path) -> Result<bool> {
        let Some(layer) = self.old_layer(diff_id) else {
            return Ok(false);
        };
        unpack_layer(layer, folder).inspect_err(|_| self.note_dropped(diff_id))?;
        lock(&self.restored).insert(diff_id.clone());
        Ok(true)
    }

    /// If the note cannot be written, the next restorer drops the layer again.
    fn note_dropped(&self, diff_id: &Digest) {
        let mut dropped = lock(&self.dropped);
        dropped.insert(diff_id.clone());
        let list = File::options()
            .append(true)
            .create(true)
            .open(&self.dropped_list);
        let _ = list.and_then(|mut list| writeln!(list, "{diff_id}"));
    }

    fn keep(&self, layer: Layer) -> Layer {
        lock(&self.staged).insert(layer.diff_id.to_string(), layer.clone());
        layer
    }

    /// A registry takes no upload of a digest that it has, however damaged its copy.
    fn would_be_taken_for_damaged(&self, layer: &Layer) -> Result<bool> {
        let old = self.old_layer(&layer.diff_id);
        let is_suspect = lock(&self.dropped).contains(&layer.diff_id)
            && old.is_some_and(|old| old.blob.digest == layer.blob.digest);
        Ok(is_suspect && self.repository.holds(&layer.blob)?)
    }

    pub(super) fn commit(&self, metadata: String) -> Result<()> {
        let layers = lock(&self.staged).values().cloned().collect();
        let image = Tree::Image(Box::new(assemble(layers, metadata)?));
        let encoded = encode(&image, None)?;
        let old = self.old.as_ref().map(Image::stored_digest);
        if old == Some(&encoded.root.blob.digest) && lock(&self.dropped).is_empty() {
            return Ok(());
        }
        let tag = self.name.tag_or_latest();
        (self.repository.upload(&encoded))
            .and_then(|()| self.repository.tag(tag, &encoded.root))
            .context(format_args!("saving image '{}'", self.name))?;
        if let Some(old) = old.filter(|old| self.deletes_old && **old != encoded.root.blob.digest)
            && let Err(error) = self.repository.delete(old)
        {
            warning!("Unable to delete cache image: {error}");
        }
        Ok(())
    }
}

impl Destination for &CacheImage {
    fn form(&self) -> Form {
        Form::Gzip
    }

    fn reuse(&self, diff_id: &Digest) -> Result<Option<Layer>> {
        let is_dropped = lock(&self.dropped).contains(diff_id);
        let Some(layer) = self.old_layer(diff_id).filter(|_| !is_dropped) else {
            return Ok(None);
        };
        let is_restored = lock(&self.restored).contains(diff_id);
        let is_there = is_restored || self.repository.holds(&layer.blob)?;
        Ok(is_there.then(|| self.keep(layer.clone())))
    }

    fn add(&self, name: &str, packed: Packed) -> Result<Layer> {
        let mut layer = packed.into_gzip()?;
        if self.would_be_taken_for_damaged(&layer)? {
            layer = with_another_digest(&layer)?;
        }
        progress::upload(
            &self.repository,
            &format!("cache layer '{name}'"),
            &layer.blob,
        )?;
        Ok(self.keep(layer))
    }
}

/// Only a registry that cannot be reached, or rejects the request, is an error, as it is in Go.
fn read(repository: &Repository, name: &Reference) -> cnb_oci::Result<Option<Image>> {
    use cnb_oci::Error::{Login, Registry, Transient, Unreachable};
    match repository.read_for(name, &Platform::of_this_machine()) {
        // Some registries refuse a login to a repository that does not exist yet.
        Err(Login { .. }) => {}
        result @ (Ok(_) | Err(Unreachable { .. } | Registry { .. })) => return result,
        Err(error @ Transient { .. }) => warning!("Ignoring cache image \"{name}\": {error}"),
        Err(error) => warning!("Ignoring cache image \"{name}\" because it was corrupt: {error}"),
    }
    Ok(None)
}

fn assemble(mut layers: Vec<Layer>, metadata: String) -> Result<Image> {
    if layers.is_empty() {
        // Some registries refuse an image with no layers.
        layers.push(Layer::build(|_| Ok(()))?);
    }
    let rootfs = object([("type", "layers".into())]);
    let mut config = Config(object([
        ("created", CREATED.into()),
        ("rootfs", rootfs.into()),
    ]));
    Platform::of_this_machine().write_to(&mut config.0);
    let step = object([("created", CREATED.into())]);
    config.set_history(vec![step.into(); layers.len()]);
    config.set_label(METADATA_NAME, metadata);
    let config_blob = Blob::from_bytes(config.encode().into_bytes());
    Ok(Image::new(config_blob, config, layers))
}

/// The same tar in other compressed bytes.
fn with_another_digest(layer: &Layer) -> Result<Layer> {
    let mut copy = Hashing::new(scratch_file()?);
    io::copy(&mut layer.blob.open()?.chain(&EMPTY_GZIP[..]), &mut copy)?;
    let (digest, size) = (copy.digest(), copy.length());
    let blob = Blob::from_file(copy.into_inner(), digest, size);
    let descriptor = media::describe(Object::new(), media::media_type(&layer.descriptor), &blob);
    Ok(Layer::new(descriptor, blob, layer.diff_id.clone()))
}
