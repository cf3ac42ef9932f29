//! Paths under a folder that stands for `/`.

use std::ffi::OsString;
use std::fs::{self, Metadata};
use std::io::ErrorKind;
use std::path::{Component, Path, PathBuf};

use crate::error::{At, Error, Result};

const MOST_LINKS: usize = 255;

/// Relative, and without `.` and `..`, which stops at the top.
pub(crate) fn clean(path: impl AsRef<Path>) -> PathBuf {
    let rooted = cnb_oci::path::clean(&Path::new("/").join(path));
    rooted.components().skip(1).collect()
}

/// `base.join(path)`, but with no slash at the end, which would make calls follow a link.
pub(crate) fn join(base: &Path, path: &Path) -> PathBuf {
    base.components().chain(path.components()).collect()
}

/// What is at `path`, without following a link there.
pub(crate) fn look(path: &Path) -> Result<Option<Metadata>> {
    match fs::symlink_metadata(path) {
        Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
            Ok(None)
        }
        found => found.map(Some).at(path),
    }
}

pub(crate) fn is_folder(path: &Path) -> Result<bool> {
    Ok(look(path)?.is_some_and(|it| it.is_dir()))
}

/// The names in a folder, sorted.
pub(crate) fn names(folder: &Path) -> Result<Vec<OsString>> {
    let entries = fs::read_dir(folder).at(folder)?;
    let names = entries.map(|entry| Ok(entry.at(folder)?.file_name()));
    let mut names = names.collect::<Result<Vec<_>>>()?;
    names.sort_unstable();
    Ok(names)
}

/// Where `path` leads if `top` is `/`, relative to that. Parts that do not exist are kept, and so
/// are links for which `is_hidden` holds.
pub(crate) fn resolve(
    top: &Path,
    path: &Path,
    is_hidden: &dyn Fn(&Path) -> bool,
) -> Result<PathBuf> {
    let (mut done, mut rest, mut links) = (PathBuf::new(), path.to_owned(), 0);
    loop {
        let mut parts = rest.components();
        let Some(part) = parts.next() else {
            return Ok(done);
        };
        let mut after = parts.as_path().to_owned();
        match part {
            Component::Normal(name) => {
                done.push(name);
                let here = top.join(&done);
                if look(&here)?.is_some_and(|it| it.is_symlink()) && !is_hidden(&done) {
                    after = fs::read_link(&here).at(&here)?.join(after);
                    done.pop();
                    links += 1;
                }
            }
            Component::ParentDir => drop(done.pop()),
            Component::RootDir => done.clear(),
            _ => {}
        }
        if links > MOST_LINKS {
            return Err(
                Error::new(format_args!("{}: too many links", path.display()))
                    .cure("break the circle of symbolic links"),
            );
        }
        rest = after;
    }
}

/// The same with no link hidden, and `top` before it.
pub(crate) fn resolve_in(top: &Path, path: &Path) -> Result<PathBuf> {
    Ok(join(top, &resolve(top, path, &|_| false)?))
}

/// [`resolve_in`], but a link at the end is not followed.
pub(crate) fn resolve_folders_in(top: &Path, path: &Path) -> Result<PathBuf> {
    match path.parent().zip(path.file_name()) {
        Some((folder, name)) => Ok(resolve_in(top, folder)?.join(name)),
        None => resolve_in(top, path),
    }
}
