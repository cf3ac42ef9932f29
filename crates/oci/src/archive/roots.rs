//! The OCI layout in an archive of Docker's containerd store, which alone has every platform.

use std::collections::{HashMap, HashSet};
use std::fs::File;
use std::sync::Arc;

use serde_json::Value;

use super::writer::{IMAGE_NAME, Listing, REF_NAME};
use super::{digest_of, section};
use crate::blob::{Blob, Origin, Section};
use crate::digest::Digest;
use crate::error::{Error, Result};
use crate::image::media;
use crate::image::tree::{Store, Tree};
use crate::json::{self, Object};
use crate::limits;
use crate::tar::docker_archive::{Extent, INDEX, Saved};

pub(super) struct Blobs(HashMap<Digest, Blob>);

/// What an entry of `index.json` leads to. A platform that was never pulled is listed but absent.
pub(super) struct Root {
    pub(super) digest: Digest,
    /// Without its name, if that is among `names`.
    pub(super) descriptor: Object,
    pub(super) names: Vec<String>,
    /// Those that the archive has.
    pub(super) blobs: Vec<Blob>,
    /// Those that it has whole.
    pub(super) images: Vec<Listing>,
    whole: HashSet<Digest>,
}

impl Root {
    pub(super) fn listing(&self, saved: &Saved) -> Option<&Listing> {
        let mut images = self.images.iter();
        images.find(|image| Some(&image.config) == saved.config_digest.as_ref())
    }
}

impl Blobs {
    pub(super) fn new(file: &Arc<File>, extents: HashMap<Digest, Extent>) -> Self {
        let blob = |(digest, extent): (Digest, Extent)| {
            let blob = Blob {
                digest: digest.clone(),
                size: extent.length,
                origin: Origin::Section(section(file, extent)),
            };
            (digest, blob)
        };
        Self(extents.into_iter().map(blob).collect())
    }

    /// One for each digest in `index.json`, or none at all unless one is an index.
    pub(super) fn roots(&self, index: Section) -> Result<Vec<Root>> {
        let index = json::parse_object(&limits::read(index, limits::DOCUMENT, INDEX)?, INDEX)?;
        let listed = json::list(&index, &["manifests"]);
        let mut roots: Vec<Root> = Vec::new();
        if !listed.iter().any(is_index) {
            return Ok(roots);
        }
        for entry in listed {
            let digest = json::digest(&entry["digest"], INDEX)?;
            let mut descriptor = entry.as_object().cloned().unwrap_or_default();
            let name = json::text(&descriptor, &IMAGE_NAME).map(str::to_owned);
            if name.is_some() {
                json::remove(&mut descriptor, &IMAGE_NAME);
                json::remove(&mut descriptor, &REF_NAME);
            }
            if let Some(root) = roots.iter_mut().find(|root| root.digest == digest) {
                root.names.extend(name);
                continue;
            }
            let mut root = Root {
                digest,
                descriptor,
                names: name.into_iter().collect(),
                blobs: Vec::new(),
                images: Vec::new(),
                whole: HashSet::new(),
            };
            self.walk(entry, &mut root)?;
            roots.push(root);
        }
        Ok(roots)
    }

    fn walk(&self, entry: &Value, root: &mut Root) -> Result<()> {
        let (mut pending, mut seen) = (vec![entry.clone()], HashSet::new());
        while let Some(entry) = pending.pop() {
            let Some(blob) = self
                .find(&entry)
                .filter(|it| seen.insert(it.digest.clone()))
            else {
                continue;
            };
            let document = parse(blob)?;
            pending.extend(json::list(&document, &["manifests"]).iter().rev().cloned());
            let (config, layers) = (document.get("config"), json::list(&document, &["layers"]));
            let parts = || config.into_iter().chain(layers);
            root.blobs.push(blob.clone());
            (root.blobs).extend(parts().filter_map(|part| self.find(part)).cloned());
            // A layer with URLs is left out of archives on purpose.
            if !parts().all(|part| self.find(part).is_some() || part["urls"].is_array()) {
                continue;
            }
            root.whole.insert(blob.digest.clone());
            let runs = |config: &&Value| {
                media::CONFIG.is(config["mediaType"].as_str().unwrap_or_default())
                    && entry["platform"]["os"] != "unknown"
            };
            if let Some(config) = config.filter(runs).and_then(digest_of) {
                let layers = layers.iter().filter_map(digest_of).collect();
                root.images.push(Listing { config, layers });
            }
        }
        Ok(())
    }

    fn find(&self, descriptor: &Value) -> Option<&Blob> {
        self.0.get(&digest_of(descriptor)?)
    }

    /// The index, with the entries that the archive has whole.
    pub(super) fn tree(&self, root: &Root) -> Result<Tree> {
        let present = Present { blobs: self, root };
        let stored = (self.0.get(&root.digest))
            .ok_or_else(|| Error::Missing(format!("it has no blob {}", root.digest)))?;
        let mut tree = Tree::load(&present, &present.manifest(stored)?)?;
        if let Tree::Index(index) = &mut tree {
            index.stored = Some(stored.clone());
        }
        Ok(tree)
    }
}

fn is_index(descriptor: &Value) -> bool {
    media::INDEX.is(descriptor["mediaType"].as_str().unwrap_or_default())
}

fn parse(blob: &Blob) -> Result<Object> {
    let what = format!("manifest {}", blob.digest);
    json::parse_object(&blob.read(limits::MANIFEST, "manifest")?, what)
}

struct Present<'a> {
    blobs: &'a Blobs,
    root: &'a Root,
}

impl Store for Present<'_> {
    fn origin(&self, digest: &Digest) -> Origin {
        let blob = self.blobs.0.get(digest);
        blob.map_or_else(|| Origin::Memory(Arc::default()), |it| it.origin.clone())
    }

    fn manifest(&self, blob: &Blob) -> Result<Vec<u8>> {
        let mut document = parse(blob)?;
        if let Some(Value::Array(entries)) = document.get_mut("manifests") {
            let listed = entries.len();
            entries.retain(|it| digest_of(it).is_some_and(|it| self.root.whole.contains(&it)));
            if entries.len() < listed {
                return Ok(json::encode(&document).into_bytes());
            }
        }
        blob.read(limits::MANIFEST, "manifest")
    }
}
