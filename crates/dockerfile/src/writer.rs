//! Writes entries into the root, and remembers where.

use std::fs::{self, DirBuilder, File, Permissions};
use std::io::{self, BufWriter, Read, Write};
use std::os::unix::fs::{DirBuilderExt, OpenOptionsExt, PermissionsExt, lchown, symlink};
use std::path::{Path, PathBuf};

use cnb_oci::limits::CHUNK;
use rustix::fs::{AtFlags, CWD, Mode, Timespec, Timestamps, XattrFlags};
use rustix::io::Errno;

use crate::entry::{Entry, Kind, Owner};
use crate::error::{At, Error, Result};
use crate::paths;
use crate::root::{Changes, Root};

/// Its paths are absolute, and the caller has resolved all links but one at the end.
pub(crate) struct Writer<'a> {
    pub(crate) root: &'a Root,
    changes: Changes,
    /// They get their times last, since each write in one dates it anew.
    folders: Vec<(PathBuf, i64)>,
}

impl<'a> Writer<'a> {
    pub(crate) fn new(root: &'a Root) -> Self {
        Self {
            root,
            changes: Changes::new(),
            folders: Vec::new(),
        }
    }

    /// Those that exist stay as they are.
    pub(crate) fn make_folders(&mut self, path: &Path, owner: Owner) -> Result<()> {
        let mut missing = Vec::new();
        for folder in path.ancestors() {
            match paths::look(folder)? {
                None => missing.push(folder),
                Some(found) if found.is_dir() => break,
                Some(_) => {
                    return Err(
                        Error::new(format_args!("{} is not a folder", folder.display()))
                            .cure("choose another path, or remove it in an earlier RUN"),
                    );
                }
            }
        }
        for folder in missing.into_iter().rev() {
            fs::create_dir(folder).at(folder)?;
            lchown(folder, Some(owner.uid), Some(owner.gid)).at(folder)?;
            let inherited = fs::metadata(folder).at(folder)?.permissions().mode() & 0o2000;
            fs::set_permissions(folder, Permissions::from_mode(0o755 | inherited)).at(folder)?;
            self.changes.insert(folder.to_owned());
        }
        Ok(())
    }

    /// Replaces what is there, unless that is a mount or both are folders. A hard link's target is
    /// absolute.
    pub(crate) fn put(&mut self, path: &Path, entry: &Entry, content: &mut dyn Read) -> Result<()> {
        if self.root.mounts.iter().any(|it| it.as_os_str() == path) {
            return Ok(());
        }
        let existing = paths::look(path)?;
        let stays =
            entry.kind == Kind::Folder && existing.as_ref().is_some_and(fs::Metadata::is_dir);
        if existing.is_some() && !stays {
            self.remove(path)?;
        }
        self.changes.insert(path.to_owned());
        match &entry.kind {
            Kind::Folder if stays => Ok(()),
            Kind::Folder => DirBuilder::new().mode(0o700).create(path),
            Kind::File { .. } => write_file(path, content),
            Kind::Symlink(target) => symlink(target, path),
            Kind::HardLink(target) => {
                self.changes.insert(target.clone());
                return fs::hard_link(target, path).at(path);
            }
            Kind::Special(kind, device) => {
                rustix::fs::mknodat(CWD, path, *kind, Mode::empty(), *device).map_err(Into::into)
            }
        }
        .at(path)?;
        // In this order: a new owner clears set-user-ID bits and capabilities.
        lchown(path, Some(entry.owner.uid), Some(entry.owner.gid)).at(path)?;
        for (name, value) in &entry.xattrs {
            match rustix::fs::lsetxattr(path, &name[..], value, XattrFlags::empty()) {
                Err(Errno::NOTSUP) => {}
                outcome => outcome.at(path)?,
            }
        }
        if !matches!(entry.kind, Kind::Symlink(_)) {
            fs::set_permissions(path, Permissions::from_mode(entry.mode)).at(path)?;
        }
        if entry.kind == Kind::Folder {
            self.folders.push((path.to_owned(), entry.modified));
            return Ok(());
        }
        set_time(path, entry.modified)
    }

    /// All that was in a folder counts as changed, since the folder may come back without it.
    pub(crate) fn remove(&mut self, path: &Path) -> Result<()> {
        let Some(found) = paths::look(path)? else {
            return Ok(());
        };
        self.changes.insert(path.to_owned());
        if !found.is_dir() {
            return fs::remove_file(path).at(path);
        }
        if let Some(kept) = self.root.mounts.iter().find(|it| it.starts_with(path)) {
            let (path, kept) = (path.display(), kept.display());
            return Err(
                Error::new(format_args!("{path} cannot be replaced: {kept} is a mount"))
                    .cure("choose another destination"),
            );
        }
        for name in paths::names(path)? {
            self.remove(&path.join(name))?;
        }
        fs::remove_dir(path).at(path)
    }

    pub(crate) fn finish(self) -> Result<Changes> {
        for (path, modified) in self.folders {
            // A later entry may have put a link in the way.
            if fs::canonicalize(&path).is_ok_and(|real| real == path) {
                set_time(&path, modified)?;
            }
        }
        Ok(self.changes)
    }
}

fn write_file(path: &Path, content: &mut dyn Read) -> io::Result<()> {
    let file = File::options()
        .write(true)
        .create_new(true)
        .mode(0o600)
        .open(path)?;
    let mut file = BufWriter::with_capacity(CHUNK / 2, file);
    io::copy(content, &mut file)?;
    file.flush()
}

fn set_time(path: &Path, tv_sec: i64) -> Result<()> {
    let time = Timespec { tv_sec, tv_nsec: 0 };
    let times = Timestamps {
        last_access: time,
        last_modification: time,
    };
    rustix::fs::utimensat(CWD, path, &times, AtFlags::SYMLINK_NOFOLLOW).at(path)
}
