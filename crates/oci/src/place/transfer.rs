//! Reading from any place and writing to any other.

use super::Place;
use crate::archive;
use crate::config::Platform;
use crate::daemon::command_line as daemon;
use crate::digest::Digest;
use crate::error::{Error, Result};
use crate::image::encode::{Encoded, encode, uncompressed};
use crate::image::layer::Layer;
use crate::image::tree::Tree;
use crate::layout::Layout;
use crate::manifest::media::Family;
use crate::registry::{Parts, Registries};
use crate::tarball::{Archive, Tagged, Which};
use crate::threads;

/// What was read from a place.
pub struct Source {
    /// Where it was read.
    pub place: Place,
    /// Its content, which the caller may change.
    pub tree: Tree,
    /// What identified it there.
    pub digest: Digest,
    /// The names it keeps in an archive that is given none.
    tags: Vec<String>,
    omitted_platforms: Vec<String>,
}

/// The result of a write.
pub struct Written {
    /// The manifest's digest, or the image ID in a place that has no manifests.
    pub digest: Digest,
    /// Absent in a place that has no manifests.
    pub manifest_size: Option<u64>,
    /// What the destination named before, where that is known.
    pub previous: Option<Digest>,
    /// Attestations left out because what they describe has changed.
    pub dropped_attestations: usize,
    /// Layers that a layout lacks because its source does.
    pub absent_layers: usize,
}

impl Source {
    /// Reads every platform. Layers are read only when they are needed.
    pub fn read(place: &Place, registries: &Registries) -> Result<Self> {
        Self::read_enough(place, registries, None)
    }

    /// For a destination that takes one platform of an index, so that the others are not fetched.
    pub fn read_for(place: &Place, registries: &Registries, platform: &Platform) -> Result<Self> {
        Self::read_enough(place, registries, Some(platform))
    }

    fn read_enough(
        place: &Place,
        registries: &Registries,
        platform: Option<&Platform>,
    ) -> Result<Self> {
        let saved = |Tagged { tree, tags }| (tree, tags);
        let (mut image_id, mut omitted_platforms) = (None, Vec::new());
        let (tree, tags) = match place {
            Place::Registry(name) => {
                let tags = name.tag().map(|_| name.tagged()).into_iter().collect();
                let repository = registries.repository(name)?;
                (
                    Tree::load_enough(&repository, &repository.root(name)?, platform)?,
                    tags,
                )
            }
            Place::Layout { path, tag } => {
                let tag = tag.as_deref();
                let layout = Layout { path, tag };
                (
                    Tree::load_enough(&layout, &layout.root()?, platform)?,
                    Vec::new(),
                )
            }
            Place::Archive { path, which } => {
                let archive = Archive::open(path)?;
                omitted_platforms = archive.omitted_platforms(which)?;
                saved(archive.read(which)?)
            }
            Place::Daemon(name) => {
                let image;
                (image, image_id, omitted_platforms) = daemon::save(name)?;
                saved(image)
            }
        };
        let digest = image_id.or_else(|| tree.stored_digest().cloned());
        Ok(Self {
            place: place.clone(),
            digest: digest.ok_or_else(|| Error::Missing("it has no digest".to_owned()))?,
            tree,
            tags,
            omitted_platforms,
        })
    }

    /// The platforms that an index in an archive or a daemon lists but does not hold. They are
    /// not in the tree, so whatever is written lacks them.
    pub fn omitted_platforms(&self) -> &[String] {
        &self.omitted_platforms
    }

    /// [`Self::rewrite`], except that an unchanged image keeps its digest where it is.
    pub fn write(&self, to: &Place, registries: &Registries, dry_run: bool) -> Result<Written> {
        let images = self.tree.images();
        if *to == self.place && !images.iter().any(|image| image.is_changed()) {
            let manifest = match &self.tree {
                Tree::Index(index) => index.stored.as_ref(),
                _ => images.iter().find_map(|it| it.stored_manifest.as_ref()),
            };
            return Ok(Written {
                digest: self.digest.clone(),
                manifest_size: manifest.map(|blob| blob.size),
                previous: Some(self.digest.clone()),
                dropped_attestations: 0,
                absent_layers: 0,
            });
        }
        self.rewrite(to, registries, dry_run)
    }

    /// Writes blobs first and the name last. With `dry_run`, only works out the result.
    pub fn rewrite(&self, to: &Place, registries: &Registries, dry_run: bool) -> Result<Written> {
        let in_place = *to == self.place;
        let known = in_place.then(|| self.digest.clone());
        let may_replace = |now: Option<&Digest>, new: &Digest| {
            if in_place {
                self.check_unmoved(now, new)?;
            }
            Ok(())
        };
        match to {
            Place::Registry(name) => {
                let (repository, tag) = (registries.repository(name)?, name.tag_or_latest());
                // Many images may be changed in place at once, which bounds the requests under way.
                let at_once = if in_place { 1 } else { repository.transfers() };
                if !dry_run {
                    // One layer travels while the next is compressed.
                    let send = |layer: &&Layer| repository.provide(&layer.described()?.blob);
                    threads::try_map(at_once, &uncompressed(&self.tree), send)?;
                }
                let image = encode(&self.tree, None)?;
                let parts = Parts::of(&image, at_once);
                // A login that may only push cannot see the tag, and need not.
                let previous = known.or_else(|| repository.current(tag).ok().flatten());
                if !dry_run && previous.as_ref() != Some(&image.root.blob.digest) {
                    repository.upload_parts(parts)?;
                    if in_place {
                        may_replace(repository.current(tag)?.as_ref(), &image.root.blob.digest)?;
                    }
                    repository.move_tag(tag, &image.root, parts)?;
                }
                Ok(written(&image, previous))
            }
            Place::Layout { path, tag } => {
                // skopeo finds a tag in a layout, and umoci reads one, only if it is OCI.
                let image = encode(&self.tree, Some(Family::Oci))?;
                let tag = tag.as_deref();
                let layout = Layout { path, tag };
                let previous = layout.current()?;
                if !dry_run {
                    layout.write(&image, |now| may_replace(now, &image.root.blob.digest))?;
                }
                Ok(Written {
                    absent_layers: if in_place {
                        0
                    } else {
                        layout.would_lack(&image)
                    },
                    ..written(&image, previous)
                })
            }
            Place::Archive { path, which } => {
                let tags = match which {
                    Which::Named(name) => vec![name.tagged()],
                    Which::Only | Which::At(_) => self.tags.clone(),
                };
                let written = match &self.tree {
                    Tree::Image(image) => saved(image.config_blob().digest, known),
                    index => written(&encode(index, None)?, known),
                };
                if !dry_run {
                    let may_replace = |now: Option<&Digest>| may_replace(now, &written.digest);
                    archive::write(path, which, (&self.tree, tags), may_replace)?;
                }
                Ok(written)
            }
            Place::Daemon(name) => {
                let id = daemon::write(name, &self.tree, dry_run, may_replace)?;
                Ok(saved(id, known))
            }
        }
    }

    /// Whether `to` takes the tree whole. An index from an archive or the daemon is kept where it
    /// can be, as there may be no other copy of it.
    pub fn fits(&self, to: &Place) -> Result<bool> {
        Ok(match to {
            _ if to.holds_manifests() || !matches!(self.tree, Tree::Index(_)) => true,
            _ if self.place.holds_manifests() => false,
            Place::Daemon(_) => daemon::holds_indexes()?,
            _ => true,
        })
    }

    /// Replacing a tag that a new build has just moved would undo that build.
    fn check_unmoved(&self, now: Option<&Digest>, new: &Digest) -> Result<()> {
        if now == Some(&self.digest) || now == Some(new) {
            return Ok(());
        }
        Err(Error::Refused(format!(
            "the tag no longer points at {}, so it was left alone; run again",
            self.digest
        )))
    }
}

fn written(image: &Encoded, previous: Option<Digest>) -> Written {
    Written {
        digest: image.root.blob.digest.clone(),
        manifest_size: Some(image.root.blob.size),
        previous,
        dropped_attestations: image.dropped,
        absent_layers: 0,
    }
}

/// An image that is known by its ID.
fn saved(digest: Digest, previous: Option<Digest>) -> Written {
    Written {
        digest,
        manifest_size: None,
        previous,
        dropped_attestations: 0,
        absent_layers: 0,
    }
}
