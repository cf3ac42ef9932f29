//! Reading a tree from a store: all of it, or one platform.

use std::io::ErrorKind;

use super::{Entry, Index, Store, Tree};
use crate::blob::Blob;
use crate::config::{Config, Platform};
use crate::error::{Error, Result};
use crate::image::layer::Layer;
use crate::image::{Image, diff_ids_for};
use crate::limits;
use crate::manifest::{Descriptor, Document, ImageIndex, media};

impl Tree {
    /// Reads all that `manifest` lists but the layers. It must hold an image.
    pub fn load(store: &dyn Store, manifest: &[u8]) -> Result<Self> {
        let tree = Loader::new(store, None).load(manifest, false)?;
        match &tree.absent()[..] {
            _ if !tree.images().is_empty() => Ok(tree),
            [] => Err(no_image()),
            absent => Err(Error::Missing(format!(
                "its index lists {}, but holds none of them",
                absent.join(", ")
            ))),
        }
    }

    /// Enough for [`Self::image_for`]: of an index, only the entry for `platform` if it has one.
    pub fn load_enough(
        store: &dyn Store,
        manifest: &[u8],
        platform: Option<&Platform>,
    ) -> Result<Self> {
        if platform.is_some() {
            let tree = Loader::new(store, platform).load(manifest, false)?;
            if !tree.images().is_empty() {
                return Ok(tree);
            }
        }
        Self::load(store, manifest)
    }

    /// As go-containerregistry chooses: a lone image whatever it is for, or an index's first match.
    pub fn load_image(
        store: &dyn Store,
        manifest: &[u8],
        platform: &Platform,
    ) -> Result<Option<Image>> {
        match Loader::new(store, Some(platform)).load(manifest, false)? {
            Self::Artifact { .. } => Err(no_image()),
            tree => Ok(tree.images().first().copied().cloned()),
        }
    }
}

struct Loader<'a> {
    store: &'a dyn Store,
    /// The one platform of an index that is needed.
    wanted: Option<&'a Platform>,
    remaining: usize,
}

impl<'a> Loader<'a> {
    fn new(store: &'a dyn Store, wanted: Option<&'a Platform>) -> Self {
        Self {
            store,
            wanted,
            remaining: limits::MANIFEST_COUNT,
        }
    }

    fn load(&mut self, bytes: &[u8], is_attestation: bool) -> Result<Tree> {
        let stored = Blob::from_bytes(bytes);
        let what = format!("manifest {}", stored.digest);
        let manifest = match Document::parse(bytes, &what)? {
            Document::Index(index) => return self.load_index(index, stored),
            Document::Manifest(manifest) => manifest,
        };
        let config_blob = self.store.blob(&manifest.config)?;
        let blobs = manifest.layers.iter().map(|it| self.store.blob(it));
        let mut blobs = blobs.collect::<Result<Vec<_>>>()?;
        if is_attestation || !media::CONFIG.is(manifest.config.media_type()) {
            blobs.push(config_blob);
            return Ok(Tree::Artifact {
                manifest: stored,
                blobs,
            });
        }
        let config = Config::parse(&config_blob.read(limits::DOCUMENT, "config")?)?;
        let diff_ids = diff_ids_for(&config, blobs.len())?;
        let layers = (manifest.layers.iter().cloned().zip(blobs).zip(diff_ids))
            .map(|((descriptor, blob), diff_id)| Layer::new(descriptor.into(), blob, diff_id))
            .collect();
        let mut image = Image::new(config_blob, config, layers);
        image.family = manifest.family();
        image.manifest = manifest.into();
        image.stored_manifest = Some(stored);
        Ok(Tree::Image(Box::new(image)))
    }

    fn load_index(&mut self, index: ImageIndex, stored: Blob) -> Result<Tree> {
        let listed = &index.manifests;
        let entries = match self.wanted {
            Some(platform) => self.choose(listed, platform)?.into_iter().collect(),
            None => listed
                .iter()
                .map(|it| self.entry(it))
                .collect::<Result<_>>()?,
        };
        Ok(Tree::Index(Index {
            document: index.into(),
            stored: Some(stored),
            entries,
        }))
    }

    /// An entry that states no platform has to be read to learn it.
    fn choose(&mut self, listed: &[Descriptor], wanted: &Platform) -> Result<Option<Entry>> {
        let mut candidates: Vec<_> = listed.iter().map(|it| (it, it.platform())).collect();
        candidates.retain(|(_, platform)| platform.as_ref().is_none_or(|it| it.matches(wanted)));
        if !wanted.variant.is_empty() {
            candidates.sort_by_key(|(_, platform)| platform.as_ref() != Some(wanted));
        }
        for (descriptor, platform) in candidates {
            let entry = self.entry(descriptor)?;
            let suits =
                |image: &&Image| platform.is_some() || image.config.platform().matches(wanted);
            if entry.tree.images().iter().any(suits) {
                return Ok(Some(entry));
            }
        }
        Ok(None)
    }

    fn entry(&mut self, descriptor: &Descriptor) -> Result<Entry> {
        self.remaining = self.remaining.checked_sub(1).ok_or_else(|| {
            let limit = limits::MANIFEST_COUNT;
            Error::Refused(format!("the index lists more than {limit} manifests"))
        })?;
        let manifest = self.store.blob(descriptor)?;
        let bytes = self.store.manifest(&manifest);
        let tree = match bytes.and_then(|bytes| self.load(&bytes, descriptor.is_attestation())) {
            Err(Error::Missing(_)) => Tree::Absent { manifest },
            Err(Error::Io { source, .. }) if source.kind() == ErrorKind::NotFound => {
                Tree::Absent { manifest }
            }
            tree => tree?,
        };
        let descriptor = descriptor.clone().into();
        Ok(Entry { descriptor, tree })
    }
}

fn no_image() -> Error {
    Error::Missing("it holds no container image".to_owned())
}
