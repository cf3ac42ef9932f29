//! What a tag points at: one image, or an index of them.

use std::io::ErrorKind;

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
    /// An entry of an index whose manifest or config is not there, as when one platform was pulled
    /// or mirrored. It stays listed as it is.
    Absent {
        manifest: Blob,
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

    pub fn stored_digest(&self) -> Option<&Digest> {
        match self {
            Self::Image(image) => Some(image.stored_digest()),
            Self::Index(index) => index.stored.as_ref().map(|blob| &blob.digest),
            Self::Artifact { manifest, .. } | Self::Absent { manifest } => Some(&manifest.digest),
        }
    }

    pub fn images(&self) -> Vec<&Image> {
        match self {
            Self::Image(image) => vec![image],
            Self::Index(index) => (index.entries.iter())
                .flat_map(|entry| entry.tree.images())
                .collect(),
            Self::Artifact { .. } | Self::Absent { .. } => Vec::new(),
        }
    }

    pub fn images_mut(&mut self) -> Vec<&mut Image> {
        match self {
            Self::Image(image) => vec![image],
            Self::Index(index) => (index.entries.iter_mut())
                .flat_map(|entry| entry.tree.images_mut())
                .collect(),
            Self::Artifact { .. } | Self::Absent { .. } => Vec::new(),
        }
    }

    /// The platforms that are listed but not there.
    pub fn absent(&self) -> Vec<String> {
        let Self::Index(index) = self else {
            return Vec::new();
        };
        let names = |entry: &Entry| match (&entry.tree, listed_platform(&entry.descriptor)) {
            (Self::Absent { .. }, Some(platform)) if is_attestation(&platform) => Vec::new(),
            (Self::Absent { .. }, Some(platform)) => vec![platform.to_string()],
            (Self::Absent { manifest }, None) => vec![manifest.digest.to_string()],
            (tree, _) => tree.absent(),
        };
        index.entries.iter().flat_map(names).collect()
    }

    /// The image that suits `platform`. A lone image is given whatever it is for, so that the
    /// caller's own check can say what is wrong with it.
    pub fn image_for(&self, platform: &Platform) -> Result<&Image> {
        let images = self.images();
        let offered: Vec<_> = images.iter().map(|image| image.config.platform()).collect();
        let exact = offered.iter().position(|offer| offer == platform);
        let chosen = exact
            .or_else(|| offered.iter().position(|offer| offer.matches(platform)))
            .or((images.len() == 1 && self.absent().is_empty()).then_some(0));
        chosen.map(|at| images[at]).ok_or_else(|| {
            let offered: Vec<_> = offered.iter().map(Platform::to_string).collect();
            let offered = offered.join(", ");
            Error::Missing(format!("it has no image for {platform}, only {offered}"))
        })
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
        let listed = json::list(&document, &["manifests"]);
        let entries = match self.wanted {
            Some(platform) => self.choose(listed, platform)?.into_iter().collect(),
            None => listed
                .iter()
                .map(|it| self.entry(it))
                .collect::<Result<_>>()?,
        };
        Ok(Tree::Index(Index {
            document,
            stored: Some(stored),
            entries,
        }))
    }

    /// An entry that states no platform has to be read to learn it.
    fn choose(&mut self, listed: &[Value], wanted: &Platform) -> Result<Option<Entry>> {
        let stated = |value: &Value| listed_platform(value.as_object()?);
        let mut candidates: Vec<_> = listed.iter().map(|it| (it, stated(it))).collect();
        candidates.retain(|(_, platform)| platform.as_ref().is_none_or(|it| it.matches(wanted)));
        if !wanted.variant.is_empty() {
            candidates.sort_by_key(|(_, platform)| platform.as_ref() != Some(wanted));
        }
        for (value, platform) in candidates {
            let entry = self.entry(value)?;
            let suits =
                |image: &&Image| platform.is_some() || image.config.platform().matches(wanted);
            if entry.tree.images().iter().any(suits) {
                return Ok(Some(entry));
            }
        }
        Ok(None)
    }

    fn entry(&mut self, value: &Value) -> Result<Entry> {
        self.remaining = self.remaining.checked_sub(1).ok_or_else(|| {
            let limit = limits::MANIFEST_COUNT;
            Error::Refused(format!("the index lists more than {limit} manifests"))
        })?;
        let (descriptor, manifest) = self.descriptor(value)?;
        let is_attestation = listed_platform(&descriptor).is_some_and(|it| is_attestation(&it));
        let bytes = self.store.manifest(&manifest);
        let tree = match bytes.and_then(|bytes| self.load(&bytes, is_attestation)) {
            Err(Error::Missing(_)) => Tree::Absent { manifest },
            Err(Error::Io { source, .. }) if source.kind() == ErrorKind::NotFound => {
                Tree::Absent { manifest }
            }
            tree => tree?,
        };
        Ok(Entry { descriptor, tree })
    }

    fn descriptor(&self, value: &Value) -> Result<(Object, Blob)> {
        media::read_descriptor(value, |digest| self.store.origin(digest))
    }
}

fn listed_platform(descriptor: &Object) -> Option<Platform> {
    descriptor.get("platform")?.as_object().map(Platform::read)
}

/// Docker gives attestations an image config, and marks them by this platform.
fn is_attestation(platform: &Platform) -> bool {
    platform.os == "unknown"
}

fn no_image() -> Error {
    Error::Missing("it holds no container image".to_owned())
}
