//! Paths as Go completes them.

use std::env;
use std::ffi::OsString;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};

use cnb_oci::path::clean;

use super::settings::LAYERS;
use crate::error::{Context, Result};

pub(super) fn under_layers(path: &OsString, layers: &OsString) -> PathBuf {
    let (path, mark) = (path.as_bytes(), LAYERS.as_bytes());
    let Some(at) = path.windows(mark.len()).position(|window| window == mark) else {
        return OsString::from_vec(path.to_vec()).into();
    };
    let layers = if layers.is_empty() {
        b"."
    } else {
        layers.as_bytes()
    };
    OsString::from_vec([&path[..at], layers, &path[at + mark.len()..]].concat()).into()
}

/// Go's `filepath.Abs`, which resolves `..` in the text alone. The result goes into layers.
pub(super) fn absolute(path: &Path) -> Result<PathBuf> {
    if path.is_absolute() {
        return Ok(clean(path));
    }
    Ok(clean(&working_directory()?.join(path)))
}

/// Go's `os.Getwd` prefers `PWD`, with its links, if that is the same folder.
fn working_directory() -> Result<PathBuf> {
    let real = env::current_dir().context("the working directory")?;
    match env::var_os("PWD").map(PathBuf::from) {
        Some(named) if named.is_absolute() && named.canonicalize().is_ok_and(|it| it == real) => {
            absolute(&named)
        }
        _ => Ok(real),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn folders_are_cleaned_as_text() {
        for (typed, clean) in [("/a/./b//", "/a/b"), ("/a/b/../c", "/a/c"), ("/../a", "/a")] {
            assert_eq!(absolute(Path::new(typed)).unwrap().as_os_str(), clean);
        }
    }
}
