//! From a tree to the blobs and manifests that a repository or a layout stores.

use super::Image;
use super::layer::Layer;
use super::tree::{Entry, Index, Tree};
use crate::blob::Blob;
use crate::config::Platform;
use crate::digest::Digest;
use crate::error::{Error, Result};
use crate::json::{self, Object};
use crate::limits;
use crate::manifest::media::{self, Family};
use crate::manifest::{Descriptor, ImageIndex, ImageManifest};

/// Everything to write, in the order that keeps each reference valid.
pub struct Encoded {
    /// Layers and configs.
    pub blobs: Vec<Blob>,
    /// The manifests under an index, children first.
    pub children: Vec<Manifest>,
    /// What the tag will name.
    pub root: Manifest,
    /// Absent for an index.
    pub platform: Option<Platform>,
    /// Attestations and signatures left out because what they describe has changed.
    pub dropped: usize,
}

/// A manifest or an index, as it is stored.
#[derive(Clone)]
pub struct Manifest {
    /// Its own media type.
    pub media_type: &'static str,
    /// Its bytes.
    pub blob: Blob,
}

impl Manifest {
    /// How an index lists it.
    pub fn descriptor(&self) -> Descriptor {
        self.in_place_of(Descriptor::default())
    }

    /// The same, with the optional fields of the entry that it replaces.
    pub fn in_place_of(&self, old: Descriptor) -> Descriptor {
        old.pointing_at(self.media_type, &self.blob.digest, self.blob.size)
    }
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
            let mut types = image.layers.iter().map(Layer::media_type);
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
            let mut descriptor = layer.descriptor().unwrap_or_default();
            if let Some(name) = self.family.layer_type(layer.media_type()) {
                descriptor.set_media_type(name);
            }
            if !layer.is_foreign() {
                self.blobs.push(layer.blob);
            }
            layers.push(descriptor);
        }
        let config = image.config_blob();
        limits::check(config.size, limits::DOCUMENT, "the new config")?;
        let mut manifest = ImageManifest::from(image.manifest.clone());
        manifest.set_family(self.family);
        let config_type = media::CONFIG.name(self.family);
        manifest.config = (manifest.config).pointing_at(config_type, &config.digest, config.size);
        manifest.layers = layers;
        self.blobs.push(config);
        let media_type = media::MANIFEST.name(self.family);
        finish(&manifest.into(), media_type, image.stored_manifest.as_ref())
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
                replaced.extend(old.cloned());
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
                    descriptors.push(entry.descriptor());
                    continue;
                }
                None => self.tree(&entry.tree)?,
            };
            descriptors.push(manifest.in_place_of(entry.descriptor()));
            self.children.push(manifest);
        }
        let mut document = ImageIndex::from(index.document.clone());
        document.set_family(self.family);
        document.manifests = descriptors;
        let media_type = media::INDEX.name(self.family);
        finish(&document.into(), media_type, index.stored.as_ref())
    }
}

/// The digest that an attestation or signature is about, in Docker's convention or OCI's.
fn subject(entry: &Entry) -> Result<Option<Digest>> {
    let descriptor = entry.descriptor();
    Ok(
        match (
            descriptor.annotation("vnd.docker.reference.digest"),
            &entry.tree,
        ) {
            (Some(digest), _) => Digest::parse(digest),
            (None, Tree::Artifact { manifest, .. }) => {
                ImageManifest::from(parsed(manifest)?).subject()
            }
            (None, _) => None,
        },
    )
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
