//! The table of contents of a `docker save` archive.

use std::collections::HashMap;
use std::io::{self, Read, Seek, SeekFrom};

use serde_json::Value;
use tar::EntryType;

use super::layer::{absolute, resolve_link};
use crate::digest::Digest;
use crate::error::{Error, Named, Result};
use crate::json::{self, Object};
use crate::limits;

/// The file that lists the images.
pub const MANIFEST: &str = "manifest.json";
/// Since Docker 25 an archive is an OCI layout as well, with these files.
pub const INDEX: &str = "index.json";
/// The file that marks a layout.
pub const LAYOUT: &str = "oci-layout";
/// Its content.
pub const LAYOUT_VERSION: &str = r#"{"imageLayoutVersion":"1.0.0"}"#;
const BLOBS: &str = "blobs/sha256/";
const DAMAGED: &str = "truncated, or not a docker archive";

/// Where a file's content lies in the archive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Extent {
    /// From the start of the archive.
    pub offset: u64,
    /// In bytes.
    pub length: u64,
}

/// One image of `manifest.json`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Saved {
    /// Its names.
    pub tags: Vec<String>,
    /// Where its config is.
    pub config: Extent,
    /// The digest that the config's file name claims, as every known writer's does.
    pub config_digest: Option<Digest>,
    /// From the bottom up.
    pub layers: Vec<Extent>,
}

/// What an archive lists.
#[derive(Clone, Debug)]
pub struct Contents {
    /// The images of `manifest.json`.
    pub saved: Vec<Saved>,
    /// Where `index.json` is.
    pub index: Option<Extent>,
    /// The files of the layout, by the digest that their names claim.
    pub blobs: HashMap<Digest, Extent>,
}

enum Member {
    File(Extent),
    Link(Vec<u8>),
}

struct Members(HashMap<Vec<u8>, Member>);

/// Lists the images in an uncompressed archive. Every extent lies inside it.
pub fn read(archive: impl Read + Seek) -> Result<Vec<Saved>> {
    contents(archive).map(|contents| contents.saved)
}

/// A blob's path in a layout.
pub fn blob_name(digest: &Digest) -> String {
    format!("{BLOBS}{}", digest.hex())
}

/// The digest that such a path claims.
pub fn blob_digest(name: &[u8]) -> Option<Digest> {
    let name = absolute(name);
    Digest::from_hex(str::from_utf8(name.get(1..)?).ok()?.strip_prefix(BLOBS)?)
}

/// [`read`], with the layout's files too.
pub fn contents(mut archive: impl Read + Seek) -> Result<Contents> {
    let members = Members::read(&mut archive).named(DAMAGED)?;
    let extent = members.find(MANIFEST)?;
    archive
        .seek(SeekFrom::Start(extent.offset))
        .named(DAMAGED)?;
    let bytes = limits::read(archive.take(extent.length), limits::MANIFEST, MANIFEST)?;
    let Value::Array(images) = json::parse(&bytes, MANIFEST)? else {
        return Err(Error::malformed(MANIFEST, "not a list of images"));
    };
    let saved = |image: &Value| members.saved(image.as_object().unwrap_or(&Object::new()));
    let blob = |digest: Digest| Some((members.find(&blob_name(&digest)).ok()?, digest));
    let blobs = members.0.keys().filter_map(|name| blob(blob_digest(name)?));
    Ok(Contents {
        saved: images.iter().map(saved).collect::<Result<_>>()?,
        index: members.find(INDEX).ok(),
        blobs: blobs.map(|(extent, digest)| (digest, extent)).collect(),
    })
}

impl Members {
    fn read(mut archive: impl Read + Seek) -> io::Result<Self> {
        let size = archive.seek(SeekFrom::End(0))?;
        archive.rewind()?;
        let mut members = HashMap::new();
        for entry in tar::Archive::new(archive).entries_with_seek()? {
            let entry = entry?;
            let path = absolute(&entry.path_bytes());
            let (offset, length) = (entry.raw_file_position(), entry.size());
            if offset.saturating_add(length) > size {
                let problem = format!("it ends inside {}", path.escape_ascii());
                return Err(io::Error::other(problem));
            }
            let target = entry.link_name_bytes().unwrap_or_default();
            let member = match entry.header().entry_type() {
                EntryType::Regular => Member::File(Extent { offset, length }),
                // `docker save` stores a repeated layer as a link.
                EntryType::Symlink => Member::Link(resolve_link(&path, &target)),
                EntryType::Link => Member::Link(absolute(&target)),
                _ => continue,
            };
            members.insert(path, member);
        }
        Ok(Self(members))
    }

    fn find(&self, name: &str) -> Result<Extent> {
        let mut member = self.0.get(&absolute(name.as_bytes()));
        for _ in 0..limits::LINK_DEPTH {
            match member {
                Some(Member::File(extent)) => return Ok(*extent),
                Some(Member::Link(target)) => member = self.0.get(target),
                None => break,
            }
        }
        Err(Error::malformed(DAMAGED, format!("it has no {name}")))
    }

    fn saved(&self, image: &Object) -> Result<Saved> {
        let config = json::text(image, &["Config"])
            .ok_or_else(|| Error::malformed(MANIFEST, "an image has no Config"))?;
        let stem = config.strip_suffix(".json").unwrap_or(config);
        let tags = json::texts(image, &["RepoTags"]).into_iter();
        let layers = json::texts(image, &["Layers"]).into_iter();
        Ok(Saved {
            tags: tags.map(str::to_owned).collect(),
            config: self.find(config)?,
            config_digest: stem.rsplit(['/', ':']).next().and_then(Digest::from_hex),
            layers: layers.map(|name| self.find(name)).collect::<Result<_>>()?,
        })
    }
}
