//! Reading a docker archive in place.

use std::fs::File;
use std::io;
use std::sync::Arc;

use super::roots::{Blobs, Root, section};
use super::which::Which;
use crate::blob::{Blob, Origin, Section};
use crate::config::Config;
use crate::digest::{Digest, Hashing};
use crate::error::{Error, Named, Result};
use crate::image::layer::Layer;
use crate::image::tree::Tree;
use crate::image::{Image, diff_ids_for};
use crate::limits;
use crate::manifest::media::{self, Family};
use crate::reference::Reference;
use crate::tar::docker_archive::{self, Extent, Saved};
use crate::tar::layer::{Compression, decompress};

const WHAT: &str = "the archive";

/// What an archive holds under some names: an image, or an index of several platforms.
pub struct Tagged {
    /// The image or the index.
    pub tree: Tree,
    /// Its names.
    pub tags: Vec<String>,
}

/// An archive that is read in place.
pub struct Archive {
    file: Arc<File>,
    blobs: Blobs,
    pub(super) entries: Vec<Entry>,
    /// What only `index.json` lists, such as signatures.
    pub(super) unlisted: Vec<Root>,
}

/// One image, or one index of them.
pub(super) struct Entry {
    /// `manifest.json` lists one platform of an index. The tags are the entry's own.
    pub(super) saved: Saved,
    /// Kept only in an archive that has an index, since otherwise `saved` says it all.
    pub(super) root: Option<Root>,
}

impl Entry {
    fn platforms(&self) -> Option<&Root> {
        self.root.as_ref().filter(|root| root.images.len() > 1)
    }
}

impl Archive {
    /// Reads the table of contents of an uncompressed archive.
    pub fn from_file(file: File) -> Result<Self> {
        let contents = docker_archive::contents(&file)?;
        let file = Arc::new(file);
        let blobs = Blobs::new(&file, contents.blobs);
        let roots = contents.index.map(|it| blobs.roots(section(&file, it)));
        let (entries, unlisted) = pair(&contents.saved, roots.transpose()?.unwrap_or_default());
        Ok(Self {
            file,
            blobs,
            entries,
            unlisted,
        })
    }

    /// One of its images, with each platform that it holds whole.
    pub fn read(&self, which: &Which) -> Result<Tagged> {
        let position = self.position(which)?.ok_or_else(|| {
            Error::Missing(format!("no such image; the archive has {}", self.names()))
        })?;
        let entry = &self.entries[position];
        Ok(Tagged {
            tree: match entry.platforms() {
                Some(root) => self.blobs.tree(root)?,
                None => Tree::Image(Box::new(self.image(&entry.saved)?)),
            },
            tags: entry.saved.tags.clone(),
        })
    }

    /// The platforms that the image's index lists, and that [`Self::read`] leaves out because
    /// the archive lacks them.
    pub fn omitted_platforms(&self, which: &Which) -> Result<Vec<String>> {
        let root = self
            .position(which)?
            .and_then(|at| self.entries[at].root.as_ref());
        Ok(root.map(|root| root.absent.clone()).unwrap_or_default())
    }

    /// One layer of any of its images, without a look at the others.
    pub fn find_layer(&self, diff_id: &Digest) -> Result<Option<Layer>> {
        for entry in &self.entries {
            if let Some(root) = entry.platforms() {
                let tree = self.blobs.tree(root)?;
                let mut layers = tree.images().into_iter().flat_map(|image| &image.layers);
                if let Some(layer) = layers.find(|layer| layer.diff_id == *diff_id) {
                    return Ok(Some(layer.clone()));
                }
            }
            let config = Config::parse(&self.config(&entry.saved)?)?;
            let mut layers = config.diff_ids()?.into_iter().zip(&entry.saved.layers);
            if let Some((diff_id, extent)) = layers.find(|(other, _)| other == diff_id) {
                return self.layer(*extent, diff_id).named(WHAT).map(Some);
            }
        }
        Ok(None)
    }

    pub(crate) fn id(&self, which: &Which) -> Result<Option<Digest>> {
        let id = |at: usize| match self.entries[at].platforms() {
            Some(root) => Ok(root.digest.clone()),
            None => Ok(Digest::of(&self.config(&self.entries[at].saved)?)),
        };
        self.position(which)?.map(id).transpose()
    }

    pub(super) fn config(&self, saved: &Saved) -> Result<Vec<u8>> {
        limits::read(self.section(saved.config), limits::DOCUMENT, "the config")
    }

    pub(super) fn position(&self, which: &Which) -> Result<Option<usize>> {
        let position = match which {
            Which::Only if self.entries.len() > 1 => {
                return Err(Error::Refused(format!(
                    "the archive holds several images ({}); name one as docker-archive:FILE:NAME",
                    self.names()
                )));
            }
            Which::Only => Some(0),
            Which::At(position) => Some(*position),
            Which::Named(name) => (self.entries.iter())
                .position(|entry| entry.saved.tags.iter().any(|tag| is_named(tag, name))),
        };
        Ok(position.filter(|&at| at < self.entries.len()))
    }

    fn names(&self) -> String {
        let names = self.entries.iter().enumerate().map(|(at, entry)| {
            let first = entry.saved.tags.first().cloned();
            first.unwrap_or_else(|| format!("@{at}"))
        });
        names.collect::<Vec<_>>().join(", ")
    }

    pub(super) fn image(&self, saved: &Saved) -> Result<Image> {
        let bytes = self.config(saved)?;
        let config_blob = Blob::from_bytes(&bytes[..]);
        if let Some(claimed) = &saved.config_digest {
            claimed.check(config_blob.digest.clone(), "the config")?;
        }
        let config = Config::parse(&bytes)?;
        let diff_ids = diff_ids_for(&config, saved.layers.len())?;
        let layers = (saved.layers.iter().zip(diff_ids))
            .map(|(extent, diff_id)| self.layer(*extent, diff_id).named(WHAT))
            .collect::<Result<_>>()?;
        Ok(Image::new(config_blob, config, layers))
    }

    fn layer(&self, extent: Extent, diff_id: Digest) -> io::Result<Layer> {
        let mut blob = Blob {
            digest: diff_id.clone(),
            size: extent.length,
            origin: Origin::Section(self.section(extent)),
        };
        let media_type = match Compression::sniff(&mut self.section(extent))?.0 {
            Compression::None => return Ok(Layer::uncompressed(blob)),
            Compression::Gzip => media::GZIP_LAYER.name(Family::Docker),
            Compression::Zstd => media::ZSTD_LAYER,
        };
        // The diff ID is all that vouches for a compressed layer, so it is checked now.
        let mut compressed = Hashing::new(self.section(extent));
        let mut tar = Hashing::new(io::sink());
        io::copy(&mut decompress(&mut compressed)?, &mut tar)?;
        io::copy(&mut compressed, &mut io::sink())?;
        diff_id.check(tar.digest(), "a compressed layer")?;
        blob.digest = compressed.digest();
        Ok(Layer::with_media_type(media_type, blob, diff_id))
    }

    fn section(&self, extent: Extent) -> Section {
        section(&self.file, extent)
    }
}

/// Joins the two tables of contents. Several indexes may share the one image that is listed.
fn pair(listed: &[Saved], mut roots: Vec<Root>) -> (Vec<Entry>, Vec<Root>) {
    let mut entries = Vec::new();
    for saved in listed {
        let spelling = |name: &String| {
            let name = Reference::parse(name).ok()?;
            saved.tags.iter().find(|tag| is_named(tag, &name)).cloned()
        };
        let is_its = |root: &mut Root| {
            root.listing(saved).is_some()
                && (root.names.is_empty()
                    || saved.tags.is_empty()
                    || root.names.iter().any(|name| spelling(name).is_some()))
        };
        let its: Vec<_> = roots.extract_if(.., is_its).collect();
        let count = its.len();
        for root in its {
            let mut saved = saved.clone();
            if count > 1 || saved.tags.is_empty() {
                let names = root.names.iter();
                saved.tags = (names.map(|name| spelling(name).unwrap_or(name.clone()))).collect();
            }
            let root = Some(root);
            entries.push(Entry { saved, root });
        }
        if count == 0 {
            let saved = saved.clone();
            entries.push(Entry { saved, root: None });
        }
    }
    (entries, roots)
}

pub(super) fn is_named(tag: &str, name: &Reference) -> bool {
    Reference::parse(tag).is_ok_and(|tag| tag.same_name(name))
}
