//! The images that a daemon is known to have, whose layers need not be sent again.

use std::collections::HashSet;
use std::io::{self, BufReader, Read};
use std::sync::{Arc, Mutex};

use super::engine::Engine;
use super::load_archive::{LoadArchive, fetched};
use super::manifests::{Described, Documents, may_describe};
use super::routes::Store;
use crate::blob::{Blob, Origin};
use crate::digest::Digest;
use crate::error::{Error, Result};
use crate::image::Image;
use crate::image::encode::encode;
use crate::image::layer::Layer;
use crate::image::tree::Tree;
use crate::limits::CHUNK;
use crate::manifest::Descriptor;
use crate::manifest::media::Family;
use crate::sync::{OnceMap, lock};

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct KnownImage {
    pub(super) id: Digest,
    pub(super) diff_ids: Vec<Digest>,
}

impl KnownImage {
    pub(super) fn new(id: &Digest, image: &Image) -> Self {
        let (id, diff_ids) = (id.clone(), image.ids());
        Self { id, diff_ids }
    }

    /// The containerd store's descriptor of one of its layers.
    fn descriptor(&self, described: &Described, diff_id: &Digest) -> Option<Descriptor> {
        let layers = self.diff_ids.iter().zip(&described.layers);
        let same = layers.filter(|(id, _)| *id == diff_id);
        let mut descriptors = same.map(|(_, it)| Descriptor::from(it.clone()));
        descriptors.find(|it| may_describe(it, diff_id))
    }
}

#[derive(Default)]
pub(super) struct KnownImages {
    /// Shortest first, so that a base layer is described by its run image whatever else has it.
    all: Mutex<Vec<KnownImage>>,
    documents: Mutex<Documents>,
    asked: OnceMap<KnownImage, Option<Described>>,
}

impl KnownImages {
    pub(super) fn add(&self, image: KnownImage) {
        let mut all = lock(&self.all);
        if !all.contains(&image) {
            all.push(image);
            all.sort_by_key(|image| image.diff_ids.len());
        }
    }

    pub(super) fn written(&self, archive: &LoadArchive, tree: &Tree) {
        if let Some(manifest) = &archive.manifest {
            lock(&self.documents).add(Arc::clone(manifest));
        }
        for image in tree.images() {
            self.add(KnownImage::new(&archive.id, image));
        }
    }

    /// Those that have a layer of `tree`.
    pub(super) fn of(&self, tree: &Tree) -> Vec<KnownImage> {
        let wanted: HashSet<_> = tree.images().into_iter().flat_map(Image::ids).collect();
        self.matching(|image| image.diff_ids.iter().any(|id| wanted.contains(id)))
    }

    fn matching(&self, is_wanted: impl Fn(&KnownImage) -> bool) -> Vec<KnownImage> {
        let all = lock(&self.all);
        all.iter().filter(|it| is_wanted(it)).cloned().collect()
    }

    pub(super) fn still_whole(
        &self,
        engine: &Engine,
        store: Store,
        tree: &Tree,
    ) -> Result<Vec<KnownImage>> {
        let mut whole = Vec::new();
        for image in self.of(tree) {
            if engine.inspect(image.id.as_str())?.is_some()
                && (store != Store::Containerd || saves_its_config(engine, &image)?)
            {
                whole.push(image);
            }
        }
        Ok(whole)
    }

    pub(super) fn remember(&self, document: Vec<u8>) {
        lock(&self.documents).add(document);
    }

    pub(super) fn learn(&self, archive: impl Read) -> io::Result<()> {
        let mut documents = Documents::default();
        documents.scan(BufReader::with_capacity(CHUNK, archive), |_, _| false)?;
        lock(&self.documents).merge(documents);
        Ok(())
    }

    pub(super) fn documents(&self, id: &Digest) -> Vec<Arc<[u8]>> {
        let images = self.matching(|image| image.id == *id);
        let known = images.iter().filter_map(|image| self.known(image));
        known.flat_map(|described| described.sources).collect()
    }

    pub(super) fn prepare(&self, engine: &Engine, id: &Digest) -> Result<()> {
        let images = self.matching(|image| image.id == *id);
        (images.iter()).try_for_each(|image| self.describe(engine, image).map(drop))
    }

    fn known(&self, image: &KnownImage) -> Option<Described> {
        lock(&self.documents).describe(&image.id, &image.diff_ids)
    }

    /// Reads the image's archive only as far as its manifest, and not at all if that is known.
    fn describe(&self, engine: &Engine, image: &KnownImage) -> Result<Option<Described>> {
        self.asked.get(image.clone(), || {
            if self.known(image).is_none() {
                let found = |documents: &Documents, _: &Digest| {
                    documents.describe(&image.id, &image.diff_ids).is_some()
                };
                let documents = scan(engine, &image.id, found)?;
                lock(&self.documents).merge(documents.unwrap_or_default());
            }
            Ok(self.known(image))
        })
    }

    /// For the containerd store: a layout that names the known images' blobs without carrying them.
    pub(super) fn layout(
        &self,
        engine: &Engine,
        images: &[KnownImage],
        tree: &Tree,
    ) -> Result<LoadArchive> {
        let mut held = HashSet::new();
        let Tree::Image(image) = tree else {
            let layers = tree.images().into_iter().flat_map(|image| &image.layers);
            let same = layers.filter(|layer| self.same_blob(images, layer).is_some());
            held.extend(same.map(|layer| layer.blob.digest.clone()));
            return LoadArchive::layout(&encode(tree, None)?, &held);
        };
        let mut image = image.clone();
        let mut base_family = None;
        for layer in &mut image.layers {
            let found = match self.same_blob(images, layer) {
                None => self.same_content(engine, images, &layer.diff_id)?,
                found => found,
            };
            let Some((family, descriptor)) = found else {
                *layer = fetched(layer)?;
                continue;
            };
            let blob = Blob {
                digest: descriptor.digest()?,
                size: descriptor.size()?,
                origin: Origin::Memory(Arc::default()),
            };
            held.insert(blob.digest.clone());
            *layer = Layer::new(descriptor.into(), blob, layer.diff_id.clone());
            base_family.get_or_insert(family);
        }
        if let (None, Some(family)) = (&image.stored_manifest, base_family) {
            image.family = family;
        }
        LoadArchive::layout(&encode(&Tree::Image(image), None)?, &held)
    }

    /// A known image's blob that is the very one that the layer came with.
    fn same_blob(&self, images: &[KnownImage], layer: &Layer) -> Option<(Family, Descriptor)> {
        if matches!(layer.blob.origin, Origin::Deferred(_)) {
            return None;
        }
        images.iter().find_map(|image| {
            image.diff_ids.contains(&layer.diff_id).then_some(())?;
            let described = self.known(image)?;
            let descriptor = image.descriptor(&described, &layer.diff_id)?;
            (descriptor.has_digest(&layer.blob.digest)).then_some((described.family, descriptor))
        })
    }

    fn same_content(
        &self,
        engine: &Engine,
        images: &[KnownImage],
        diff_id: &Digest,
    ) -> Result<Option<(Family, Descriptor)>> {
        for image in images.iter().filter(|it| it.diff_ids.contains(diff_id)) {
            if let Some(described) = self.describe(engine, image)?
                && let Some(descriptor) = image.descriptor(&described, diff_id)
            {
                return Ok(Some((described.family, descriptor)));
            }
        }
        Ok(None)
    }
}

/// containerd saves a manifest that lacks any of its blobs with none of them, so the start of the
/// archive is proof enough for a lone manifest.
pub(super) fn has_blobs(engine: &Engine, id: &Digest) -> Result<bool> {
    Ok(scan(engine, id, |_, blob| blob != id)?.is_some())
}

/// The same proof for one image of an index.
fn saves_its_config(engine: &Engine, image: &KnownImage) -> Result<bool> {
    let saved = |documents: &Documents, _: &Digest| {
        let described = documents.describe(&image.id, &image.diff_ids);
        described.is_some_and(|described| documents.has(&described.config))
    };
    Ok(scan(engine, &image.id, saved)?.is_some())
}

/// Nothing, if the archive ends before `enough`, or the daemon will not save the image.
fn scan(
    engine: &Engine,
    id: &Digest,
    enough: impl Fn(&Documents, &Digest) -> bool,
) -> Result<Option<Documents>> {
    let result = engine.save(id, |archive| {
        let mut documents = Documents::default();
        let found = documents.scan(BufReader::with_capacity(CHUNK, archive), &enough)?;
        Ok(found.then_some(documents))
    });
    match result {
        Err(
            Error::Missing(_)
            | Error::Daemon {
                command: "save", ..
            },
        ) => Ok(None),
        result => result,
    }
}
