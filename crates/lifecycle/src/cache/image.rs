//! A cache in a registry: an image with one layer for each, and the metadata as a label.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::{Arc, Mutex};

use cnb_oci::Digest;
use cnb_oci::blob::Blob;
use cnb_oci::config::{CREATED, Config, Platform};
use cnb_oci::image::Image;
use cnb_oci::image::encode::encode;
use cnb_oci::image::layer::Layer;
use cnb_oci::image::tree::Tree;
use cnb_oci::json::object;
use cnb_oci::reference::Reference;
use cnb_oci::registry::{Registries, Repository};
use cnb_oci::sync::lock;
use cnb_oci::tar::extract::unpack_blob;
use cnb_spec::api::PlatformApi;
use cnb_spec::cache::{CacheMetadata, METADATA_NAME};
use cnb_spec::json;

use super::lock::Lock;
use super::platforms::{self, Platforms};
use super::prefetch::Prefetch;
use super::store::Store;
use crate::error::{Context, Result};
use crate::layer::damaged::DamagedBlobs;
use crate::layer::upload::ahead::Target;
use crate::layer::upload::{Destination, Form, Packed};

/// A label with the digests of damaged blobs. A later build would compress to them again, or find
/// them in an older image.
const DAMAGED: &str = "io.cnb-launcher.cache.damaged-blobs";
const MOST_DAMAGED: usize = 64;

pub(super) struct CacheImage {
    name: Reference,
    repository: Repository,
    old: Option<Image>,
    deletes_old: bool,
    damaged: Arc<DamagedBlobs>,
    prefetch: Prefetch,
    /// In the order of their diff IDs, so that the same layers make the same image.
    staged: Mutex<BTreeMap<String, Layer>>,
}

impl CacheImage {
    pub(super) fn open(
        name: &str,
        api: PlatformApi,
        registries: &Registries,
        damaged: Arc<DamagedBlobs>,
    ) -> Result<Self> {
        let accessing = format!("accessing cache image {name:?}");
        let name = Reference::parse(name).context(&accessing)?;
        let repository = registries.repository(&name).context(&accessing)?;
        let image = Self {
            old: read(&repository, &name, &damaged).context(&accessing)?,
            name,
            repository,
            deletes_old: api.deletes_old_cache_image(),
            damaged,
            prefetch: Prefetch::default(),
            staged: Mutex::default(),
        };
        let listed = image.label(DAMAGED).unwrap_or_default();
        (image.damaged).recall(listed.split(' ').filter_map(Digest::parse));
        Ok(image)
    }

    fn label(&self, name: &str) -> Option<&str> {
        self.old.as_ref()?.config.label(name)
    }

    fn old_layer(&self, diff_id: &Digest) -> Option<&Layer> {
        let old = self.old.as_ref()?;
        old.layers.get(old.position(diff_id)?)
    }

    fn keep(&self, layer: Layer) -> Layer {
        lock(&self.staged).insert(layer.diff_id.to_string(), layer.clone());
        layer
    }

    fn labels(&self, metadata: &str, platforms: &Platforms) -> Vec<(&'static str, String)> {
        let damaged = self.damaged.all();
        let latest = damaged
            .iter()
            .skip(damaged.len().saturating_sub(MOST_DAMAGED));
        let latest: Vec<_> = latest.map(Digest::as_str).collect();
        let mut labels = vec![
            (METADATA_NAME, metadata.to_owned()),
            (platforms::NAME, platforms.encode()),
        ];
        labels.extend((!latest.is_empty()).then(|| (DAMAGED, latest.join(" "))));
        labels
    }
}

impl Store for CacheImage {
    fn exists(&self) -> bool {
        self.old.is_some()
    }

    fn would_replace(&self, id: &str) -> bool {
        self.old.as_ref().is_some_and(|old| {
            self.name.pinned_to(old.stored_digest()) == id || old.config_blob().digest.hex() == id
        })
    }

    fn lock(&self) -> Option<Lock> {
        None
    }

    fn metadata(&self) -> Result<CacheMetadata> {
        let label = self.label(METADATA_NAME).map(json::from_str);
        Ok(label.transpose()?.unwrap_or_default())
    }

    fn platforms(&self) -> Platforms {
        let mut platforms = Platforms::parse(self.label(platforms::NAME).unwrap_or_default());
        // Go's lifecycle states no CPU.
        if let Some(Platform { os, cpu, .. }) = self.old.as_ref().map(|it| it.config.platform()) {
            platforms.build = platforms::spelt(&os, &cpu);
        }
        platforms
    }

    fn restore(&self, diff_id: &Digest, folder: &Path) -> Result<bool> {
        let Some(layer) = self.old_layer(diff_id) else {
            return Ok(false);
        };
        let unpacked = match self.prefetch.take(&layer.blob) {
            Some(blob) => unpack_blob(blob, diff_id, folder),
            None => layer.unpack(folder),
        };
        unpacked.inspect_err(|error| _ = self.damaged.examine(layer, error))?;
        Ok(true)
    }

    fn prefetch(&self) {
        let cache = (self.old.as_ref()).filter(|_| self.label(METADATA_NAME).is_some());
        let layers = cache.into_iter().flat_map(|image| &image.layers);
        (self.prefetch).start(layers.map(|layer| layer.blob.clone()).collect());
    }

    fn end_prefetch(&self) {
        self.prefetch.end();
    }

    fn target(&self) -> Target {
        Target {
            form: Form::Gzip,
            repository: Some(self.repository.clone()),
            known: self.old.as_ref().map(Image::ids).unwrap_or_default(),
        }
    }

    fn destination(&self) -> Result<Box<dyn Destination + '_>> {
        Ok(Box::new(self))
    }

    fn save(&self, metadata: &str, platforms: &Platforms) -> Result<()> {
        let mut layers: Vec<_> = lock(&self.staged).values().cloned().collect();
        layers.retain(|layer| !self.damaged.contains(&layer.blob));
        let image = assemble(layers, self.labels(metadata, platforms))?;
        let encoded = encode(&Tree::Image(Box::new(image)), None)?;
        let old = self.old.as_ref().map(Image::stored_digest);
        if old == Some(&encoded.root.blob.digest) {
            return Ok(());
        }
        if let Some(old) = old.filter(|_| self.label(METADATA_NAME).is_none()) {
            warning!(
                "The cache takes the tag {} from the image {old}, which is no cache",
                self.name
            );
        }
        let tag = self.name.tag_or_latest();
        (self.repository.upload(&encoded))
            .and_then(|()| self.repository.tag(tag, &encoded.root))
            .context(format_args!("saving image '{}'", self.name))?;
        // An image that was no cache may have other tags, which would go with its manifest.
        let deletes = self.deletes_old && self.label(METADATA_NAME).is_some();
        if let Some(Err(error)) = old.filter(|_| deletes).map(|it| self.repository.delete(it)) {
            warning!("Unable to delete cache image: {error}");
        }
        Ok(())
    }
}

impl Destination for &CacheImage {
    fn form(&self) -> Form {
        Form::Gzip
    }

    fn repository(&self) -> Option<&Repository> {
        Some(&self.repository)
    }

    fn reuse(&self, diff_id: &Digest) -> Result<Option<Layer>> {
        let layer = self.old_layer(diff_id);
        let Some(layer) = layer.filter(|it| !self.damaged.contains(&it.blob)) else {
            return Ok(None);
        };
        // Now there are still files to pack it from, which at the commit there are not.
        let is_there = self.damaged.is_whole_in(&self.repository, &layer.blob)?;
        Ok(is_there.then(|| self.keep(layer.clone())))
    }

    fn add(&self, name: &str, packed: Packed) -> Result<Layer> {
        let what = format!("cache layer '{name}'");
        let layer = (self.damaged).upload(&self.repository, &what, packed.into_gzip()?)?;
        Ok(self.keep(layer))
    }
}

/// Only a registry that cannot be reached, or rejects the request, is an error, as it is in Go.
fn read(
    repository: &Repository,
    name: &Reference,
    damaged: &DamagedBlobs,
) -> cnb_oci::Result<Option<Image>> {
    use cnb_oci::Error::{Login, Registry, Transient, Unreachable};
    match repository.read_for(name, &Platform::of_this_machine()) {
        // Some registries refuse a login to a repository that does not exist yet.
        Err(Login { .. }) => {}
        result @ (Ok(_) | Err(Unreachable { .. } | Registry { .. })) => return result,
        Err(error @ Transient { .. }) => warning!("Ignoring cache image \"{name}\": {error}"),
        Err(error) => {
            // The next one lists the digest in a label, and so cannot have it.
            damaged.examine_document(&error);
            warning!("Ignoring cache image \"{name}\" because it was corrupt: {error}");
        }
    }
    Ok(None)
}

fn assemble(mut layers: Vec<Layer>, labels: Vec<(&str, String)>) -> Result<Image> {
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
    for (name, value) in labels {
        config.set_label(name, value);
    }
    let config_blob = Blob::from_bytes(config.encode().into_bytes());
    Ok(Image::new(config_blob, config, layers))
}
