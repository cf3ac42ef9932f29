//! What a tag points at: one image, or an index of them.

mod load;

use super::Image;
use crate::blob::{Blob, Origin};
use crate::config::Platform;
use crate::digest::Digest;
use crate::error::{Error, Result};
use crate::json::Object;
use crate::manifest::Descriptor;

/// A place that keeps manifests and blobs by digest: a repository or a layout.
pub trait Store {
    /// Where a blob would be read from.
    fn origin(&self, digest: &Digest) -> Origin;
    /// The verified content of a manifest that an index lists.
    fn manifest(&self, blob: &Blob) -> Result<Vec<u8>>;

    /// The blob that a descriptor stands for here. Nothing is read.
    fn blob(&self, descriptor: &Descriptor) -> Result<Blob> {
        let digest = descriptor.digest()?;
        Ok(Blob {
            origin: self.origin(&digest),
            size: descriptor.size()?,
            digest,
        })
    }
}

/// A manifest with all that it lists, at any depth.
pub enum Tree {
    /// An image that can run.
    Image(Box<Image>),
    /// A list of other trees.
    Index(Index),
    /// An attestation, a signature or some other content that does not run. It is never edited.
    Artifact {
        /// Its manifest.
        manifest: Blob,
        /// Its layers and config.
        blobs: Vec<Blob>,
    },
    /// An entry of an index whose manifest or config is not there, as when one platform was pulled
    /// or mirrored. It stays listed as it is.
    Absent {
        /// Its manifest.
        manifest: Blob,
    },
}

/// An index, with what its entries name.
pub struct Index {
    /// The fields of an [`ImageIndex`](crate::manifest::ImageIndex). Encoding sets `manifests`.
    pub document: Object,
    /// The index as it was read.
    pub stored: Option<Blob>,
    /// In the order of the index.
    pub entries: Vec<Entry>,
}

/// One entry of an index.
pub struct Entry {
    /// The fields of [`Self::descriptor`].
    pub descriptor: Object,
    /// What it names.
    pub tree: Tree,
}

impl Entry {
    /// How its index lists it.
    pub fn descriptor(&self) -> Descriptor {
        self.descriptor.clone().into()
    }
}

impl Tree {
    /// What identified it where it was read.
    pub fn stored_digest(&self) -> Option<&Digest> {
        match self {
            Self::Image(image) => Some(image.stored_digest()),
            Self::Index(index) => index.stored.as_ref().map(|blob| &blob.digest),
            Self::Artifact { manifest, .. } | Self::Absent { manifest } => Some(&manifest.digest),
        }
    }

    /// Every image, in the order of the index.
    pub fn images(&self) -> Vec<&Image> {
        match self {
            Self::Image(image) => vec![image],
            Self::Index(index) => (index.entries.iter())
                .flat_map(|entry| entry.tree.images())
                .collect(),
            Self::Artifact { .. } | Self::Absent { .. } => Vec::new(),
        }
    }

    /// The same, to be changed.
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
        let names = |entry: &Entry| match (&entry.tree, entry.descriptor().platform()) {
            (Self::Absent { .. }, _) if entry.descriptor().is_attestation() => Vec::new(),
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
        let platforms: Vec<_> = images.iter().map(|image| image.config.platform()).collect();
        let exact = platforms.iter().position(|it| it == platform);
        let chosen = exact
            .or_else(|| platforms.iter().position(|it| it.matches(platform)))
            .or((images.len() == 1 && self.absent().is_empty()).then_some(0));
        chosen.map(|at| images[at]).ok_or_else(|| {
            let platforms: Vec<_> = platforms.iter().map(Platform::to_string).collect();
            let platforms = platforms.join(", ");
            Error::Missing(format!("it has no image for {platform}, only {platforms}"))
        })
    }
}
