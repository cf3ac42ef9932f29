//! A blob as the body of a request.

use std::cell::{Cell, RefCell};
use std::io::{self, Read};

use crate::blob::{Blob, Origin};
use crate::error::{Error, Result};
use crate::verify::wrong_size;

/// It keeps its own error, which ureq would report as the connection's.
pub(super) struct Source<'a> {
    blob: &'a Blob,
    /// Whether a blob in memory or in a nameless file is one that this process has just hashed.
    is_own_work: bool,
    progress: &'a dyn Fn(u64),
    failure: Cell<Option<Error>>,
    reader: RefCell<Option<Box<dyn Read>>>,
    sent: Cell<u64>,
}

impl<'a> Source<'a> {
    pub(super) fn new(blob: &'a Blob, is_own_work: bool, progress: &'a dyn Fn(u64)) -> Self {
        Self {
            blob,
            is_own_work,
            progress,
            failure: Cell::default(),
            reader: RefCell::default(),
            sent: Cell::default(),
        }
    }

    pub(super) fn take_failure(&self) -> Option<Error> {
        self.failure.take()
    }

    pub(super) fn rewound(&self) -> Box<dyn Read + '_> {
        self.reader.take();
        self.sent.set(0);
        Box::new(self)
    }

    fn open(&self) -> Result<Box<dyn Read>> {
        Ok(match &self.blob.origin {
            // The registry hashes what it gets, so doing it again here would only cost time.
            Origin::Memory(bytes) if self.is_own_work => Box::new(io::Cursor::new(bytes.clone())),
            Origin::Section(section) if self.is_own_work => Box::new(section.clone()),
            _ => Box::new(self.blob.open()?),
        })
    }

    fn next(&self, buffer: &mut [u8]) -> Result<usize> {
        let mut reader = self.reader.take().map_or_else(|| self.open(), Ok)?;
        let count = (reader.read(buffer)).map_err(|error| Error::io("the source", error))?;
        self.reader.replace(Some(reader));
        let (sent, size) = (self.sent.get() + count as u64, self.blob.size);
        if sent > size || (count == 0 && sent < size) {
            return Err(wrong_size(
                format_args!("blob {}", self.blob.digest),
                size,
                sent,
            ));
        }
        self.sent.set(sent);
        (self.progress)(sent);
        Ok(count)
    }
}

impl Read for &Source<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.next(buffer).map_err(|error| {
            self.failure.set(Some(error));
            io::Error::other("the source failed")
        })
    }
}
