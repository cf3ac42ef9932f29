//! Reading a tree from a store: all of it, or one platform.

use std::io::ErrorKind;

use serde_json::Value;

use super::{Entry, Index, Store, Tree, is_attestation, listed_platform};
use crate::blob::Blob;
use crate::error::{Error, Result};
use crate::image::config::{Config, Platform};
use crate::image::layer::Layer;
use crate::image::media::{self, Family};
use crate::image::{Image, diff_ids_for};
use crate::json::{self, Object};
use crate::limits;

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

fn no_image() -> Error {
    Error::Missing("it holds no container image".to_owned())
}
