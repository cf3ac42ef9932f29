//! One walk of a tree, in the order of Go's `filepath.Walk`.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use cnb_oci::tar::{Kind, Owner};
use cnb_oci::threads;

use super::entry::{Entry, path_error};
use crate::error::Result;

/// With fewer folders than this for each, a thread costs more than it saves.
const FOLDERS_A_THREAD: usize = 32;
/// Each holds a descriptor, in each of the walks that run at once.
const MOST_THREADS: usize = 4;

/// `root` and all under it: each folder before its children, and those by name. No link is
/// followed, not even `root`.
pub(super) fn tree(root: &Path, owner: Owner) -> Result<Vec<Entry>> {
    let found = fs::symlink_metadata(root).map_err(|error| path_error("lstat", root, error))?;
    // For each depth, the children of each folder above it. A depth's folders are read together.
    let mut depths = Vec::new();
    let mut deepest = vec![Ok(vec![Entry::new(root.to_owned(), &found, owner)?])];
    let mut count = 1;
    while !deepest.is_empty() {
        let entries = deepest.iter().flatten().flatten();
        let folders: Vec<_> = entries.filter(|it| is_folder(it)).collect();
        let limit = (folders.len() / FOLDERS_A_THREAD).min(threads::cores().min(MOST_THREADS));
        let below = threads::map(limit, folders, |folder| children(folder.path(), owner));
        count += below.iter().flatten().map(Vec::len).sum::<usize>();
        depths.push(std::mem::replace(&mut deepest, below).into_iter());
    }
    let mut next_at = |depth: usize| {
        let children = depths.get_mut(depth).and_then(Iterator::next).transpose();
        children.map(|children| children.unwrap_or_default().into_iter())
    };
    let mut entries = Vec::with_capacity(count);
    let mut open = vec![next_at(0)?];
    while let Some(siblings) = open.last_mut() {
        match siblings.next() {
            None => drop(open.pop()),
            Some(entry) => {
                if is_folder(&entry) {
                    open.push(next_at(open.len())?);
                }
                entries.push(entry);
            }
        }
    }
    Ok(entries)
}

fn is_folder(entry: &Entry) -> bool {
    entry.header.kind == Kind::Folder
}

fn children(folder: &Path, owner: Owner) -> Result<Vec<Entry>> {
    let mut entries = Vec::new();
    for child in fs::read_dir(folder).map_err(|error| path_error("open", folder, error))? {
        let child = child.map_err(|error| path_error("readdirent", folder, error))?;
        let path = child.path();
        let found = (child.metadata()).map_err(|error| path_error("lstat", &path, error))?;
        entries.push(Entry::new(path, &found, owner)?);
    }
    entries.sort_unstable_by(|one, other| one.header.path.cmp(&other.header.path));
    Ok(entries)
}

/// The folders above `path`, from the top and without `/`. Links are followed, and each keeps
/// its owner.
pub(super) fn parents(path: &Path) -> Result<Vec<Entry>> {
    let mut entries = Vec::new();
    for parent in path.ancestors().skip(1).filter(|it| it.parent().is_some()) {
        let found = fs::metadata(parent).map_err(|error| path_error("stat", parent, error))?;
        let (uid, gid) = (found.uid().into(), found.gid().into());
        entries.push(Entry::new(parent.to_owned(), &found, Owner { uid, gid })?);
    }
    entries.reverse();
    Ok(entries)
}
