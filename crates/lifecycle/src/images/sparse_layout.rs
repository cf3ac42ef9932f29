//! The layout that the run extender leaves, which holds only the blobs that it has added.

use std::path::{Path, PathBuf};

use cnb_oci::blob::{Blob, Origin};
use cnb_oci::config::Platform;
use cnb_oci::image::Image;
use cnb_oci::image::tree::{Store, Tree};
use cnb_oci::manifest::{Descriptor, ImageIndex};
use cnb_oci::{Digest, limits};

use crate::error::{Error, Result};

/// Its blobs are checked by their digests alone: Go reads no size there.
pub(crate) struct SparseLayout<'a>(pub(crate) &'a Path);

impl SparseLayout<'_> {
    pub(crate) fn read(&self) -> Result<Image> {
        let path = self.0.join("index.json");
        let index = ImageIndex::parse(&limits::read_file(&path)?, path.display())?;
        let [descriptor] = &index.manifests[..] else {
            return Err(Error::new(format_args!(
                "expected image index to have only 1 manifest; found {}",
                index.manifests.len()
            )));
        };
        let manifest = self.manifest(&self.blob(descriptor)?)?;
        let image = Tree::load_image(self, &manifest, &Platform::of_this_machine())?;
        image.ok_or_else(|| Error::new("it has no image for this platform"))
    }

    fn path_of(&self, digest: &Digest) -> PathBuf {
        self.0.join("blobs/sha256").join(digest.hex())
    }
}

impl Store for SparseLayout<'_> {
    fn origin(&self, digest: &Digest) -> Origin {
        Origin::Path(self.path_of(digest))
    }

    fn manifest(&self, blob: &Blob) -> cnb_oci::Result<Vec<u8>> {
        blob.read(limits::MANIFEST, "manifest")
    }

    fn blob(&self, descriptor: &Descriptor) -> cnb_oci::Result<Blob> {
        let digest = descriptor.digest()?;
        Ok(Blob {
            size: (self.path_of(&digest).metadata())
                .map_or_else(|_| descriptor.size(), |it| Ok(it.len()))?,
            origin: self.origin(&digest),
            digest,
        })
    }
}
