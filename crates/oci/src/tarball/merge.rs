//! What an archive holds once one of its images is replaced.

use super::reader::{Archive, Entry, is_named};
use super::roots::Root;
use super::which::Which;
use super::writer::{Item, Stored};
use crate::config::{Config, Platform};
use crate::error::Result;
use crate::image::tree::Tree;

impl Archive {
    pub(crate) fn merge(&self, which: &Which, tree: &Tree, tags: Vec<String>) -> Result<Vec<Item>> {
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
