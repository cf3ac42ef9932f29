//! The `tar` crate's reader, made safe for any layer and as lenient as Go's.

use std::cell::Cell;
use std::io::{self, Read};
use std::rc::Rc;

use super::header::BLOCK;
use crate::error::Error;
use crate::limits;

pub(crate) const EXTENDED_HEADER: &str = "an extended tar header";

/// What becomes of extended headers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Headers {
    Applied,
    AsEntries,
}

pub(crate) fn each_entry<R: Read>(
    tar: R,
    headers: Headers,
    mut visit: impl FnMut(&mut tar::Entry<Guarded<R>>) -> io::Result<()>,
) -> io::Result<()> {
    let content_end = Rc::new(Cell::new(0));
    let mut archive = tar::Archive::new(Guarded {
        tar,
        position: 0,
        content_end: Rc::clone(&content_end),
    });
    for entry in archive.entries()?.raw(headers == Headers::AsEntries) {
        let mut entry = entry?;
        content_end.set(entry.raw_file_position().saturating_add(entry.size()));
        visit(&mut entry)?;
    }
    Ok(())
}

/// Gives no more than an entry and the next one's headers: the `tar` crate holds extended headers
/// in memory, and a small compressed layer can have one of any size. It also makes up the padding
/// of the last file, which some writers leave out.
pub struct Guarded<R> {
    tar: R,
    position: u64,
    /// Of the latest entry.
    content_end: Rc<Cell<u64>>,
}

impl<R: Read> Read for Guarded<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut count = self.tar.read(buffer)?;
        let end = self.content_end.get();
        if count == 0 && self.position >= end {
            let padded_end = end.next_multiple_of(BLOCK as u64);
            let padding = padded_end.saturating_sub(self.position);
            count = io::repeat(0).take(padding).read(buffer)?;
        }
        self.position += count as u64;
        if self.position > end.saturating_add(limits::TAR_HEADERS) {
            let (what, limit) = (EXTENDED_HEADER.to_owned(), limits::TAR_HEADERS);
            return Err(Error::TooLarge { what, limit }.into());
        }
        Ok(count)
    }
}
