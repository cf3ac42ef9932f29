//! The images that a daemon is known to have, whose layers need not be sent again.

use std::collections::HashSet;
use std::io::{self, BufReader, Read};
use std::sync::{Arc, Mutex};

use super::engine::Engine;
use super::load_archive::{Parcel, fetched};
use super::manifests::{Described, Documents, may_describe};
use super::routes::Store;
use crate::blob::{CHUNK, Origin};
use crate::digest::Digest;
use crate::error::{Error, Result};
use crate::image::Image;
use crate::image::encode::encode;
use crate::image::layer::Layer;
use crate::image::media::{self, Family};
use crate::image::tree::Tree;
use crate::json::{self, Object};
use crate::memo::{Memo, lock};

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Holder {
    pub(super) id: Digest,
    pub(super) diff_ids: Vec<Digest>,
}

impl Holder {
    pub(super) fn new(id: &Digest, image: &Image) -> Self {
        let (id, diff_ids) = (id.clone(), image.ids());
        Self { id, diff_ids }
    }

    /// The containerd store's descriptor of one of its layers.
    fn descriptor(&self, described: &Described, diff_id: &Digest) -> Option<Object> {
        let mut layers = self.diff_ids.iter().zip(&described.layers);
        let found = layers.find(|(id, it)| *id == diff_id && may_describe(it, diff_id));
        found.map(|(_, descriptor)| descriptor.clone())
    }
}

#[derive(Default)]
pub(super) struct Holders {
    /// Shortest first, so that a base layer is described by its run image whatever else has it.
    all: Mutex<Vec<Holder>>,
    documents: Mutex<Documents>,
    asked: Memo<Holder, Option<Described>>,
}

impl Holders {
    pub(super) fn add(&self, holder: Holder) {
        let mut all = lock(&self.all);
        if !all.contains(&holder) {
            all.push(holder);
            all.sort_by_key(|holder| holder.diff_ids.len());
        }
    }

    pub(super) fn written(&self, parcel: &Parcel, tree: &Tree) {
        if let Some(manifest) = &parcel.manifest {
            lock(&self.documents).add(Arc::clone(manifest));
        }
        for image in tree.images() {
            self.add(Holder::new(&parcel.id, image));
        }
    }

    /// Those that have a layer of `tree`.
    pub(super) fn of(&self, tree: &Tree) -> Vec<Holder> {
        let wanted: HashSet<_> = tree.images().into_iter().flat_map(Image::ids).collect();
        self.matching(|holder| holder.diff_ids.iter().any(|id| wanted.contains(id)))
    }

    fn matching(&self, is_wanted: impl Fn(&Holder) -> bool) -> Vec<Holder> {
        let all = lock(&self.all);
        all.iter().filter(|it| is_wanted(it)).cloned().collect()
    }

    pub(super) fn still_whole(
        &self,
        engine: &Engine,
        store: Store,
        tree: &Tree,
    ) -> Result<Vec<Holder>> {
        let mut whole = Vec::new();
        for holder in self.of(tree) {
            if engine.inspect(holder.id.as_str())?.is_some()
                && (store != Store::Containerd || saves_its_config(engine, &holder)?)
            {
                whole.push(holder);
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
        let holders = self.matching(|holder| holder.id == *id);
        let known = holders.iter().filter_map(|holder| self.known(holder));
        known.flat_map(|described| described.sources).collect()
    }

    pub(super) fn prepare(&self, engine: &Engine, id: &Digest) -> Result<()> {
        let holders = self.matching(|holder| holder.id == *id);
        (holders.iter()).try_for_each(|holder| self.describe(engine, holder).map(drop))
    }

    fn known(&self, holder: &Holder) -> Option<Described> {
        lock(&self.documents).describe(&holder.id, &holder.diff_ids)
    }

    /// Reads the image's archive only as far as its manifest, and not at all if that is known.
    fn describe(&self, engine: &Engine, holder: &Holder) -> Result<Option<Described>> {
        self.asked.get(holder.clone(), || {
            if self.known(holder).is_none() {
                let found = |documents: &Documents, _: &Digest| {
                    documents.describe(&holder.id, &holder.diff_ids).is_some()
                };
                let documents = scan(engine, &holder.id, found)?;
                lock(&self.documents).merge(documents.unwrap_or_default());
            }
            Ok(self.known(holder))
        })
    }

    /// For the containerd store: a layout that names the holders' blobs without carrying them.
    pub(super) fn layout(
        &self,
        engine: &Engine,
        holders: &[Holder],
        tree: &Tree,
    ) -> Result<Parcel> {
        let mut held = HashSet::new();
        let Tree::Image(image) = tree else {
            let layers = tree.images().into_iter().flat_map(|image| &image.layers);
            let same = layers.filter(|layer| self.same_blob(holders, layer).is_some());
            held.extend(same.map(|layer| layer.blob.digest.clone()));
            return Parcel::layout(&encode(tree, None)?, &held);
        };
        let mut image = image.clone();
        let mut base_family = None;
        for layer in &mut image.layers {
            let found = match self.same_blob(holders, layer) {
                None => self.same_content(engine, holders, &layer.diff_id)?,
                found => found,
            };
            let Some((family, descriptor)) = found else {
                *layer = fetched(layer)?;
                continue;
            };
            let origin = |_: &Digest| Origin::Memory(Arc::default());
            let (descriptor, blob) = media::read_descriptor(&descriptor.into(), origin)?;
            held.insert(blob.digest.clone());
            *layer = Layer::new(descriptor, blob, layer.diff_id.clone());
            base_family.get_or_insert(family);
        }
        if let (None, Some(family)) = (&image.stored_manifest, base_family) {
            image.family = family;
        }
        Parcel::layout(&encode(&Tree::Image(image), None)?, &held)
    }

    /// A holder's blob that is the very one that the layer came with.
    fn same_blob(&self, holders: &[Holder], layer: &Layer) -> Option<(Family, Object)> {
        if matches!(layer.blob.origin, Origin::Deferred(_)) {
            return None;
        }
        holders.iter().find_map(|holder| {
            holder.diff_ids.contains(&layer.diff_id).then_some(())?;
            let described = self.known(holder)?;
            let descriptor = holder.descriptor(&described, &layer.diff_id)?;
            (json::text(&descriptor, &["digest"]) == Some(layer.blob.digest.as_str()))
                .then_some((described.family, descriptor))
        })
    }

    fn same_content(
        &self,
        engine: &Engine,
        holders: &[Holder],
        diff_id: &Digest,
    ) -> Result<Option<(Family, Object)>> {
        for holder in holders.iter().filter(|it| it.diff_ids.contains(diff_id)) {
            if let Some(described) = self.describe(engine, holder)?
                && let Some(descriptor) = holder.descriptor(&described, diff_id)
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
fn saves_its_config(engine: &Engine, holder: &Holder) -> Result<bool> {
    let saved = |documents: &Documents, _: &Digest| {
        let described = documents.describe(&holder.id, &holder.diff_ids);
        described.is_some_and(|described| documents.has(&described.config))
    };
    Ok(scan(engine, &holder.id, saved)?.is_some())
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
