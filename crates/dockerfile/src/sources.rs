//! All that an `ADD` or a `COPY` reads, listed and hashed before anything is written.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, Write};
use std::path::PathBuf;
use std::time::UNIX_EPOCH;

use cnb_oci::digest::Hashing;
use cnb_oci::limits::CHUNK;
use cnb_oci::verify::Verified;
use cnb_oci::{Digest, threads};

use crate::context::Context;
use crate::entry::{Entry, Kind};
use crate::error::{At, Error, Result};
use crate::step::{Copy, Source};
use crate::{download, paths};

/// One file, or one folder with all in it.
pub(crate) struct Tree<'a> {
    pub(crate) name: PathBuf,
    pub(crate) origin: Origin<'a>,
    /// The first is the top, whose path is empty.
    pub(crate) items: Vec<Item>,
}

pub(crate) enum Origin<'a> {
    Context(&'a Context, PathBuf),
    Download(File),
    Inline(&'a str),
}

pub(crate) struct Item {
    pub(crate) path: PathBuf,
    pub(crate) entry: Entry,
    /// Of a regular file.
    digest: Option<Digest>,
}

pub(crate) fn gather<'a>(
    copy: &'a Copy,
    context: &'a Context,
    new_file: &dyn Fn() -> Result<File>,
) -> Result<Vec<Tree<'a>>> {
    let mut trees = Vec::new();
    for source in &copy.sources {
        match source {
            Source::Path(text) => {
                for found in context.find(text)? {
                    trees.push(Tree::in_context(context, found.name, found.path)?);
                }
            }
            Source::Url(url) => {
                let file = new_file()?;
                let (entry, digest) = download::fetch(url, &file)?;
                if let Some(expected) = copy.checksum.as_ref().filter(|it| **it != digest) {
                    return Err(Error::new(format_args!(
                        "the download is {digest}, not {expected}"
                    ))
                    .cure("find out why it has changed before you change --checksum"));
                }
                trees.push(Tree::of_file(
                    download::file_name(url),
                    Origin::Download(file),
                    entry,
                    digest,
                ));
            }
            Source::Inline(inline) => {
                let (size, digest) = (
                    inline.content.len() as u64,
                    Digest::of(inline.content.as_bytes()),
                );
                let mut entry = Entry::new(Kind::File { size }, 0o644);
                entry.modified = UNIX_EPOCH
                    .elapsed()
                    .unwrap_or_default()
                    .as_secs()
                    .cast_signed();
                trees.push(Tree::of_file(
                    inline.name.clone(),
                    Origin::Inline(&inline.content),
                    entry,
                    digest,
                ));
            }
        }
    }
    Ok(trees)
}

/// Of names, contents, modes and attributes. Owners are not copied, and as in Docker a new date
/// alone does not end the cache.
pub(crate) fn digest(trees: &[Tree]) -> Result<Digest> {
    let mut hash = Hashing::new(io::sink());
    for tree in trees {
        for Item {
            path,
            entry,
            digest,
        } in &tree.items
        {
            writeln!(
                hash,
                "{:?}",
                (
                    &tree.name,
                    path,
                    &entry.kind,
                    entry.mode,
                    &entry.xattrs,
                    digest
                )
            )?;
        }
    }
    Ok(hash.digest())
}

impl<'a> Tree<'a> {
    fn of_file(name: PathBuf, origin: Origin<'a>, entry: Entry, digest: Digest) -> Self {
        let (path, digest) = (PathBuf::new(), Some(digest));
        let items = vec![Item {
            path,
            entry,
            digest,
        }];
        Self {
            name,
            origin,
            items,
        }
    }

    fn in_context(context: &'a Context, name: PathBuf, top: PathBuf) -> Result<Self> {
        let item = |(path, entry): (PathBuf, Entry)| {
            let mut digest = None;
            if let Kind::File { size } = entry.kind {
                let whole = paths::join(&top, &path);
                let file = context.open_file(&whole)?.take(size);
                let mut hash = Hashing::new(io::sink());
                io::copy(&mut BufReader::with_capacity(CHUNK / 2, file), &mut hash).at(whole)?;
                digest = Some(hash.digest());
            }
            Ok::<_, Error>(Item {
                path,
                entry,
                digest,
            })
        };
        Ok(Self {
            name,
            items: threads::try_map(threads::cores(), context.list(&top)?, item)?,
            origin: Origin::Context(context, top),
        })
    }

    /// Reading fails unless the content is still what was hashed: a layer must fit its key.
    pub(crate) fn open(&self, item: &Item) -> Result<Box<dyn Read + '_>> {
        Ok(match (&self.origin, &item.digest) {
            (_, None) => Box::new(io::empty()),
            (Origin::Inline(content), _) => Box::new(content.as_bytes()),
            (Origin::Download(file), _) => {
                (&mut &*file).rewind()?;
                Box::new(file)
            }
            (Origin::Context(context, top), Some(digest)) => {
                let path = paths::join(top, &item.path);
                let what = format!("{} changed while it was copied", path.display());
                let file = context.open_file(&path)?;
                Box::new(Verified::new(file, digest.clone(), item.entry.size(), what))
            }
        })
    }
}
