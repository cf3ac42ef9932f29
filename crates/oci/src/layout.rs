//! An OCI image layout: a folder of blobs and an `index.json`.

use std::collections::HashSet;
use std::fs;
use std::io::{self, BufReader};
use std::path::{Path, PathBuf};

use serde_json::Value;

use super::reference::is_word;
use crate::atomic::AtomicFile;
use crate::blob::{Blob, CHUNK, Origin};
use crate::digest::{Digest, wrong_size};
use crate::error::{Error, Named, Result};
use crate::image::Image;
use crate::image::config::Platform;
use crate::image::encode::Encoded;
use crate::image::media::{self, Family};
use crate::image::tree::{Store, Tree};
use crate::json::{self, Object};
use crate::{limits, threads};

const BLOBS: &str = "blobs/sha256";
/// Blobs written at once. Each waits for the disk, or for a registry.
const WRITERS: usize = 6;
const NAME: [&str; 2] = ["annotations", "org.opencontainers.image.ref.name"];

pub struct Layout<'a> {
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
    /// The image of a layout of the lifecycle's `-layout`, if there is one. Its layers may be absent.
    pub fn read_for(&self, platform: &Platform) -> Result<Option<Image>> {
        let Some(index) = self.index()? else {
            return Ok(None);
        };
        // Without a tag to choose by, several entries are an index of platforms.
        let root = match json::list(&index, &["manifests"]).len() {
            2.. if self.tag.is_none() => json::encode(&index).into_bytes(),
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
        let entries = json::list(&index, &["manifests"]);
        let position = self.position(entries)?.ok_or_else(|| {
            Error::Missing(format!("no such image; the layout has {}", tags(entries)))
        })?;
        let (_, blob) = media::read_descriptor(&entries[position], |digest| self.origin(digest))?;
        self.manifest(&blob)
    }

    /// The digest that the tag points at now.
    pub fn current(&self) -> Result<Option<Digest>> {
        let index = self.index()?.unwrap_or_default();
        let entries = json::list(&index, &["manifests"]);
        let digest = |position: usize| json::digest(&entries[position]["digest"], "index.json");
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
        locked.commit_with(json::encode(&self.index_with(image)?).as_bytes())
    }

    /// Writes as Go's `-layout` does: the index then lists this image alone, and old blobs stay.
    pub fn write_alone(&self, image: &Encoded) -> Result<()> {
        self.write_content(image)?;
        let mut entry = media::describe(Object::new(), image.root.media_type, &image.root.blob);
        if let Some(tag) = self.tag {
            json::set(&mut entry, &NAME, tag);
        }
        let mut index = empty_index();
        json::set(&mut index, &["manifests"], vec![entry]);
        AtomicFile::create(&self.index_path())?.commit_with(json::encode(&index).as_bytes())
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
        let marker = self.path.join("oci-layout");
        if !marker.exists() {
            AtomicFile::create(&marker)?.commit_with(br#"{"imageLayoutVersion":"1.0.0"}"#)?;
        }
        Ok(())
    }

    fn index_with(&self, image: &Encoded) -> Result<Object> {
        let mut index = self.index()?.unwrap_or_else(empty_index);
        let mut entries = json::list(&index, &["manifests"]).to_vec();
        let describe = |old| media::describe(old, image.root.media_type, &image.root.blob);
        if let Some(position) = self.position(&entries)? {
            let mut old = entries[position].as_object().cloned().unwrap_or_default();
            // Runtimes choose by this, and it was written for the image that is being replaced.
            let listed = old
                .get("platform")
                .and_then(Value::as_object)
                .map(Platform::read);
            if !listed
                .zip(image.platform.as_ref())
                .is_some_and(|(old, new)| old.matches(new))
            {
                json::remove(&mut old, &["platform"]);
            }
            entries[position] = describe(old).into();
        } else {
            let mut entry = describe(Object::new());
            json::set(&mut entry, &NAME, self.tag.unwrap_or("latest"));
            entries.push(entry.into());
        }
        json::set(&mut index, &["manifests"], entries);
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

    fn position(&self, entries: &[Value]) -> Result<Option<usize>> {
        let wanted = |entry: &Value| self.tag.is_none() || name(entry) == self.tag;
        let mut matches = (0..entries.len()).filter(|&at| wanted(&entries[at]));
        match (matches.next(), matches.next()) {
            (first, None) => Ok(first),
            _ => Err(Error::Refused(format!(
                "several images match; name one as oci:DIR:TAG (the layout has {})",
                tags(entries)
            ))),
        }
    }

    fn index(&self) -> Result<Option<Object>> {
        let path = self.index_path();
        let Some(bytes) = limits::read_file_if_present(&path)? else {
            return Ok(None);
        };
        let index = json::parse_object(&bytes, path.display())?;
        match index.get("manifests") {
            Some(Value::Array(_) | Value::Null) => Ok(Some(index)),
            _ => Err(Error::malformed(path.display(), "no list of manifests")),
        }
    }

    fn index_path(&self) -> PathBuf {
        self.path.join("index.json")
    }

    fn blob_path(&self, digest: &Digest) -> PathBuf {
        self.path.join(BLOBS).join(digest.hex())
    }
}

fn empty_index() -> Object {
    let mut index = media::INDEX.new_document();
    json::set(&mut index, &["mediaType"], media::INDEX.name(Family::Oci));
    index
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

fn name(entry: &Value) -> Option<&str> {
    json::text(entry.as_object()?, &NAME)
}

fn tags(entries: &[Value]) -> String {
    const SHOWN: usize = 10;
    let names: Vec<_> = entries.iter().filter_map(name).collect();
    match names.len() {
        0 => "no tags".to_owned(),
        1..=SHOWN => names.join(", "),
        count => format!("{count} tags"),
    }
}
