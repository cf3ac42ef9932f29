//! The archive that a load sends: an image, less the layers that the store has.

use std::collections::HashSet;
use std::io::{self, Cursor, Read};
use std::sync::Arc;

use serde_json::json;
use tar::EntryType;

use crate::blob::{Blob, Origin, Section, scratch_file, scratch_name};
use crate::digest::Digest;
use crate::error::{Named, Result};
use crate::image::Image;
use crate::image::encode::Encoded;
use crate::image::layer::Layer;
use crate::manifest::media::{self, Family};
use crate::tar::Owner;
use crate::tar::docker_archive::{self, INDEX, LAYOUT, LAYOUT_VERSION, blob_name};
use crate::tar::layer::Compression;
use crate::tar::writer::header;
use crate::{json, limits};

const BLOCK: u64 = 512;

/// It names no tag, since even a failed load would move that.
pub(super) struct LoadArchive {
    /// What the image's ID will be.
    pub(super) id: Digest,
    pub(super) omits_any: bool,
    /// What the containerd store will keep under that ID.
    pub(super) manifest: Option<Arc<[u8]>>,
    files: Vec<(String, Blob)>,
}

impl LoadArchive {
    /// The form of `docker save`. A layer at a position that `is_held` is an empty file.
    pub(super) fn legacy(image: &Image, is_held: impl Fn(usize) -> bool) -> Result<Self> {
        let config = image.config_blob();
        let mut archive = Self::new(config.digest.clone());
        let mut layers = Vec::new();
        for (position, layer) in image.layers.iter().enumerate() {
            let (ending, blob) = if is_held(position) {
                archive.omits_any = true;
                ("held", Blob::from_bytes([]))
            } else {
                ("tar", loadable(layer)?)
            };
            layers.push(archive.add(format!("{}.{ending}", layer.diff_id.hex()), blob));
        }
        let config = archive.add(format!("{}.json", config.digest.hex()), config);
        let contents = json!([{"Config": config, "RepoTags": [], "Layers": layers}]);
        archive.add_text(docker_archive::MANIFEST, &json::encode(&contents));
        Ok(archive)
    }

    /// An OCI layout without the `held` blobs.
    pub(super) fn layout(image: &Encoded, held: &HashSet<Digest>) -> Result<Self> {
        let root = &image.root;
        let mut archive = Self::new(root.blob.digest.clone());
        archive.omits_any = !held.is_empty();
        archive.manifest = Some(root.blob.read(limits::MANIFEST, "manifest")?.into());
        let manifests = image.children.iter().chain([root]).map(|it| &it.blob);
        for blob in image.blobs.iter().chain(manifests) {
            if !held.contains(&blob.digest) {
                archive.add(blob_name(&blob.digest), blob.clone());
            }
        }
        let root = root.descriptor();
        let index = json!({"schemaVersion": 2, "manifests": [root]});
        archive.add_text(INDEX, &json::encode(&index));
        archive.add_text(LAYOUT, LAYOUT_VERSION);
        Ok(archive)
    }

    fn new(id: Digest) -> Self {
        Self {
            id,
            omits_any: false,
            manifest: None,
            files: Vec::new(),
        }
    }

    fn add(&mut self, name: String, blob: Blob) -> String {
        if !self.files.iter().any(|(other, _)| *other == name) {
            self.files.push((name.clone(), blob));
        }
        name
    }

    fn add_text(&mut self, name: &str, text: &str) {
        self.add(name.to_owned(), Blob::from_bytes(text.as_bytes()));
    }

    /// The tar and its size. A damaged blob ends it early, so that the daemon takes none of it.
    pub(super) fn open(&self) -> Result<(impl Read, u64)> {
        let zeros = |count: u64| Part::Open(Box::new(io::repeat(0).take(count)));
        let (mut parts, mut size) = (Vec::new(), 2 * BLOCK);
        for (name, blob) in &self.files {
            let mut header =
                header(EntryType::Regular, 0o644, blob.size, Owner::ROOT).named(name)?;
            header.set_path(name).named(name)?;
            header.set_cksum();
            let padding = blob.size.wrapping_neg() % BLOCK;
            let header = Part::Open(Box::new(Cursor::new(*header.as_bytes())));
            parts.extend([header, Part::Closed(blob.clone()), zeros(padding)]);
            size = size
                .saturating_add(blob.size)
                .saturating_add(BLOCK + padding);
        }
        parts.push(zeros(2 * BLOCK));
        parts.reverse();
        Ok((Parts(parts), size))
    }
}

/// The layer with its content at hand and a descriptor. A daemon needs none compressed.
pub(super) fn fetched(layer: &Layer) -> Result<Layer> {
    let mut layer = layer.clone();
    while let Origin::Deferred(fetch) = layer.blob.origin.clone() {
        layer.blob = fetch()?;
    }
    if layer.descriptor.is_empty() {
        let sniffed = Compression::sniff(&mut layer.blob.open()?).named(&layer.diff_id)?;
        let media_type = match sniffed.0 {
            Compression::None => media::PLAIN_LAYER.name(Family::Oci),
            Compression::Gzip => media::GZIP_LAYER.name(Family::Oci),
            Compression::Zstd => media::ZSTD_LAYER,
        };
        layer = Layer::with_media_type(media_type, layer.blob, layer.diff_id);
    }
    Ok(layer)
}

/// Every daemon unpacks gzip itself, but Docker before 23 does not know zstd.
fn loadable(layer: &Layer) -> Result<Blob> {
    let layer = fetched(layer)?;
    if layer.media_type() != media::ZSTD_LAYER {
        return Ok(layer.blob);
    }
    let mut file = scratch_file()?;
    let length = layer.read(|tar| Ok(io::copy(tar, &mut file).named(scratch_name())?))?;
    Ok(Blob {
        digest: layer.diff_id,
        size: length,
        origin: Origin::Section(Section {
            file: Arc::new(file),
            offset: 0,
            length,
        }),
    })
}

enum Part {
    /// Opened in its turn, so that only one download runs at a time.
    Closed(Blob),
    Open(Box<dyn Read>),
}

/// What is left to send, last first.
struct Parts(Vec<Part>);

impl Read for Parts {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let (Some(part), false) = (self.0.last_mut(), buffer.is_empty()) {
            match part {
                Part::Closed(blob) => *part = Part::Open(Box::new(blob.open()?)),
                Part::Open(reader) => match reader.read(buffer)? {
                    0 => drop(self.0.pop()),
                    count => return Ok(count),
                },
            }
        }
        Ok(0)
    }
}
