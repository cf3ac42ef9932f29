//! `COPY` and `ADD`: where each source goes, with which owner and mode.

use std::io;
use std::path::{Path, PathBuf};

use crate::entry::{Kind, Owner};
use crate::error::{Error, Result};
use crate::root::{Changes, Root};
use crate::sources::{Item, Origin, Tree};
use crate::step::Copy;
use crate::users::Users;
use crate::writer::Writer;
use crate::{archive, paths};

pub(crate) fn apply(root: &Root, copy: &Copy, trees: &[Tree]) -> Result<Changes> {
    let chown = copy.chown.as_ref().map(|it| Users::read().owner(it));
    let mut copier = Copier {
        writer: Writer::new(root),
        copy,
        chown: chown.transpose()?,
    };
    for tree in trees {
        copier.add(tree, trees.len() > 1)?;
    }
    copier.writer.finish()
}

struct Copier<'a> {
    writer: Writer<'a>,
    copy: &'a Copy,
    chown: Option<Owner>,
}

impl Copier<'_> {
    fn add(&mut self, tree: &Tree, is_one_of_many: bool) -> Result<()> {
        let Some((top, within)) = tree.items.split_first() else {
            return Ok(());
        };
        let owner = self.chown.unwrap_or_default();
        let destination = self.resolve(&self.copy.destination)?;
        if top.entry.kind == Kind::Folder {
            // Only what is in the folder is copied, not its own mode.
            self.writer.make_folders(&destination, owner)?;
            return self.add_contents(tree, within, &destination);
        }
        let may_unpack = self.copy.unpacks && matches!(tree.origin, Origin::Context(..));
        if may_unpack && self.unpack(tree, top, &destination)? {
            return Ok(());
        }
        let path = if self.copy.into_folder || paths::is_folder(&destination)? {
            destination.join(&tree.name)
        } else if is_one_of_many {
            return Err(
                Error::new("the destination of several sources must be a folder")
                    .cure("end it with a slash"),
            );
        } else {
            destination
        };
        self.writer
            .make_folders(path.parent().unwrap_or(&path), owner)?;
        self.put(tree, top, &path, None)
    }

    /// Whether the file was an archive.
    fn unpack(&mut self, tree: &Tree, file: &Item, destination: &Path) -> Result<bool> {
        let mut content = tree.open(file)?;
        let Some(tar) = archive::open(&mut content) else {
            return Ok(false);
        };
        self.writer
            .make_folders(destination, self.chown.unwrap_or_default())?;
        archive::unpack(tar, destination, self.chown, &mut self.writer).map_err(|error| Error {
            problem: format!("{}: {}", tree.name.display(), error.problem),
            ..error
        })?;
        // Only its end shows whether the file is still the one in the step's key.
        io::copy(&mut content, &mut io::sink())?;
        Ok(true)
    }

    fn add_contents(&mut self, tree: &Tree, items: &[Item], destination: &Path) -> Result<()> {
        for item in items {
            let path = self.resolve_folders(&destination.join(&item.path))?;
            if item.entry.kind == Kind::Folder {
                // A link to a folder stays, as /bin must where it leads to /usr/bin.
                let real = self.resolve(&path)?;
                if real != path && paths::is_folder(&real)? {
                    continue;
                }
            }
            let first = match &item.entry.kind {
                Kind::HardLink(first) => Some(self.resolve_folders(&destination.join(first))?),
                _ => None,
            };
            self.put(tree, item, &path, first)?;
        }
        Ok(())
    }

    fn put(
        &mut self,
        tree: &Tree,
        item: &Item,
        path: &Path,
        first_link: Option<PathBuf>,
    ) -> Result<()> {
        if let Origin::Context(context, top) = &tree.origin
            && context.folder.join(top).join(&item.path) == path
        {
            return Ok(());
        }
        let mut entry = item.entry.clone();
        let is_folder = entry.kind == Kind::Folder;
        if paths::look(path)?.is_some_and(|it| it.is_dir() != is_folder) {
            let [old, new] = if is_folder {
                ["file", "folder"]
            } else {
                ["folder", "file"]
            };
            return Err(Error::new(format_args!(
                "cannot replace the {old} {} with a {new}",
                path.display()
            ))
            .cure("remove it in an earlier RUN"));
        }
        entry.owner = self.chown.unwrap_or_default();
        if let Some(chmod) = self
            .copy
            .chmod
            .as_ref()
            .filter(|_| !matches!(entry.kind, Kind::Symlink(_)))
        {
            entry.mode = chmod.apply(entry.mode, is_folder);
        }
        if let Some(first) = first_link {
            entry.kind = Kind::HardLink(first);
        }
        self.writer.put(path, &entry, &mut tree.open(item)?)
    }

    fn resolve(&self, path: &Path) -> Result<PathBuf> {
        paths::resolve_in(&self.writer.root.path, path)
    }

    fn resolve_folders(&self, path: &Path) -> Result<PathBuf> {
        paths::resolve_folders_in(&self.writer.root.path, path)
    }
}
