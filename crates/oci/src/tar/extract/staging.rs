//! The private folder in which a layer grows, and its move into place.

use std::ffi::OsStr;
use std::fs::{self, DirBuilder, File, Permissions};
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{DirBuilderExt, MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};

use crate::digest::Digest;
use crate::error::{Error, Named, Result};

const PREFIX: &str = ".aside-";
const SET_GROUP_ID: u32 = 0o2000;

/// Stands in for the target's parent. It is removed when dropped.
pub(super) struct Staging {
    path: PathBuf,
    name: PathBuf,
    /// The target's parent.
    pub(super) home: PathBuf,
    pub(super) folder: File,
    /// The permissions that the umask, or a default ACL, takes from a new file.
    pub(super) mask: u32,
    /// The set-group-ID bit, if new folders inherit it.
    pub(super) inherited: u32,
}

impl Staging {
    pub(super) fn beside(target: &Path) -> Result<Self> {
        let (Some(home), Some(name)) = (target.parent(), target.file_name()) else {
            return Err(Error::malformed(target.display(), "not a folder's name"));
        };
        // A layer of such a name could put links into another's private folder.
        if (name.as_bytes().to_ascii_lowercase()).starts_with(PREFIX.as_bytes()) {
            return Err(Error::malformed(target.display(), "the name is reserved"));
        }
        // The name is fixed, so that a rerun clears what a killed run left.
        let path = home.join(format!("{PREFIX}{:.16}", Digest::of(name.as_bytes()).hex()));
        fs::create_dir_all(home).at(home)?;
        remove_tree(&path).at(&path)?;
        DirBuilder::new().mode(0o700).create(&path).at(&path)?;
        let learn = || Ok((File::open(&path)?, mode_of_new_folder(&path)?));
        let (folder, mode) = learn()
            .at(&path)
            .inspect_err(|_| drop(remove_tree(&path)))?;
        Ok(Self {
            path,
            name: name.into(),
            home: home.to_owned(),
            folder,
            mask: !mode & 0o777,
            inherited: mode & SET_GROUP_ID,
        })
    }

    /// Names a failure by where the file was meant to be.
    pub(super) fn failure(&self, path: &[u8], error: impl Into<io::Error>) -> io::Error {
        let path = self.home.join(OsStr::from_bytes(path));
        Error::io(path.display(), error.into()).into()
    }

    pub(super) fn put_in_place(&self) -> Result<()> {
        let (new, target) = (self.path.join(&self.name), self.home.join(&self.name));
        if fs::symlink_metadata(&new).is_err() {
            let reason = format!("it does not hold {}", target.display());
            return Err(Error::Refused(reason));
        }
        merge(&new, &target).at(&target)
    }
}

impl Drop for Staging {
    fn drop(&mut self) {
        let _ = remove_tree(&self.path);
    }
}

/// The umask can only be read by changing it, which other threads would feel.
fn mode_of_new_folder(parent: &Path) -> io::Result<u32> {
    let probe = parent.join("probe");
    fs::create_dir(&probe)?;
    let mode = fs::metadata(&probe)?.mode();
    fs::remove_dir(probe).map(|()| mode)
}

/// One rename, unless both are folders. A link that is in the way is replaced, never followed.
fn merge(new: &Path, target: &Path) -> io::Result<()> {
    if !(is_folder(target) && is_folder(new)) {
        remove_tree(target)?;
        return fs::rename(new, target);
    }
    open_to_owner(target);
    // A listing may skip names if the folder changes while it is read.
    for entry in fs::read_dir(new)?.collect::<io::Result<Vec<_>>>()? {
        merge(&entry.path(), &target.join(entry.file_name()))?;
    }
    Ok(())
}

/// Removes whatever is at `path`, read-only folders too, without following links.
pub fn remove_tree(path: &Path) -> io::Result<()> {
    let result = if is_folder(path) {
        fs::remove_dir_all(path).or_else(|_| {
            open_all_to_owner(path);
            fs::remove_dir_all(path)
        })
    } else {
        fs::remove_file(path)
    };
    match result {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        result => result,
    }
}

fn is_folder(path: &Path) -> bool {
    fs::symlink_metadata(path).is_ok_and(|it| it.is_dir())
}

fn open_to_owner(folder: &Path) {
    if let Ok(mode) = fs::metadata(folder).map(|it| it.mode())
        && mode & 0o700 != 0o700
    {
        let _ = fs::set_permissions(folder, Permissions::from_mode(mode | 0o700));
    }
}

fn open_all_to_owner(top: &Path) {
    let mut folders = vec![top.to_owned()];
    while let Some(folder) = folders.pop() {
        open_to_owner(&folder);
        let entries = fs::read_dir(folder).into_iter().flatten().flatten();
        let inner = entries.filter(|entry| entry.file_type().is_ok_and(|it| it.is_dir()));
        folders.extend(inner.map(|entry| entry.path()));
    }
}
