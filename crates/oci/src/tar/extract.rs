//! Unpacks a layer that holds one folder, as quickly as the file system allows.
//!
//! One thread inflates, one hashes, one parses and a few create the small files. All of it goes
//! to a private folder beside the target, and takes its place only once the diff ID holds.
//!
//! Modes ignore the umask, times are the present, and the owner is the caller. Pipes are made,
//! and nothing outside the folder is touched.

mod entries;
mod files;
mod read_ahead;
mod staging;
#[cfg(test)]
mod tests;
mod tree;

use std::io::{self, BufRead, Read};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::thread;

use self::entries::{Entries, Kind};
use self::files::Files;
use self::read_ahead::read_ahead;
use self::staging::Staging;
pub use self::staging::remove_tree;
use self::tree::Tree;
use super::layer::{absolute, decompress, is_within};
use crate::digest::{Digest, Hashing};
use crate::error::{Error, Named, Result};
#[doc(hidden)]
pub use crate::old_paths::extract::*;

/// Unpacks a plain tar whose entries are `folder`, what is in it, and the folders above it.
///
/// A tar that is damaged, or holds anything else, leaves `folder` as it was. What is in `folder`
/// already stays, unless the tar has the same name.
pub fn unpack(tar: impl Read + Send, diff_id: &Digest, folder: &Path) -> Result<()> {
    let folder = std::path::absolute(folder).at(folder)?;
    let what = format!("layer {diff_id}");
    let staging = Staging::beside(&folder)?;
    let mut tree = Tree::new(&staging);
    thread::scope(|scope| {
        let tar = read_ahead(scope, |producer| {
            let mut tar = Hashing::new(tar);
            producer.copy(&mut tar)?;
            Ok(diff_id.check(tar.digest(), &what)?)
        })?;
        let mut files = Files::new(scope, &staging);
        let mut entries = Entries::new(tar);
        write_entries(&mut entries, &folder, &mut tree, &mut files)?;
        // The stream ends cleanly only if the digest holds.
        entries.skip_to_end()?;
        files.finish()
    })
    .named(&what)?;
    staging.put_in_place()?;
    tree.set_last_modes().at(&folder)
}

/// The same for a stream that may be compressed. It is read to its end.
pub fn unpack_blob(mut blob: impl Read + Send, diff_id: &Digest, folder: &Path) -> Result<()> {
    thread::scope(|scope| {
        let tar = read_ahead(scope, move |producer| {
            producer.copy(&mut decompress(&mut blob)?)?;
            io::copy(&mut blob, &mut io::sink()).map(drop)
        });
        unpack(tar.at(folder)?, diff_id, folder)
    })
}

fn write_entries(
    entries: &mut Entries<impl BufRead>,
    folder: &Path,
    tree: &mut Tree,
    files: &mut Files,
) -> io::Result<()> {
    let root = absolute(folder.as_os_str().as_bytes());
    let name_start = memchr::memrchr(b'/', &root).map_or(0, |slash| slash + 1);
    while let Some(entry) = entries.next()? {
        let whole = absolute(&entry.name);
        if !is_within(&whole, &root) {
            if entry.kind == Kind::Folder && is_within(&root, &whole) {
                continue;
            }
            let (name, folder) = (whole.escape_ascii(), folder.display());
            return Err(Error::Refused(format!("it holds {name}, outside {folder}")).into());
        }
        let path = &whole[name_start..];
        match entry.kind {
            Kind::Folder => tree.make_folder(path, entry.mode)?,
            Kind::Link(target) => tree.make_link(path, &target)?,
            Kind::Pipe => tree.make_pipe(path, entry.mode)?,
            Kind::File { size } => {
                tree.make_parents(path)?;
                files.write(path, entry.mode, size, entries)?;
            }
        }
    }
    Ok(())
}
