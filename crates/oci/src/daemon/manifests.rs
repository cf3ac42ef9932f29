//! The containerd store's descriptors of an image's layers, which only its saved archive shows.

use std::collections::HashMap;
use std::io::{self, Read};
use std::sync::Arc;

use crate::config::Config;
use crate::digest::Digest;
use crate::json::{self, Object};
use crate::limits;
use crate::manifest::media::Family;
use crate::manifest::{Descriptor, Document, ImageManifest};
use crate::tar::docker_archive::blob_digest;

/// Indexes, manifests and configs. Each is under its own digest, so any source will do.
#[derive(Clone, Default)]
pub struct Documents(HashMap<Digest, Arc<[u8]>>);

/// One image's manifest.
#[derive(Clone)]
pub struct Described {
    /// Of its media types.
    pub family: Family,
    /// The config's digest.
    pub config: Digest,
    /// One for each diff ID.
    pub layers: Vec<Object>,
    /// The documents that say so.
    pub sources: Vec<Arc<[u8]>>,
}

impl Documents {
    /// Keeps a document under its digest.
    pub fn add(&mut self, bytes: impl Into<Arc<[u8]>>) {
        let bytes = bytes.into();
        self.0.insert(Digest::of(&bytes), bytes);
    }

    /// Takes all of another's.
    pub fn merge(&mut self, other: Self) {
        self.0.extend(other.0);
    }

    /// Whether that document is here.
    pub fn has(&self, digest: &Digest) -> bool {
        self.0.contains_key(digest)
    }

    /// The manifest that is `id`, or that the index `id` has for an image of these layers.
    pub fn describe(&self, id: &Digest, diff_ids: &[Digest]) -> Option<Described> {
        let mut pending = vec![(id.clone(), Vec::new())];
        for _ in 0..limits::MANIFEST_COUNT {
            let (digest, mut sources) = pending.pop()?;
            match self.read(&digest, &mut sources).and_then(Document::of) {
                Some(Document::Index(index)) => {
                    let children = index.manifests.iter().rev().flat_map(Descriptor::digest);
                    pending.extend(children.map(|child| (child, sources.clone())));
                }
                Some(Document::Manifest(manifest)) => {
                    if let Some(described) = self.manifest(manifest, diff_ids, sources) {
                        return Some(described);
                    }
                }
                None => {}
            }
        }
        None
    }

    fn manifest(
        &self,
        manifest: ImageManifest,
        diff_ids: &[Digest],
        mut sources: Vec<Arc<[u8]>>,
    ) -> Option<Described> {
        let config = manifest.config.digest().ok()?;
        // Among an index's images, only the config tells which one was inspected.
        if sources.len() > 1 {
            let config = Config(self.read(&config, &mut sources)?);
            (config.diff_ids().ok()? == diff_ids).then_some(())?;
        }
        (manifest.layers.len() == diff_ids.len()).then(|| Described {
            family: manifest.family(),
            config,
            layers: manifest.layers.into_iter().map(Object::from).collect(),
            sources,
        })
    }

    fn read(&self, digest: &Digest, sources: &mut Vec<Arc<[u8]>>) -> Option<Object> {
        let bytes = self.0.get(digest)?;
        sources.push(Arc::clone(bytes));
        json::parse_object(bytes, digest).ok()
    }

    /// Collects the documents of a saved archive until `enough`, which also hears of each layer
    /// before that is read. Says whether it came to that.
    pub fn scan(
        &mut self,
        archive: impl Read,
        mut enough: impl FnMut(&Self, &Digest) -> bool,
    ) -> io::Result<bool> {
        for entry in tar::Archive::new(archive).entries()? {
            let mut entry = entry?;
            let Some(digest) = blob_digest(&entry.path_bytes()) else {
                continue;
            };
            if entry.size() <= limits::DOCUMENT {
                let mut bytes = Vec::new();
                (&mut entry).take(512).read_to_end(&mut bytes)?;
                if bytes.trim_ascii_start().starts_with(b"{") {
                    entry.read_to_end(&mut bytes)?;
                    self.add(bytes);
                }
            }
            if enough(self, &digest) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// Whether a descriptor can be the layer with this diff ID. Some clients load empty files in
/// place of base layers, and the store lists those.
pub(super) fn may_describe(descriptor: &Descriptor, diff_id: &Digest) -> bool {
    let is_plain = descriptor.media_type().rsplit('.').next() == Some("tar");
    !is_plain || descriptor.has_digest(diff_id)
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::*;

    #[test]
    fn an_index_gives_the_manifest_with_the_same_layers() {
        let mut documents = Documents::default();
        let mut add = |document: Value| {
            documents.add(document.to_string().into_bytes());
            json!({"digest": Digest::of(document.to_string().as_bytes())})
        };
        let manifests = ["amd64", "arm64"].map(|cpu| {
            let config = add(json!({"rootfs": {"diff_ids": [Digest::of(cpu.as_bytes())]}}));
            add(json!({"config": config, "layers": [{"for": cpu}]}))
        });
        let absent = json!({"digest": Digest::of(b"absent")});
        let index = add(json!({"manifests": [absent, manifests[0], manifests[1]]}));
        let index = Digest::parse(index["digest"].as_str().unwrap()).unwrap();
        let describe = |cpu: &str| documents.describe(&index, &[Digest::of(cpu.as_bytes())]);
        let found = describe("arm64").unwrap();
        assert_eq!(found.layers[0]["for"], "arm64");
        assert_eq!(found.sources.len(), 3);
        assert!(describe("s390x").is_none());
    }
}
