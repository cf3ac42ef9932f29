//! The app's images as OCI layouts, one folder for each name.

use std::io::ErrorKind;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use cnb_oci::Digest;
use cnb_oci::blob::Origin;
use cnb_oci::config::Platform;
use cnb_oci::image::Image;
use cnb_oci::image::encode::encode;
use cnb_oci::image::layer::Layer;
use cnb_oci::image::tree::Tree;
use cnb_oci::layout::Layout;
use cnb_oci::manifest::REF_NAME;
use cnb_oci::reference::Reference;

use super::found::{Found, Lookup};
use super::saved::{Saved, SavedId};
use crate::error::{Error, Result};
use crate::layer::damaged::DamagedBlobs;
use crate::layer::upload::{Destination, Form, Packed};

pub(super) struct Layouts {
    root: PathBuf,
}

impl Layouts {
    pub(super) fn new(root: &Path) -> Self {
        let root = root
            .components()
            .filter(|part| *part != Component::CurDir)
            .collect();
        Self { root }
    }

    /// `name` is a reference, a layout's path, or such a path with `@DIGEST`.
    pub(super) fn folder_of(&self, name: &str) -> Result<PathBuf> {
        let is_under_root =
            !self.root.as_os_str().is_empty() && Path::new(name).starts_with(&self.root);
        if !name.starts_with(['/', '.']) && !is_under_root {
            return Ok(self.root.join(Reference::parse(name)?.layout_path()));
        }
        Ok(match name.rsplit_once('@') {
            Some((path, digest)) if Digest::parse(digest).is_some() => path.into(),
            _ => name.into(),
        })
    }

    pub(super) fn look_up(&self, name: &str) -> Lookup {
        let path = &match self.folder_of(name) {
            Ok(path) => path,
            Err(error) => return Lookup::Failed(error),
        };
        let at_path = |error| Error::from(error).context(path.display());
        match (Layout { path, tag: None }).read_for(&Platform::of_this_machine()) {
            Ok(None) => Lookup::Absent,
            Ok(Some(image)) => {
                let id = format!("{}@{}", path.display(), image.stored_digest());
                Lookup::Found(Arc::new(Found { id, image }))
            }
            Err(error) if is_forbidden(&error) => Lookup::Failed(at_path(error)),
            Err(error) => Lookup::Broken(at_path(error)),
        }
    }

    pub(super) fn destination<'a>(
        &self,
        name: &str,
        previous: Option<&'a Found>,
        damaged: &'a DamagedBlobs,
    ) -> Result<Blobs<'a>> {
        let path = self.folder_of(name)?;
        Ok(Blobs {
            path,
            previous,
            damaged,
        })
    }

    /// No folder's index changes until every folder has every blob.
    pub(super) fn save(&self, image: &Image, names: &[&str]) -> Result<Saved> {
        let mut targets = Vec::new();
        for name in names.iter().filter(|name| !name.is_empty()) {
            let reference = Reference::parse(name)?;
            let tag = reference
                .digest()
                .map_or(reference.tag_or_latest(), Digest::as_str);
            targets.push((self.folder_of(name)?, tag.to_owned()));
        }
        let (first_path, first_tag) = targets.first().cloned().unwrap_or_default();
        let mut image = image.clone();
        image.set_annotation(REF_NAME, &first_tag);
        let encoded = encode(&Tree::Image(Box::new(image)), None)?;
        for (path, _) in &targets {
            let layout = Layout { path, tag: None };
            encoded
                .blobs
                .iter()
                .try_for_each(|blob| layout.write_blob(blob))?;
        }
        let mut failures = Vec::new();
        for (path, tag) in &targets {
            if let Err(error) = (Layout {
                path,
                tag: Some(tag),
            })
            .write_alone(&encoded)
            {
                failures.push((path.display().to_string(), error.into()));
            }
        }
        let id = SavedId::Layout {
            id: format!("{}@{}", first_path.display(), encoded.root.blob.digest),
            manifest_size: encoded.root.blob.size,
        };
        Ok(Saved { id, failures })
    }
}

fn is_forbidden(error: &cnb_oci::Error) -> bool {
    matches!(error, cnb_oci::Error::Io { source, .. } if source.kind() == ErrorKind::PermissionDenied)
}

pub(super) struct Blobs<'a> {
    path: PathBuf,
    previous: Option<&'a Found>,
    damaged: &'a DamagedBlobs,
}

impl Blobs<'_> {
    fn write(&self, layer: &Layer) -> Result<Layer> {
        let path = &self.path;
        Layout { path, tag: None }.write_blob(&layer.blob)?;
        let mut written = layer.clone();
        written.blob.origin = Origin::Path(path.join("blobs/sha256").join(layer.blob.digest.hex()));
        Ok(written)
    }
}

impl Destination for Blobs<'_> {
    fn form(&self) -> Form {
        Form::Gzip
    }

    fn reuse(&self, diff_id: &Digest) -> Result<Option<Layer>> {
        let layer = self.previous.and_then(|it| it.layer(diff_id));
        let Some(layer) = layer.filter(|it| !self.damaged.contains(&it.blob)) else {
            return Ok(None);
        };
        // What cannot be copied is packed anew, which fails in turn if the fault is at this end.
        Ok(self.write(layer).ok())
    }

    fn add(&self, _: &str, packed: Packed) -> Result<Layer> {
        self.write(&packed.into_gzip()?)
    }
}
