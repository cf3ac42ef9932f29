//! What a tag points at: one image, or an index of them.

use serde_json::Value;

use super::config::{Config, Platform};
use super::layer::Layer;
use super::media::{self, Family};
use super::{Image, diff_ids_for};
use crate::blob::{Blob, Origin};
use crate::digest::Digest;
use crate::error::{Error, Result};
use crate::format::json::{self, Object};
use crate::limits;

/// A place that keeps manifests and blobs by digest: a repository or a layout.
pub trait Store {
    fn origin(&self, digest: &Digest) -> Origin;
    /// The verified content of a manifest that an index lists.
    fn manifest(&self, blob: &Blob) -> Result<Vec<u8>>;
}

pub enum Tree {
    Image(Box<Image>),
    Index(Index),
    /// An attestation, a signature or some other content that does not run. It is never edited.
    Artifact {
        manifest: Blob,
        blobs: Vec<Blob>,
    },
}

pub struct Index {
    pub document: Object,
    pub stored: Option<Blob>,
    pub entries: Vec<Entry>,
}

pub struct Entry {
    pub descriptor: Object,
    pub tree: Tree,
}

impl Tree {
    pub fn load(store: &dyn Store, manifest: &[u8]) -> Result<Self> {
        let mut loader = Loader {
            store,
            remaining: limits::MANIFEST_COUNT,
        };
        let tree = loader.load(manifest, false)?;
        if tree.images().is_empty() {
            return Err(Error::Missing("it holds no container image".to_owned()));
        }
        Ok(tree)
    }

    pub fn stored_digest(&self) -> Option<&Digest> {
        match self {
            Self::Image(image) => Some(image.stored_digest()),
            Self::Index(index) => index.stored.as_ref().map(|blob| &blob.digest),
            Self::Artifact { manifest, .. } => Some(&manifest.digest),
        }
    }

    pub fn images(&self) -> Vec<&Image> {
        match self {
            Self::Image(image) => vec![image],
            Self::Index(index) => (index.entries.iter())
                .flat_map(|entry| entry.tree.images())
                .collect(),
            Self::Artifact { .. } => Vec::new(),
        }
    }

    pub fn images_mut(&mut self) -> Vec<&mut Image> {
        match self {
            Self::Image(image) => vec![image],
            Self::Index(index) => (index.entries.iter_mut())
                .flat_map(|entry| entry.tree.images_mut())
                .collect(),
            Self::Artifact { .. } => Vec::new(),
        }
    }

    /// The image that suits `platform`. A lone image is given whatever it is for, so that the
    /// caller's own check can say what is wrong with it.
    pub fn image_for(&self, platform: &Platform) -> Result<&Image> {
        let images = self.images();
        let offered: Vec<_> = images.iter().map(|image| image.config.platform()).collect();
        let exact = offered.iter().position(|offer| offer == platform);
        let chosen = exact
            .or_else(|| offered.iter().position(|offer| offer.matches(platform)))
            .or((images.len() == 1).then_some(0));
        chosen.map(|at| images[at]).ok_or_else(|| {
            let offered: Vec<_> = offered.iter().map(Platform::to_string).collect();
            let offered = offered.join(", ");
            Error::Missing(format!("it has no image for {platform}, only {offered}"))
        })
    }
}

struct Loader<'a> {
    store: &'a dyn Store,
    remaining: usize,
}

impl Loader<'_> {
    fn load(&mut self, bytes: &[u8], is_attestation: bool) -> Result<Tree> {
        let stored = Blob::from_bytes(bytes);
        let what = format!("manifest {}", stored.digest);
        let document = json::parse_object(bytes, &what)?;
        if document.get("manifests").is_some_and(Value::is_array) {
            return self.load_index(document, stored);
        }
        let Some(config) = document.get("config") else {
            let problem = "neither an OCI nor a Docker schema 2 manifest";
            return Err(Error::malformed(what, problem));
        };
        let (config_descriptor, config_blob) = self.descriptor(config)?;
        let layers = json::list(&document, &["layers"]).iter();
        let layers: Vec<_> = layers
            .map(|it| self.descriptor(it))
            .collect::<Result<_>>()?;
        if is_attestation || !media::CONFIG.is(media::media_type(&config_descriptor)) {
            let blobs = layers.into_iter().map(|(_, blob)| blob);
            return Ok(Tree::Artifact {
                manifest: stored,
                blobs: blobs.chain([config_blob]).collect(),
            });
        }
        let config = Config::parse(&config_blob.read(limits::DOCUMENT, "config")?)?;
        let layers = (diff_ids_for(&config, layers.len())?.into_iter().zip(layers))
            .map(|(diff_id, (descriptor, blob))| Layer::new(descriptor, blob, diff_id))
            .collect();
        let mut image = Image::new(config_blob, config, layers);
        image.family = Family::of(&document);
        image.manifest = document;
        image.stored_manifest = Some(stored);
        Ok(Tree::Image(Box::new(image)))
    }

    fn load_index(&mut self, document: Object, stored: Blob) -> Result<Tree> {
        let mut entries = Vec::new();
        for value in json::list(&document, &["manifests"]) {
            self.remaining = self.remaining.checked_sub(1).ok_or_else(|| {
                let limit = limits::MANIFEST_COUNT;
                Error::Refused(format!("the index lists more than {limit} manifests"))
            })?;
            let (descriptor, blob) = self.descriptor(value)?;
            // BuildKit gives attestations an image config, and marks them by this platform.
            let is_attestation = json::text(&descriptor, &["platform", "os"]) == Some("unknown");
            let tree = self.load(&self.store.manifest(&blob)?, is_attestation)?;
            entries.push(Entry { descriptor, tree });
        }
        Ok(Tree::Index(Index {
            document,
            stored: Some(stored),
            entries,
        }))
    }

    fn descriptor(&self, value: &Value) -> Result<(Object, Blob)> {
        media::read_descriptor(value, |digest| self.store.origin(digest))
    }
}
