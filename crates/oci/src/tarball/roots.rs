//! The OCI layout in an archive of Docker's containerd store, which alone has every platform.

use std::collections::{HashMap, HashSet};
use std::fs::File;
use std::sync::Arc;

use crate::blob::{Blob, Origin, Section};
use crate::digest::Digest;
use crate::error::{Error, Result};
use crate::image::tree::{Store, Tree};
use crate::manifest::{Descriptor, Document, ImageIndex, ImageManifest, REF_NAME, media};
use crate::tar::docker_archive::{Extent, INDEX, Saved};
use crate::{json, limits};

/// The annotation under which containerd keeps an image's whole name.
pub(super) const IMAGE_NAME: &str = "io.containerd.image.name";

/// One image, as `manifest.json` gives it.
#[derive(Clone)]
pub(crate) struct Listing {
    pub(crate) config: Digest,
    pub(crate) layers: Vec<Digest>,
}

pub(super) struct Blobs(HashMap<Digest, Blob>);

/// What an entry of `index.json` leads to. A platform that was never pulled is listed but absent.
pub(super) struct Root {
    pub(super) digest: Digest,
    /// Without its name, if that is among `names`.
    pub(super) descriptor: Descriptor,
    pub(super) names: Vec<String>,
    /// Those that the archive has.
    pub(super) blobs: Vec<Blob>,
    /// Those that it has whole.
    pub(super) images: Vec<Listing>,
    /// The platforms that it lacks.
    pub(super) absent: Vec<String>,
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
        let listed = ImageIndex::from(index).manifests;
        let mut roots: Vec<Root> = Vec::new();
        if !listed.iter().any(|it| media::INDEX.is(it.media_type())) {
            return Ok(roots);
        }
        for entry in &listed {
            let digest = entry.digest().map_err(|error| error.within(INDEX))?;
            let name = entry.annotation(IMAGE_NAME).map(str::to_owned);
            let mut descriptor = entry.clone();
            if name.is_some() {
                descriptor.remove_annotation(IMAGE_NAME);
                descriptor.remove_annotation(REF_NAME);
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
                absent: Vec::new(),
                whole: HashSet::new(),
            };
            self.walk(entry, &mut root)?;
            roots.push(root);
        }
        Ok(roots)
    }

    fn walk(&self, entry: &Descriptor, root: &mut Root) -> Result<()> {
        let (mut pending, mut seen) = (vec![entry.clone()], HashSet::new());
        while let Some(entry) = pending.pop() {
            let is_whole = match self.find(&entry) {
                Some(blob) if !seen.insert(&blob.digest) => continue,
                Some(blob) => {
                    root.blobs.push(blob.clone());
                    match parse(blob)? {
                        Some(Document::Index(index)) => {
                            pending.extend(index.manifests.into_iter().rev());
                            true
                        }
                        Some(Document::Manifest(manifest)) => self.add(&entry, &manifest, root),
                        None => true,
                    }
                }
                None => false,
            };
            if is_whole {
                root.whole.extend(entry.digest());
            } else if !entry.is_attestation() {
                root.absent
                    .extend(entry.platform().map(|it| it.to_string()));
            }
        }
        Ok(())
    }

    /// Says whether the archive has all that the manifest lists.
    fn add(&self, entry: &Descriptor, manifest: &ImageManifest, root: &mut Root) -> bool {
        let parts = || [&manifest.config].into_iter().chain(&manifest.layers);
        (root.blobs).extend(parts().filter_map(|part| self.find(part)).cloned());
        // A layer with URLs is left out of archives on purpose.
        let is_whole = parts().all(|part| self.find(part).is_some() || !part.urls().is_empty());
        let runs = media::CONFIG.is(manifest.config.media_type()) && !entry.is_attestation();
        if let (true, Ok(config)) = (is_whole && runs, manifest.config.digest()) {
            let layers = manifest
                .layers
                .iter()
                .flat_map(Descriptor::digest)
                .collect();
            root.images.push(Listing { config, layers });
        }
        is_whole
    }

    fn find(&self, descriptor: &Descriptor) -> Option<&Blob> {
        self.0.get(&descriptor.digest().ok()?)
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

pub(super) fn section(file: &Arc<File>, extent: Extent) -> Section {
    Section {
        file: Arc::clone(file),
        offset: extent.offset,
        length: extent.length,
    }
}

/// A document of an unknown kind is nothing here, and is only carried along.
fn parse(blob: &Blob) -> Result<Option<Document>> {
    let bytes = blob.read(limits::MANIFEST, "manifest")?;
    let what = format!("manifest {}", blob.digest);
    Ok(Document::of(json::parse_object(&bytes, what)?))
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
        if let Some(Document::Index(mut index)) = parse(blob)? {
            let listed = index.manifests.len();
            (index.manifests)
                .retain(|it| it.digest().is_ok_and(|it| self.root.whole.contains(&it)));
            if index.manifests.len() < listed {
                return Ok(index.encode().into_bytes());
            }
        }
        blob.read(limits::MANIFEST, "manifest")
    }
}
