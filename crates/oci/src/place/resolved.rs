//! A name resolved once, for an image that is drawn on but not changed, such as a base image.

use super::Place;
use super::transfer::Source;
use crate::config::Platform;
use crate::digest::Digest;
use crate::error::Result;
use crate::image::Image;
use crate::image::tree::{Store, Tree};
use crate::layout::Layout;
use crate::registry::{Registries, Repository};
use crate::sync::OnceMap;

/// What a name stood for when it was opened. Of an index, only the platforms asked for are read.
pub struct Resolved {
    /// The name.
    pub place: Place,
    /// Of its manifest or index, or else its ID.
    pub digest: Digest,
    root: Root,
    chosen: OnceMap<String, Image>,
}

enum Root {
    Registry(Repository, Vec<u8>),
    Layout(std::path::PathBuf, Vec<u8>),
    Whole(Tree),
}

impl Resolved {
    /// Reads what the name stands for now.
    pub fn open(place: &Place, registries: &Registries) -> Result<Self> {
        let (digest, root) = match place {
            Place::Registry(name) => {
                let repository = registries.repository(name)?;
                let manifest = repository.root(name)?;
                (Digest::of(&manifest), Root::Registry(repository, manifest))
            }
            Place::Layout { path, tag } => {
                let tag = tag.as_deref();
                let manifest = Layout { path, tag }.root()?;
                (Digest::of(&manifest), Root::Layout(path.clone(), manifest))
            }
            Place::Archive { .. } | Place::Daemon(_) => {
                let source = Source::read(place, registries)?;
                (source.digest, Root::Whole(source.tree))
            }
        };
        Ok(Self {
            place: place.clone(),
            digest,
            root,
            chosen: OnceMap::default(),
        })
    }

    /// As [`Tree::image_for`] chooses it.
    pub fn image_for(&self, platform: &Platform) -> Result<Image> {
        let load = |store: &dyn Store, manifest| {
            let tree = Tree::load_enough(store, manifest, Some(platform))?;
            tree.image_for(platform).cloned()
        };
        self.chosen.get(platform.to_string(), || match &self.root {
            Root::Registry(repository, manifest) => load(repository, manifest),
            Root::Layout(path, manifest) => load(&Layout { path, tag: None }, manifest),
            Root::Whole(tree) => tree.image_for(platform).cloned(),
        })
    }
}
