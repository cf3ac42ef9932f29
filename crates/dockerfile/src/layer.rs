//! Changes to a layer's tar, and that tar back to changes.

use std::collections::{HashMap, btree_set};
use std::ffi::OsStr;
use std::fs::File;
use std::io::{self, Cursor, Read};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use cnb_oci::tar::header::END;

use crate::entry::{Entry, Kind, Xattrs};
use crate::error::{At, Error, Result};
use crate::root::{Changes, Root};
use crate::writer::Writer;
use crate::{paths, tar};

const WHITEOUT: &str = ".wh.";

/// The tar of some changes as they are now, with the folders that lead to them.
pub(crate) struct Packer<'a> {
    root: &'a Root,
    /// For every entry, in place of its own.
    date: Option<i64>,
    /// `None` once the end is written.
    paths: Option<btree_set::IntoIter<PathBuf>>,
    /// The latest path that is gone or is no folder, so that nothing can be under it.
    leaf: Option<PathBuf>,
    first_links: HashMap<(u64, u64), PathBuf>,
    headers: Cursor<Vec<u8>>,
    content: Option<(io::Take<File>, PathBuf)>,
    padding: usize,
}

impl<'a> Packer<'a> {
    pub(crate) fn new(root: &'a Root, changes: &Changes, date: Option<i64>) -> Self {
        let mut paths = Changes::new();
        for path in changes.iter().filter(|it| !root.leaves_out(it)) {
            for path in path.ancestors().take_while(|it| *it != root.path) {
                if !paths.insert(path.to_owned()) {
                    break;
                }
            }
        }
        Self {
            root,
            date,
            paths: Some(paths.into_iter()),
            leaf: None,
            first_links: HashMap::new(),
            headers: Cursor::default(),
            content: None,
            padding: 0,
        }
    }

    fn start(&mut self, path: PathBuf) -> Result<()> {
        if self.leaf.as_ref().is_some_and(|it| path.starts_with(it)) {
            return Ok(());
        }
        let mut name = path
            .strip_prefix(&self.root.path)
            .unwrap_or(&path)
            .to_owned();
        let file_name = path.file_name().unwrap_or_default();
        if file_name.as_bytes().starts_with(WHITEOUT.as_bytes()) {
            let path = path.display();
            return Err(Error::new(format_args!("a layer cannot hold {path}"))
                .cure("rename it: in a layer, .wh. at the start of a name means a deletion"));
        }
        let metadata = paths::look(&path)?;
        let entry = metadata
            .as_ref()
            .map(|it| Entry::read(&path, it, self.root.xattrs));
        let mut entry = match entry.transpose()?.flatten().zip(metadata) {
            None => {
                name.set_file_name([OsStr::new(WHITEOUT), file_name].join(OsStr::new("")));
                Entry::new(Kind::File { size: 0 }, 0)
            }
            Some((mut entry, metadata)) if metadata.nlink() > 1 && !metadata.is_dir() => {
                let first = self.first_links.entry((metadata.dev(), metadata.ino()));
                let first = first.or_insert_with(|| name.clone());
                if *first != name {
                    entry.kind = Kind::HardLink(first.clone());
                }
                entry
            }
            Some((entry, _)) => entry,
        };
        entry.modified = self.date.unwrap_or(entry.modified);
        tar::write_header(self.headers.get_mut(), &name, &entry)?;
        if entry.size() > 0 {
            let file = File::open(&path).at(&path)?;
            self.content = Some((file.take(entry.size()), path.clone()));
            self.padding = tar::padding(entry.size());
        }
        self.leaf = (entry.kind != Kind::Folder).then_some(path);
        Ok(())
    }

    fn fill(&mut self, buffer: &mut [u8]) -> Result<usize> {
        loop {
            let count = self.headers.read(buffer)?;
            if count > 0 || buffer.is_empty() {
                return Ok(count);
            }
            if let Some((file, path)) = self.content.as_mut().filter(|it| it.0.limit() > 0) {
                return match file.read(buffer) {
                    Ok(0) => Err(io::Error::other("it shrank while it was packed")),
                    outcome => outcome,
                }
                .at(path);
            }
            let Some(paths) = &mut self.paths else {
                return Ok(0);
            };
            let next = paths.next();
            let zeros = std::mem::take(&mut self.padding) + if next.is_some() { 0 } else { END };
            self.headers = Cursor::new(vec![0; zeros]);
            match next {
                Some(path) => self.start(path)?,
                None => self.paths = None,
            }
        }
    }
}

impl Read for Packer<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.fill(buffer).map_err(io::Error::other)
    }
}

/// Applies a tar that a [`Packer`] made.
pub(crate) fn apply(root: &Root, tar: &mut dyn Read) -> Result<Changes> {
    let mut writer = Writer::new(root);
    // Each entry follows its folder's, so no link can lead a write elsewhere.
    let mut folder = root.path.clone();
    let absolute = |name: &Path| paths::join(&root.path, &paths::clean(name));
    tar::each_entry(tar, &mut |name, mut entry, content| {
        let path = absolute(name);
        let parent = path.parent().filter(|it| folder.starts_with(it));
        let (Some(parent), Some(file_name), false) =
            (parent, path.file_name(), root.leaves_out(&path))
        else {
            return Err(Error::new(format_args!(
                "a cached layer holds {}",
                path.display()
            )));
        };
        let is_folder = entry.kind == Kind::Folder;
        folder = PathBuf::from(if is_folder { &path } else { parent });
        if let Some(gone) = file_name.as_bytes().strip_prefix(WHITEOUT.as_bytes()) {
            return writer.remove(&parent.join(OsStr::from_bytes(gone)));
        }
        if let Kind::HardLink(target) = &mut entry.kind {
            *target = absolute(target);
        }
        writer.put(&path, &entry, content)?;
        remove_other_xattrs(&path, &entry, root.xattrs)
    })?;
    writer.finish()
}

/// A folder that stayed has its old ones, and a new file may have inherited an ACL.
fn remove_other_xattrs(path: &Path, entry: &Entry, xattrs: Xattrs) -> Result<()> {
    for (name, _) in xattrs.read(path)? {
        if !entry.xattrs.iter().any(|(it, _)| *it == name) {
            rustix::fs::lremovexattr(path, &name[..]).at(path)?;
        }
    }
    Ok(())
}
