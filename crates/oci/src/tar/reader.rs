//! The `tar` crate's reader, made safe for any layer and as lenient as Go's.

use std::cell::RefCell;
use std::io::{self, Read};
use std::rc::Rc;

use tar::Header;

use super::header::BLOCK;
use super::pax::{decimal, extended};
use crate::error::Error;
use crate::limits;

pub(crate) const EXTENDED_HEADER: &str = "an extended tar header";

/// What becomes of extended headers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Headers {
    Applied,
    AsEntries,
}

/// An entry's name and the target of its link, which are right even if they hold a newline.
pub(crate) struct Names {
    pub(crate) path: Vec<u8>,
    pub(crate) target: Vec<u8>,
}

/// Where the reader is among the entries.
#[derive(Default)]
struct Progress {
    /// Of the latest entry.
    content_end: u64,
    /// What has been read since, without the padding.
    headers: Vec<u8>,
}

impl Progress {
    fn padded_end(&self) -> u64 {
        (self.content_end.checked_next_multiple_of(BLOCK as u64)).unwrap_or(u64::MAX)
    }

    /// The extended headers, if they are exactly what lies before the header at `position`.
    fn extensions(&self, position: u64) -> Option<Vec<(Header, Vec<u8>)>> {
        let length = position.checked_sub(self.padded_end())?.try_into().ok()?;
        let (mut rest, mut extensions) = (self.headers.get(..length)?, Vec::new());
        while !rest.is_empty() {
            let header = Header::from_byte_slice(rest.get(..BLOCK)?).clone();
            let size: usize = header.entry_size().ok()?.try_into().ok()?;
            extensions.push((header, rest[BLOCK..].get(..size)?.to_vec()));
            rest = rest.get(BLOCK + size.next_multiple_of(BLOCK)..)?;
        }
        Some(extensions)
    }
}

pub(crate) fn each_entry<R: Read>(
    tar: R,
    headers: Headers,
    mut visit: impl FnMut(&mut tar::Entry<Guarded<R>>, Names) -> io::Result<()>,
) -> io::Result<()> {
    let progress = Rc::<RefCell<Progress>>::default();
    let mut archive = tar::Archive::new(Guarded {
        tar,
        position: 0,
        progress: Rc::clone(&progress),
    });
    for entry in archive.entries()?.raw(headers == Headers::AsEntries) {
        let mut entry = entry?;
        let before = progress.replace(Progress {
            content_end: entry.raw_file_position().saturating_add(entry.size()),
            headers: Vec::new(),
        });
        let names = names(&entry, before.extensions(entry.raw_header_position()))?;
        visit(&mut entry, names)?;
    }
    Ok(())
}

fn names(
    entry: &tar::Entry<impl Read>,
    extensions: Option<Vec<(Header, Vec<u8>)>>,
) -> io::Result<Names> {
    // After a sparse file, whose size is not that of its content.
    let Some(extensions) = extensions else {
        return Ok(Names {
            path: entry.path_bytes().into_owned(),
            target: entry.link_name_bytes().unwrap_or_default().into_owned(),
        });
    };
    let (header, long) = (entry.header(), |key| {
        extended(&extensions, key).map(Into::into)
    });
    let path = long("path")
        .unwrap_or_else(|| header.path_bytes())
        .into_owned();
    if extended(&extensions, "size").is_some_and(|size| decimal(size) != Some(entry.size())) {
        let path = path.escape_ascii();
        return Err(io::Error::other(format!(
            "the size of {path} cannot be read"
        )));
    }
    let target = long("linkpath").or_else(|| header.link_name_bytes());
    let target = target.unwrap_or_default().into_owned();
    Ok(Names { path, target })
}

/// Gives no more than an entry and the next one's headers: the `tar` crate holds extended headers
/// in memory, and a small compressed layer can have one of any size. It also makes up the padding
/// of the last file, which some writers leave out.
pub struct Guarded<R> {
    tar: R,
    position: u64,
    progress: Rc<RefCell<Progress>>,
}

impl<R: Read> Read for Guarded<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut count = self.tar.read(buffer)?;
        let mut progress = self.progress.borrow_mut();
        let end = progress.content_end;
        let before_headers = progress.padded_end().saturating_sub(self.position);
        if count == 0 && self.position >= end {
            count = io::repeat(0).take(before_headers).read(buffer)?;
        }
        self.position += count as u64;
        if self.position > end.saturating_add(limits::TAR_HEADERS) {
            let (what, limit) = (EXTENDED_HEADER.to_owned(), limits::TAR_HEADERS);
            return Err(Error::TooLarge { what, limit }.into());
        }
        let start = usize::try_from(before_headers).map_or(count, |it| it.min(count));
        progress.headers.extend_from_slice(&buffer[start..count]);
        Ok(count)
    }
}
