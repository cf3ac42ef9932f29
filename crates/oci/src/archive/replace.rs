//! Replacing one image in a docker archive.

use std::fs::File;
use std::io::{self, Seek, Write};
use std::path::Path;

use super::roots::Root;
use super::writer::{self, Item, Stored};
use super::{Archive, Entry, is_named};
use crate::atomic::AtomicFile;
use crate::blob::scratch_file;
use crate::digest::Digest;
use crate::error::{Error, Named, Result};
use crate::gzip;
use crate::image::config::{Config, Platform};
use crate::image::tree::Tree;
use crate::place::Which;
use crate::tar::layer::Compression;

/// Puts `tree` into the archive at `path`, keeping its other images and its compression, if
/// `may_replace` agrees with the ID of the image that is there by then.
pub fn write(
    path: &Path,
    which: &Which,
    (tree, tags): (&Tree, Vec<String>),
    may_replace: impl FnOnce(Option<&Digest>) -> Result<()>,
) -> Result<()> {
    let mut output = AtomicFile::create(path)?;
    let items = if let Some(existing) = open_destination(path, which)? {
        may_replace(existing.id(which)?.as_ref())?;
        existing.merge(which, tree, tags)?
    } else {
        may_replace(None)?;
        vec![Item::new(tree, tags, &Platform::of_this_machine())?]
    };
    let existing = File::open(path).and_then(|mut file| Compression::sniff(&mut file));
    let compression = existing.map_or(Compression::None, |(compression, _)| compression);
    if compression == Compression::None {
        writer::write(&mut output.file, items).at(path)?;
    } else {
        let mut scratch = scratch_file()?;
        writer::write(&mut scratch, items).at(path)?;
        compress(scratch, &mut output.file, compression).at(path)?;
    }
    output.commit()
}

/// The archive at `path`, unless there is nothing there to keep.
fn open_destination(path: &Path, which: &Which) -> Result<Option<Archive>> {
    if !path.metadata().is_ok_and(|file| file.len() > 0) {
        return Ok(None);
    }
    match Archive::open(path) {
        // A file that the system will not let us read may hold any number of images.
        Err(Error::Io { what, source }) if source.raw_os_error().is_some() => {
            Err(Error::Io { what, source })
        }
        // With no name, the file is the image, and any other content is replaced.
        Err(_) if *which == Which::Only => Ok(None),
        result => result.map(Some),
    }
}

impl Archive {
    fn merge(&self, which: &Which, tree: &Tree, tags: Vec<String>) -> Result<Vec<Item>> {
        let position = self.position(which)?;
        // A reader that knows only `manifest.json` goes on getting the same platform.
        let listed = position.and_then(|at| self.config(&self.entries[at].saved).ok());
        let listed = listed.and_then(|bytes| Config::parse(&bytes).ok());
        let platform = listed.map_or_else(Platform::of_this_machine, |it| it.platform());
        let new = Item::new(tree, tags, &platform)?;
        if *which == Which::Only {
            return Ok(vec![new]);
        }
        let kept = self.entries.iter().map(|entry| self.keep(entry));
        let mut items = kept.collect::<Result<Vec<_>>>()?;
        match (position, which) {
            // The old image's other tags go on naming it.
            (Some(at), Which::Named(name)) if items[at].tags.len() > 1 => {
                items[at].tags.retain(|tag| !is_named(tag, name));
                items.push(new);
            }
            (Some(at), _) => items[at] = new,
            (None, _) => items.push(new),
        }
        let unlisted = self.unlisted.iter();
        items.extend(unlisted.map(|root| Item::stored(stored(root), root.names.clone())));
        Ok(items)
    }

    fn keep(&self, entry: &Entry) -> Result<Item> {
        let tags = entry.saved.tags.clone();
        let Some(root) = &entry.root else {
            return Ok(Item::image(self.image(&entry.saved)?, tags));
        };
        let mut stored = stored(root);
        stored.listing = root.listing(&entry.saved).cloned();
        Ok(Item::stored(stored, tags))
    }
}

fn stored(root: &Root) -> Stored {
    Stored {
        descriptor: root.descriptor.clone(),
        blobs: root.blobs.clone(),
        listing: None,
    }
}

fn compress(mut tar: File, output: impl Write, compression: Compression) -> io::Result<()> {
    tar.rewind()?;
    if compression == Compression::Zstd {
        return zstd::stream::copy_encode(tar, output, 0);
    }
    gzip::copy(tar, output)
}
