//! Images in Docker or Podman, through the Engine API.

pub mod command_line;
mod connection;
mod engine;
pub mod host;
mod known_images;
mod load_archive;
#[doc(hidden)]
pub mod manifests;
#[doc(hidden)]
pub mod reply;
mod routes;

use std::io::Seek;
use std::sync::Arc;

pub use self::connection::{Opener, relay};
use self::engine::Engine;
use self::host::Host;
use self::known_images::{KnownImage, KnownImages};
use self::load_archive::LoadArchive;
use self::routes::Store;
use crate::blob::{Blob, Origin, scratch_name};
use crate::digest::Digest;
use crate::error::{Error, Named, Result};
use crate::image::Image;
use crate::image::layer::Layer;
use crate::image::tree::Tree;
use crate::reference::Reference;
use crate::sync::OnceMap;
use crate::tarball::{Archive, Which};

/// A client of one daemon. It remembers the images that it reads, and does not send their layers back.
pub struct Daemon {
    engine: Engine,
    store: OnceMap<(), Store>,
    known: KnownImages,
    archives: OnceMap<Digest, Arc<Archive>>,
}

/// What a load leaves out. Each is tried if the one before it gave no whole image.
#[derive(Clone, Copy)]
enum Omit {
    WhatWasSeen,
    WhatIsStillThere,
    Nothing,
}

impl Daemon {
    /// Nothing is asked of the daemon yet.
    pub fn new(host: Host, opener: Option<Opener>) -> Result<Self> {
        Ok(Self {
            engine: Engine::new(host, opener)?,
            store: OnceMap::default(),
            known: KnownImages::default(),
            archives: OnceMap::default(),
        })
    }

    fn store(&self) -> Result<Store> {
        self.store.get((), || self.engine.store())
    }

    /// Whether an image may be an index of several platforms.
    pub fn holds_indexes(&self) -> Result<bool> {
        Ok(self.store()? == Store::Containerd)
    }

    /// The ID that a name stands for now.
    pub fn id(&self, name: &str) -> Result<Option<Digest>> {
        Ok(self.engine.inspect(name)?.map(|image| image.id))
    }

    /// An image by name or ID, with what `docker inspect` shows of its config. The first layer
    /// that is read costs a `docker save`.
    pub fn find(self: &Arc<Self>, name: &str) -> Result<Option<(Digest, Image)>> {
        let Some((id, config)) = self.engine.describe(name)? else {
            return Ok(None);
        };
        let diff_ids = config.diff_ids()?;
        let layers = diff_ids.iter().map(|diff_id| self.deferred(&id, diff_id));
        let blob = Blob::from_bytes(config.encode().into_bytes());
        let image = Image::new(blob, config, layers.collect());
        self.known.add(KnownImage::new(&id, &image));
        Ok(Some((id, image)))
    }

    fn deferred(self: &Arc<Self>, id: &Digest, diff_id: &Digest) -> Layer {
        let (daemon, id, wanted) = (Arc::clone(self), id.clone(), diff_id.clone());
        let fetch = move || {
            let saved = || daemon.save(&id).map(Arc::new);
            let layer = daemon
                .archives
                .get(id.clone(), saved)?
                .find_layer(&wanted)?;
            let missing = || Error::Missing(format!("image {id} has no layer {wanted}"));
            Ok(layer.ok_or_else(missing)?.blob)
        };
        let blob = Blob {
            digest: diff_id.clone(),
            size: 0,
            origin: Origin::Deferred(Arc::new(fetch)),
        };
        Layer::uncompressed(blob)
    }

    /// An image exactly as it is stored, with every platform that the daemon has of it.
    pub fn read(&self, id: &Digest) -> Result<Tree> {
        self.read_saved(id, &self.save(id)?)
    }

    fn read_saved(&self, id: &Digest, archive: &Archive) -> Result<Tree> {
        let tree = archive.read(&Which::Only)?.tree;
        for image in tree.images() {
            self.known.add(KnownImage::new(id, image));
        }
        Ok(tree)
    }

    fn save(&self, id: &Digest) -> Result<Archive> {
        let mut file = self.engine.save_to_file(id)?;
        if self.store()? != Store::Containerd {
            return Archive::from_file(file);
        }
        file.rewind().named(scratch_name())?;
        self.known.learn(&file).named(scratch_name())?;
        Archive::from_file(file).map_err(|error| {
            error.within(format_args!(
                "the daemon lacks part of image {id}; pull it again"
            ))
        })
    }

    /// Does now the slow part of building on an image that `find` gave.
    pub fn prepare(&self, id: &Digest) -> Result<()> {
        if self.store()? == Store::Containerd {
            self.known.prepare(&self.engine, id)?;
        }
        Ok(())
    }

    /// Takes back what [`Self::documents`] gave in an earlier run, which spares a `docker save`.
    pub fn remember(&self, document: Vec<u8>) {
        self.known.remember(document);
    }

    /// What was learnt of the blobs of an image that was found or written.
    pub fn documents(&self, id: &Digest) -> Vec<Arc<[u8]>> {
        self.known.documents(id)
    }

    /// The ID that [`Self::write`] would give.
    pub fn id_for(&self, tree: &Tree) -> Result<Digest> {
        match (self.store()?, tree) {
            (Store::Classic | Store::Podman, Tree::Image(image)) => Ok(image.config_blob().digest),
            _ => Ok(self.archive(tree, Omit::WhatWasSeen)?.id),
        }
    }

    /// Loads an image and only then names it, if `may_tag` agrees to its ID. Gives that, and
    /// how each name fared.
    pub fn write(
        &self,
        tree: &Tree,
        names: &[&str],
        mut may_tag: impl FnMut(&Digest) -> Result<()>,
    ) -> Result<(Digest, Vec<Result<()>>)> {
        // Asking the containerd store for its blobs would cost more than it might save.
        if let (Some(name), false) = (names.first(), self.holds_indexes()?)
            && let Ok(Some(old)) = self.engine.inspect(name)
        {
            let (id, diff_ids) = (old.id, old.diff_ids);
            self.known.add(KnownImage { id, diff_ids });
        }
        let mut attempt = || {
            let id = self.load(tree)?;
            may_tag(&id).inspect_err(|_| drop(self.engine.discard(&id)))?;
            let tagged = names.iter().map(|name| self.tag(&id, name)).collect();
            Ok::<(_, Vec<_>), Error>((id, tagged))
        };
        match attempt()? {
            // `docker image prune` took it while it had no name.
            (_, tagged) if matches!(tagged.first(), Some(Err(Error::Missing(_)))) => attempt(),
            written => Ok(written),
        }
    }

    fn tag(&self, id: &Digest, name: &str) -> Result<()> {
        let name = Reference::parse(name)?;
        if name.digest().is_some() {
            return Err(Error::Refused(format!("{name} names a digest, not a tag")));
        }
        self.engine.tag(id, &name.tagged())
    }

    fn load(&self, tree: &Tree) -> Result<Digest> {
        let mut refusal = None;
        for omit in [Omit::WhatWasSeen, Omit::WhatIsStillThere, Omit::Nothing] {
            let archive = match (self.archive(tree, omit), refusal) {
                (Err(error), Some(refusal)) => return Err(error.within(refusal)),
                (archive, _) => archive?,
            };
            // The containerd store would list a second, nameless copy of an image that it has.
            let is_there = matches!(tree, Tree::Image(_))
                && self.id(archive.id.as_str())?.is_some()
                && self.is_whole(&archive.id)?;
            let verdict = if is_there {
                Ok(())
            } else {
                self.send(&archive)?
            };
            let Err(error) = verdict else {
                self.known.written(&archive, tree);
                return Ok(archive.id);
            };
            // A proxy may forbid that too, and the reason for the failure matters more.
            let _ = self.engine.discard(&archive.id);
            if !archive.omits_any {
                return Err(error);
            }
            refusal = Some(error);
        }
        Err(refusal.unwrap_or_else(|| Error::Missing("nothing was loaded".to_owned())))
    }

    fn send(&self, archive: &LoadArchive) -> Result<Result<()>> {
        let verdict = self.engine.load(archive)?;
        if verdict.is_ok() && archive.omits_any && !self.is_whole(&archive.id)? {
            let problem = "the store no longer has the layers that were left out".to_owned();
            let command = "load";
            return Ok(Err(Error::Daemon { command, problem }));
        }
        Ok(verdict)
    }

    /// Only the containerd store takes an image whose blobs it lacks. That runs, but can be
    /// neither saved nor pushed.
    fn is_whole(&self, id: &Digest) -> Result<bool> {
        Ok(self.store()? != Store::Containerd || known_images::has_blobs(&self.engine, id)?)
    }

    fn archive(&self, tree: &Tree, omit: Omit) -> Result<LoadArchive> {
        let store = self.store()?;
        let images = match omit {
            Omit::WhatWasSeen => self.known.of(tree),
            Omit::WhatIsStillThere => self.known.still_whole(&self.engine, store, tree)?,
            Omit::Nothing => Vec::new(),
        };
        match (store, tree) {
            (Store::Containerd, _) => self.known.layout(&self.engine, &images, tree),
            (Store::Classic, Tree::Image(image)) => {
                let ids = image.ids();
                let shared = |it: &KnownImage| {
                    let pairs = it.diff_ids.iter().zip(&ids);
                    pairs.take_while(|(theirs, ours)| theirs == ours).count()
                };
                let chain = images.iter().map(shared).max().unwrap_or(0);
                LoadArchive::legacy(image, |position| position < chain)
            }
            (Store::Podman, Tree::Image(image)) => LoadArchive::legacy(image, |position| {
                let diff_id = &image.layers[position].diff_id;
                images.iter().any(|it| it.diff_ids.contains(diff_id))
            }),
            _ => Err(Error::Refused(
                "this daemon cannot hold an index".to_owned(),
            )),
        }
    }
}
