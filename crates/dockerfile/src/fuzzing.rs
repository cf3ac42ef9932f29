//! The readers that only an [`Executor`](crate::Executor) calls, for fuzzers, which have no
//! container to rewrite. This is no part of the crate's interface.

use std::path::{Path, PathBuf};

use crate::context::ignore::Ignore;
use crate::entry::Kind;
use crate::error::Result;
use crate::{archive, tar};

/// An entry's name, with its content or its link's target.
pub type Listed = (PathBuf, Vec<u8>);

/// What `ADD` would unpack, or `None` if the file is no archive.
pub fn list_archive(mut file: &[u8]) -> Option<Result<Vec<Listed>>> {
    let mut entries = Vec::new();
    let read = tar::each_entry(
        &mut archive::open(&mut file)?,
        &mut |name, entry, content| {
            let mut bytes = match entry.kind {
                Kind::Symlink(to) | Kind::HardLink(to) => to.into_os_string().into_encoded_bytes(),
                _ => Vec::new(),
            };
            content.read_to_end(&mut bytes)?;
            entries.push((name.to_owned(), bytes));
            Ok(())
        },
    );
    Some(read.map(|()| entries))
}

/// Whether a `.dockerignore` of this text leaves the path out.
pub fn is_ignored(text: &[u8], path: &Path) -> Result<bool> {
    Ok(Ignore::parse(text, Path::new(".dockerignore"))?.excludes(path))
}
