//! Writing the archive that `docker load` and skopeo read.

use std::collections::HashSet;
use std::fs::File;
use std::io;

use serde_json::{Value, json};
use tar::EntryType;

use super::roots::{IMAGE_NAME, Listing};
use crate::blob::Blob;
use crate::config::Platform;
use crate::error::{Error, Result};
use crate::image::Image;
use crate::image::encode::encode;
use crate::image::tree::Tree;
use crate::json;
use crate::limits::CHUNK;
use crate::manifest::media::Family;
use crate::manifest::{Descriptor, ImageIndex, REF_NAME};
use crate::reference::{DOCKER_HUB, Reference};
use crate::tar::Owner;
use crate::tar::docker_archive::{INDEX, LAYOUT, LAYOUT_VERSION, MANIFEST, blob_name};
use crate::tar::writer::header;

pub(crate) struct Item {
    pub(crate) tags: Vec<String>,
    content: Content,
}

enum Content {
    Image(Box<Image>),
    Stored(Stored),
}

/// Content as an OCI layout keeps it.
pub(crate) struct Stored {
    pub(crate) descriptor: Descriptor,
    pub(crate) blobs: Vec<Blob>,
    pub(crate) listing: Option<Listing>,
}

impl Item {
    /// Of an index, `manifest.json` lists the image for `platform`, or else the first.
    pub(crate) fn new(tree: &Tree, tags: Vec<String>, platform: &Platform) -> Result<Self> {
        Ok(match tree {
            Tree::Image(image) => Self::image(image.as_ref().clone(), tags),
            _ => Self::stored(Stored::of(tree, platform)?, tags),
        })
    }

    pub(crate) fn image(image: Image, tags: Vec<String>) -> Self {
        let content = Content::Image(Box::new(image));
        Self { tags, content }
    }

    pub(crate) fn stored(stored: Stored, tags: Vec<String>) -> Self {
        let content = Content::Stored(stored);
        Self { tags, content }
    }
}

impl Stored {
    fn of(tree: &Tree, platform: &Platform) -> Result<Self> {
        let listing = |image: &Image| {
            let layers = image.layers.iter();
            let layers = layers.map(|layer| Ok(layer.described()?.blob.digest));
            Ok::<_, Error>(Listing {
                config: image.config_blob().digest,
                layers: layers.collect::<Result<_>>()?,
            })
        };
        let listed = (tree.image_for(platform).ok()).or_else(|| tree.images().first().copied());
        let encoded = encode(tree, None)?;
        let root = encoded.root;
        let descriptor = root.descriptor();
        let manifests = encoded.children.into_iter().chain([root]).map(|it| it.blob);
        Ok(Self {
            descriptor,
            blobs: encoded.blobs.into_iter().chain(manifests).collect(),
            listing: listed.map(listing).transpose()?,
        })
    }
}

/// With an index among the items, the archive is an OCI layout too, as Docker's own are.
pub(crate) fn write(output: &mut File, items: Vec<Item>) -> io::Result<()> {
    let mut writer = Writer {
        tar: tar::Builder::new(output),
        written: HashSet::new(),
        contents: Vec::new(),
        roots: Vec::new(),
    };
    let is_layout = (items.iter()).any(|item| matches!(item.content, Content::Stored(_)));
    for Item { tags, content } in items {
        match content {
            Content::Stored(stored) => writer.stored(&stored, &tags)?,
            Content::Image(image) if is_layout => {
                let platform = image.config.platform();
                writer.stored(&Stored::of(&Tree::Image(image), &platform)?, &tags)?;
            }
            Content::Image(image) => writer.image(&image, &tags)?,
        }
    }
    if is_layout {
        let index = ImageIndex::new(Family::Oci, std::mem::take(&mut writer.roots));
        writer.text(INDEX, &index.encode())?;
        writer.text(LAYOUT, LAYOUT_VERSION)?;
    }
    writer.text(MANIFEST, &json::encode(&writer.contents))?;
    writer.tar.finish()
}

struct Writer<'a> {
    tar: tar::Builder<&'a mut File>,
    written: HashSet<String>,
    contents: Vec<Value>,
    roots: Vec<Descriptor>,
}

impl Writer<'_> {
    fn image(&mut self, image: &Image, tags: &[String]) -> io::Result<()> {
        let mut layers = Vec::new();
        for layer in &image.layers {
            let name = format!("{}.tar", layer.diff_id.hex());
            self.file(&name, |entry| Ok(layer.read(|tar| copy_out(tar, entry))?))?;
            layers.push(name);
        }
        let config = image.config_blob();
        let name = format!("{}.json", config.digest.hex());
        self.blob(&name, &config)?;
        self.list(&name, &layers, tags);
        Ok(())
    }

    fn stored(&mut self, stored: &Stored, tags: &[String]) -> io::Result<()> {
        for blob in &stored.blobs {
            self.blob(&blob_name(&blob.digest), blob)?;
        }
        if let Some(Listing { config, layers }) = &stored.listing {
            let layers: Vec<_> = layers.iter().map(blob_name).collect();
            self.list(&blob_name(config), &layers, tags);
        }
        if tags.is_empty() {
            self.roots.push(stored.descriptor.clone());
        }
        for tag in tags {
            let (name, mut root) = (Reference::parse(tag)?, stored.descriptor.clone());
            root.set_annotation(IMAGE_NAME, &in_full(&name));
            root.set_annotation(REF_NAME, name.tag_or_latest());
            self.roots.push(root);
        }
        Ok(())
    }

    fn list(&mut self, config: &str, layers: &[String], tags: &[String]) {
        (self.contents).push(json!({"Config": config, "RepoTags": tags, "Layers": layers}));
    }

    fn text(&mut self, name: &str, text: &str) -> io::Result<()> {
        self.blob(name, &Blob::from_bytes(text.as_bytes()))
    }

    fn blob(&mut self, name: &str, blob: &Blob) -> io::Result<()> {
        self.file(name, |entry| copy_out(&mut blob.open()?, entry))
    }

    /// The size of an unpacked layer is known only afterwards, when the header is patched.
    fn file(
        &mut self,
        name: &str,
        fill: impl FnOnce(&mut dyn io::Write) -> io::Result<()>,
    ) -> io::Result<()> {
        if !self.written.insert(name.to_owned()) {
            return Ok(());
        }
        let mut header = header(EntryType::Regular, 0o644, 0, Owner::ROOT)?;
        let mut entry = self.tar.append_writer(&mut header, name)?;
        fill(&mut entry)?;
        entry.finish()
    }
}

/// containerd takes a name as it stands, and Docker looks for this spelling.
fn in_full(name: &Reference) -> String {
    let registry = match name.registry() {
        DOCKER_HUB => "docker.io",
        other => other,
    };
    let tag = name.tag().map(|tag| format!(":{tag}")).unwrap_or_default();
    let digest = name.digest().map(|it| format!("@{it}")).unwrap_or_default();
    format!("{registry}/{}{tag}{digest}", name.repository())
}

/// Copies in large pieces, and keeps a full disk from being blamed on the layer.
fn copy_out(content: &mut dyn io::Read, output: &mut dyn io::Write) -> io::Result<()> {
    let mut buffer = vec![0; CHUNK];
    loop {
        match content.read(&mut buffer)? {
            0 => return Ok(()),
            count => (output.write_all(&buffer[..count]))
                .map_err(|source| Error::io("writing the archive", source))?,
        }
    }
}
