//! An OCI image layout: a folder of blobs and an `index.json`.

use std::collections::HashSet;
use std::fs;
use std::io::{self, BufReader};
use std::path::{Path, PathBuf};

use crate::atomic::AtomicFile;
use crate::blob::{Blob, Origin};
use crate::config::Platform;
use crate::digest::Digest;
use crate::error::{Error, Named, Result};
use crate::image::Image;
use crate::image::encode::Encoded;
use crate::image::tree::{Store, Tree};
use crate::limits::{self, CHUNK};
use crate::manifest::media::Family;
use crate::manifest::{Descriptor, ImageIndex, REF_NAME};
use crate::reference::is_word;
use crate::tar::docker_archive::{INDEX, LAYOUT, LAYOUT_VERSION};
use crate::threads;
use crate::verify::wrong_size;

const BLOBS: &str = "blobs/sha256";
/// Blobs written at once. Each waits for the disk, or for a registry.
const WRITERS: usize = 6;

/// An image in a layout, which need not exist yet.
pub struct Layout<'a> {
    /// The layout's folder.
    pub path: &'a Path,
    /// Without one, the layout's only image is meant.
    pub tag: Option<&'a str>,
}

impl Store for Layout<'_> {
    fn origin(&self, digest: &Digest) -> Origin {
        Origin::Path(self.blob_path(digest))
    }

    fn manifest(&self, blob: &Blob) -> Result<Vec<u8>> {
        blob.read(limits::MANIFEST, "manifest")
    }
}

impl Layout<'_> {
    /// The image for `platform`, if there is one. Its layers may be absent.
    pub fn read_for(&self, platform: &Platform) -> Result<Option<Image>> {
        let Some(index) = self.index()? else {
            return Ok(None);
        };
        // Without a tag to choose by, several entries are an index of platforms.
        let root = match index.manifests.len() {
            2.. if self.tag.is_none() => index.encode().into_bytes(),
            _ => self.root()?,
        };
        Tree::load_image(self, &root, platform)
    }

    /// The manifest or index that the tag names.
    pub(crate) fn root(&self) -> Result<Vec<u8>> {
        let index = self.index()?.ok_or_else(|| {
            let path = self.index_path();
            Error::Missing(format!("not an OCI layout: there is no {}", path.display()))
        })?;
        let entries = &index.manifests;
        let position = self.position(entries)?.ok_or_else(|| {
            Error::Missing(format!("no such image; the layout has {}", tags(entries)))
        })?;
        self.manifest(&self.blob(&entries[position])?)
    }

    /// The digest that the tag points at now.
    pub fn current(&self) -> Result<Option<Digest>> {
        let index = self.index()?.unwrap_or_else(empty_index);
        let entries = &index.manifests;
        let digest = |position: usize| entries[position].digest().map_err(|it| it.within(INDEX));
        self.position(entries)?.map(digest).transpose()
    }

    /// Writes the blobs, then the tag, if `may_tag` agrees with what it points at by then.
    pub fn write(
        &self,
        image: &Encoded,
        may_tag: impl FnOnce(Option<&Digest>) -> Result<()>,
    ) -> Result<()> {
        self.write_content(image)?;
        let locked = AtomicFile::create(&self.index_path())?;
        may_tag(self.current()?.as_ref())?;
        locked.commit_with(self.index_with(image)?.encode().as_bytes())
    }

    /// Writes the image as the only one that the index lists. Old blobs stay.
    pub fn write_alone(&self, image: &Encoded) -> Result<()> {
        self.write_content(image)?;
        let mut entry = image.root.descriptor();
        if let Some(tag) = self.tag {
            entry.set_annotation(REF_NAME, tag);
        }
        let index = ImageIndex::new(Family::Oci, vec![entry]);
        AtomicFile::create(&self.index_path())?.commit_with(index.encode().as_bytes())
    }

    /// How many of the image's blobs are neither here nor to be had.
    pub(crate) fn would_lack(&self, image: &Encoded) -> usize {
        let lacks = |blob: &&Blob| is_left_out(blob) && !self.blob_path(&blob.digest).exists();
        image.blobs.iter().filter(lacks).count()
    }

    fn write_content(&self, image: &Encoded) -> Result<()> {
        let manifests = image.children.iter().chain([&image.root]);
        let blobs = image.blobs.iter().chain(manifests.map(|it| &it.blob));
        let mut seen = HashSet::new();
        let blobs: Vec<_> = blobs
            .filter(|it| !is_left_out(it) && seen.insert(&it.digest))
            .collect();
        threads::try_map(WRITERS, blobs, |blob| self.write_blob(blob))?;
        let marker = self.path.join(LAYOUT);
        if !marker.exists() {
            AtomicFile::create(&marker)?.commit_with(LAYOUT_VERSION.as_bytes())?;
        }
        Ok(())
    }

    fn index_with(&self, image: &Encoded) -> Result<ImageIndex> {
        let mut index = self.index()?.unwrap_or_else(empty_index);
        if let Some(position) = self.position(&index.manifests)? {
            let mut old = index.manifests[position].clone();
            // Runtimes choose by this, and it was written for the image that is being replaced.
            let platforms = old.platform().zip(image.platform.as_ref());
            if !platforms.is_some_and(|(old, new)| old.matches(new)) {
                old.remove_platform();
            }
            index.manifests[position] = image.root.in_place_of(old);
        } else {
            let mut entry = image.root.descriptor();
            entry.set_annotation(REF_NAME, self.tag.unwrap_or("latest"));
            index.manifests.push(entry);
        }
        Ok(index)
    }

    /// Any thread may call this. A blob that its own layout leaves out is left out here too.
    pub fn write_blob(&self, blob: &Blob) -> Result<()> {
        if is_left_out(blob) {
            return Ok(());
        }
        let path = self.blob_path(&blob.digest);
        if matches!(&blob.origin, Origin::Path(origin) if *origin == path) {
            // It is only being kept, so it is not read.
            return match fs::metadata(&path).at(&path)?.len() {
                size if size == blob.size => Ok(()),
                size => Err(wrong_size(path.display(), blob.size, size)),
            };
        }
        let existing = Blob {
            origin: Origin::Path(path.clone()),
            ..blob.clone()
        };
        let copy = |from: &Blob, to: &mut dyn io::Write| {
            io::copy(&mut BufReader::with_capacity(CHUNK, from.open()?), to).at(&path)
        };
        if copy(&existing, &mut io::sink()).is_ok() {
            return Ok(());
        }
        let folder = self.path.join(BLOBS);
        fs::create_dir_all(&folder).at(&folder)?;
        // Staged outside `blobs`, where every name must be a digest.
        let partial = self.path.join(format!(".{}.partial", blob.digest.hex()));
        let mut output = AtomicFile::staged_at(partial, path.clone())?;
        copy(blob, &mut output.file)?;
        output.commit()
    }

    fn position(&self, entries: &[Descriptor]) -> Result<Option<usize>> {
        let wanted = |entry: &Descriptor| self.tag.is_none() || name(entry) == self.tag;
        let mut matches = (0..entries.len()).filter(|&at| wanted(&entries[at]));
        match (matches.next(), matches.next()) {
            (first, None) => Ok(first),
            _ => Err(Error::Refused(format!(
                "several images match; name one as oci:DIR:TAG (the layout has {})",
                tags(entries)
            ))),
        }
    }

    fn index(&self) -> Result<Option<ImageIndex>> {
        let path = self.index_path();
        let bytes = limits::read_file_if_present(&path)?;
        (bytes.map(|bytes| ImageIndex::parse(&bytes, path.display()))).transpose()
    }

    fn index_path(&self) -> PathBuf {
        self.path.join(INDEX)
    }

    fn blob_path(&self, digest: &Digest) -> PathBuf {
        self.path.join(BLOBS).join(digest.hex())
    }
}

fn empty_index() -> ImageIndex {
    ImageIndex::new(Family::Oci, Vec::new())
}

/// Whether the blob is one that its layout leaves out, as the specification allows.
fn is_left_out(blob: &Blob) -> bool {
    matches!(&blob.origin, Origin::Path(path)
        if path.parent().is_some_and(|folder| folder.ends_with(BLOBS))
            && path.try_exists().is_ok_and(|exists| !exists))
}

/// Whether other tools can name an image by this.
pub fn is_tag(tag: &str) -> bool {
    is_word(tag, |c| c.is_ascii_alphanumeric(), "-._:@+/")
}

fn name(entry: &Descriptor) -> Option<&str> {
    entry.annotation(REF_NAME)
}

fn tags(entries: &[Descriptor]) -> String {
    const SHOWN: usize = 10;
    let names: Vec<_> = entries.iter().filter_map(name).collect();
    match names.len() {
        0 => "no tags".to_owned(),
        1..=SHOWN => names.join(", "),
        count => format!("{count} tags"),
    }
}
