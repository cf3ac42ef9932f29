//! Files of settings and of tokens. No message here quotes one.

use std::collections::{BTreeSet, HashMap};
use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, OnceLock};

use serde_json::Value;

use crate::json;
use crate::sync::lock;
use crate::text::without_bom;

const LARGEST: u64 = 1 << 20;

pub(crate) type Opener = Box<dyn Fn(&Path) -> io::Result<File> + Send + Sync>;

/// Tokens that the platform replaces while we run, and that perhaps only root may read.
#[derive(Default)]
pub(crate) struct TokenFiles {
    copies: Mutex<HashMap<PathBuf, String>>,
    used: Mutex<BTreeSet<PathBuf>>,
    opener: OnceLock<Opener>,
}

impl TokenFiles {
    /// Those that a login has been made from.
    pub(crate) fn used(&self) -> Vec<PathBuf> {
        lock(&self.used).iter().cloned().collect()
    }

    /// For the files that this process may no longer open.
    pub(crate) fn open_with(&self, opener: Opener) {
        let _ = self.opener.set(opener);
    }

    pub(super) fn keep(&self, path: &Path) {
        let _ = self.refresh(path);
    }

    /// The newest token that can be had.
    pub(super) fn read(&self, path: &Path) -> Result<String, String> {
        lock(&self.used).insert(path.to_owned());
        let copy = || lock(&self.copies).get(path).cloned();
        (self.refresh(path)).or_else(|error| copy().ok_or_else(|| named(path, &error)))
    }

    fn refresh(&self, path: &Path) -> io::Result<String> {
        let file = match (open(path), self.opener.get()) {
            (Err(error), Some(opener)) if error.kind() == ErrorKind::PermissionDenied => {
                opener(path).map_err(|_| error)
            }
            (file, _) => file,
        };
        let token = text(file?)?.trim().to_owned();
        if token.is_empty() {
            return Err(io::Error::other("it is empty"));
        }
        lock(&self.copies).insert(path.to_owned(), token.clone());
        Ok(token)
    }
}

/// A file that need not exist. One in a folder that we may not enter is another user's.
pub(super) fn read_if_present(path: &Path) -> Result<Option<String>, String> {
    let content = path.exists().then(|| open(path).and_then(text));
    content.transpose().map_err(|error| named(path, &error))
}

pub(super) fn read_json(path: &Path) -> Result<Value, String> {
    let content = open(path).and_then(text).map_err(|it| named(path, &it))?;
    let object = json::parse_object(content.as_bytes(), path.display());
    object.map(Value::from).map_err(|error| error.to_string())
}

/// A named pipe is not waited for: these files are also read by builds that need no cloud.
fn open(path: &Path) -> io::Result<File> {
    let mut options = File::options();
    options.read(true).custom_flags(nix::libc::O_NONBLOCK);
    options.open(path)
}

fn text(file: File) -> io::Result<String> {
    let mut bytes = Vec::new();
    if file.take(LARGEST + 1).read_to_end(&mut bytes)? as u64 > LARGEST {
        return Err(io::Error::other("larger than the limit of 1 MiB"));
    }
    Ok(String::from_utf8_lossy(&without_bom(&bytes)).into_owned())
}

fn named(path: &Path, error: &io::Error) -> String {
    format!("{}: {error}", path.display())
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    #[test]
    fn a_token_is_read_anew_each_time_and_its_copy_serves_when_it_cannot_be() {
        let folder = tempfile::tempdir().unwrap();
        let (path, files) = (folder.path().join("token"), TokenFiles::default());
        assert!(files.read(&path).unwrap_err().contains("/token: No such"));
        for (saved, token) in [("\u{feff}one\r\n", "one"), ("two", "two"), ("\n", "two")] {
            fs::write(&path, saved).unwrap();
            assert_eq!(files.read(&path).unwrap(), token);
        }
        fs::remove_file(&path).unwrap();
        assert_eq!(files.read(&path).unwrap(), "two");
    }

    #[test]
    fn a_pipe_or_an_endless_file_is_not_waited_for() {
        let folder = tempfile::tempdir().unwrap();
        let pipe = folder.path().join("pipe");
        nix::unistd::mkfifo(&pipe, nix::sys::stat::Mode::S_IRWXU).unwrap();
        assert_eq!(read_if_present(&pipe).unwrap().unwrap(), "");
        let endless = read_if_present("/dev/zero".as_ref());
        assert!(endless.unwrap_err().contains("limit"));
    }
}
