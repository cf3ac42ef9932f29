//! From a tree to the blobs and manifests that a repository or a layout stores.

use serde_json::Value;

use super::Image;
use super::config::Platform;
use super::layer::Layer;
use super::media::{self, Family};
use super::tree::{Entry, Index, Tree};
use crate::blob::Blob;
use crate::error::{Error, Result};
use crate::json::{self, Object};
use crate::limits;

/// Everything to write, in the order that keeps each reference valid.
pub struct Encoded {
    pub blobs: Vec<Blob>,
    /// The manifests under an index, children first.
    pub children: Vec<Manifest>,
    pub root: Manifest,
    /// Absent for an index.
    pub platform: Option<Platform>,
    /// Attestations and signatures left out because what they describe has changed.
    pub dropped: usize,
}

#[derive(Clone)]
pub struct Manifest {
    pub media_type: &'static str,
    pub blob: Blob,
}

/// Encodes in one family: OCI if that is `required` or any part needs it, or else Docker.
pub fn encode(tree: &Tree, required: Option<Family>) -> Result<Encoded> {
    let natural = if needs_oci(tree) {
        Family::Oci
    } else {
        Family::Docker
    };
    let mut encoder = Encoder {
        family: required.unwrap_or(natural),
        blobs: Vec::new(),
        children: Vec::new(),
        dropped: 0,
    };
    let root = encoder.tree(tree)?;
    Ok(Encoded {
        blobs: encoder.blobs,
        children: encoder.children,
        root,
        platform: match tree {
            Tree::Image(image) => Some(image.config.platform()),
            _ => None,
        },
        dropped: encoder.dropped,
    })
}

/// The layers that encoding has to compress.
pub(crate) fn uncompressed(tree: &Tree) -> Vec<&Layer> {
    let layers = tree.images().into_iter().flat_map(|image| &image.layers);
    layers.filter(|layer| layer.descriptor.is_empty()).collect()
}

fn needs_oci(tree: &Tree) -> bool {
    match tree {
        Tree::Image(image) => {
            let mut types = (image.layers.iter()).map(|layer| media::media_type(&layer.descriptor));
            image.family == Family::Oci
                || types.any(|name| !name.is_empty() && Family::Docker.layer_type(name).is_none())
        }
        Tree::Index(index) => {
            Family::of(&index.document) == Family::Oci
                || index.entries.iter().any(|entry| needs_oci(&entry.tree))
        }
        Tree::Artifact { .. } | Tree::Absent { .. } => false,
    }
}

struct Encoder {
    family: Family,
    blobs: Vec<Blob>,
    children: Vec<Manifest>,
    dropped: usize,
}

impl Encoder {
    fn tree(&mut self, tree: &Tree) -> Result<Manifest> {
        match tree {
            Tree::Image(image) => self.image(image),
            Tree::Index(index) => self.index(index),
            Tree::Artifact { manifest, blobs } => {
                self.blobs.extend_from_slice(blobs);
                Ok(Manifest {
                    media_type: media::MANIFEST.name(Family::of(&parsed(manifest)?)),
                    blob: manifest.clone(),
                })
            }
            Tree::Absent { manifest } => Err(Error::Missing(format!(
                "manifest {} not found",
                manifest.digest
            ))),
        }
    }

    fn image(&mut self, image: &Image) -> Result<Manifest> {
        let mut layers = Vec::new();
        for layer in &image.layers {
            let layer = layer.described()?;
            let mut descriptor = layer.descriptor;
            if let Some(name) = self.family.layer_type(media::media_type(&descriptor)) {
                json::set(&mut descriptor, &["mediaType"], name);
            }
            // A layer with URLs is fetched from them, and its licence may forbid a copy.
            if json::list(&descriptor, &["urls"]).is_empty() {
                self.blobs.push(layer.blob);
            }
            layers.push(descriptor);
        }
        let config = image.config_blob();
        limits::check(config.size, limits::DOCUMENT, "the new config")?;
        let mut document = image.manifest.clone();
        let media_type = self.set_media_type(&mut document, media::MANIFEST);
        let old = document.get("config").and_then(Value::as_object).cloned();
        let config_type = media::CONFIG.name(self.family);
        let descriptor = media::describe(old.unwrap_or_default(), config_type, &config);
        json::set(&mut document, &["config"], descriptor);
        json::set(&mut document, &["layers"], layers);
        self.blobs.push(config);
        finish(&document, media_type, image.stored_manifest.as_ref())
    }

    fn index(&mut self, index: &Index) -> Result<Manifest> {
        let runs = |entry: &Entry| matches!(entry.tree, Tree::Image(_) | Tree::Index(_));
        let mut manifests = Vec::new();
        let mut replaced = Vec::new();
        for entry in &index.entries {
            let manifest = runs(entry).then(|| self.tree(&entry.tree));
            let manifest = manifest.transpose()?;
            let old = entry.tree.stored_digest();
            if (manifest.iter()).any(|new| Some(&new.blob.digest) != old) {
                replaced.extend(old.map(ToString::to_string));
            }
            manifests.push(manifest);
        }
        let mut descriptors = Vec::new();
        for (entry, manifest) in index.entries.iter().zip(manifests) {
            let manifest = match manifest {
                Some(manifest) => manifest,
                None if subject(entry)?.is_some_and(|digest| replaced.contains(&digest)) => {
                    self.dropped += 1;
                    continue;
                }
                None if matches!(entry.tree, Tree::Absent { .. }) => {
                    descriptors.push(entry.descriptor.clone());
                    continue;
                }
                None => self.tree(&entry.tree)?,
            };
            let descriptor = entry.descriptor.clone();
            descriptors.push(media::describe(
                descriptor,
                manifest.media_type,
                &manifest.blob,
            ));
            self.children.push(manifest);
        }
        let mut document = index.document.clone();
        let media_type = self.set_media_type(&mut document, media::INDEX);
        json::set(&mut document, &["manifests"], descriptors);
        finish(&document, media_type, index.stored.as_ref())
    }

    fn set_media_type(&self, document: &mut Object, kind: media::Kind) -> &'static str {
        let name = kind.name(self.family);
        // An OCI document that left it out stays as it was.
        if document.contains_key("mediaType") {
            json::set(document, &["mediaType"], name);
        }
        name
    }
}

/// The digest that an attestation or signature is about, in Docker's convention or OCI's.
fn subject(entry: &Entry) -> Result<Option<String>> {
    let document = match &entry.tree {
        Tree::Artifact { manifest, .. } => parsed(manifest)?,
        _ => Object::new(),
    };
    let annotation = ["annotations", "vnd.docker.reference.digest"];
    let digest = json::text(&entry.descriptor, &annotation)
        .or_else(|| json::text(&document, &["subject", "digest"]));
    Ok(digest.map(str::to_owned))
}

fn parsed(manifest: &Blob) -> Result<Object> {
    json::parse_object(&manifest.read(limits::MANIFEST, "manifest")?, "manifest")
}

/// A document that says what it said before keeps its bytes, and so its digest.
fn finish(document: &Object, media_type: &'static str, stored: Option<&Blob>) -> Result<Manifest> {
    let blob = match stored {
        Some(stored) if parsed(stored)? == *document => stored.clone(),
        _ => Blob::from_bytes(json::encode(document).into_bytes()),
    };
    limits::check(blob.size, limits::MANIFEST, "the new manifest")?;
    Ok(Manifest { media_type, blob })
}
