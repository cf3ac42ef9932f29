//! The entries of a tar stream.
//!
//! The `tar` crate reads the header blocks, but not the extended headers: it splits those at
//! every newline, and then gives a file whose name holds one another name.

use std::io::{self, BufRead, Read};

use tar::{EntryType, Header};

use super::read_ahead::fill;
use crate::limits;
use crate::tar::pax::{decimal, take_record};

const BLOCK: u64 = 512;
/// No system call takes a longer path.
const LONGEST_NAME: usize = 4096;

#[derive(PartialEq, Eq)]
pub(super) enum Kind {
    Folder,
    File { size: u64 },
    Link(Vec<u8>),
    Pipe,
}

pub(super) struct Entry {
    pub(super) name: Vec<u8>,
    pub(super) mode: u32,
    pub(super) kind: Kind,
}

/// What extended headers say of the entry after them.
#[derive(Default)]
struct Extended {
    name: Option<Vec<u8>>,
    target: Option<Vec<u8>>,
    size: Option<u64>,
}

pub(super) struct Entries<R> {
    tar: R,
    /// What is left of the current entry's content.
    unread: u64,
    padding: u64,
}

impl<R: BufRead> Entries<R> {
    pub(super) fn new(tar: R) -> Self {
        Self {
            tar,
            unread: 0,
            padding: 0,
        }
    }

    pub(super) fn next(&mut self) -> io::Result<Option<Entry>> {
        let mut extended = Extended::default();
        while let Some(header) = self.next_header()? {
            match header.entry_type() {
                EntryType::XHeader => extended.read_records(&self.text_of(&header)?)?,
                EntryType::XGlobalHeader => self.start_content(header.entry_size()?),
                EntryType::GNULongName => extended.name = Some(to_nul(self.text_of(&header)?)),
                EntryType::GNULongLink => extended.target = Some(to_nul(self.text_of(&header)?)),
                _ => return self.entry(&header, extended).map(Some),
            }
        }
        Ok(None)
    }

    /// Hands `take` the rest of the current entry's content, piece by piece.
    pub(super) fn content(
        &mut self,
        mut take: impl FnMut(&[u8]) -> io::Result<()>,
    ) -> io::Result<()> {
        while self.unread > 0 {
            let ready = self.tar.fill_buf()?;
            let count = ready
                .len()
                .min(self.unread.try_into().unwrap_or(usize::MAX));
            if count == 0 {
                return Err(invalid("the tar ends inside a file"));
            }
            take(&ready[..count])?;
            self.tar.consume(count);
            self.unread -= count as u64;
        }
        Ok(())
    }

    pub(super) fn skip_to_end(&mut self) -> io::Result<()> {
        io::copy(&mut self.tar, &mut io::sink()).map(drop)
    }

    fn start_content(&mut self, size: u64) {
        self.unread = size;
        self.padding = size.wrapping_neg() % BLOCK;
    }

    fn next_header(&mut self) -> io::Result<Option<Header>> {
        self.content(|_| Ok(()))?;
        let mut header = Header::new_old();
        let padding = std::mem::take(&mut self.padding);
        fill(&mut self.tar.by_ref().take(padding), header.as_mut_bytes())?;
        let block = header.as_mut_bytes();
        let length = fill(&mut self.tar, block)?;
        if block[..length].iter().all(|byte| *byte == 0) {
            let length = fill(&mut self.tar, block)?;
            let ends = block[..length].iter().all(|byte| *byte == 0);
            return ends.then_some(None).ok_or_else(damaged);
        }
        let sum = |bytes: &[u8]| bytes.iter().copied().map(u32::from).sum::<u32>();
        let checksum = sum(block) - sum(&block[148..156]) + sum(&[b' '; 8]);
        let is_whole = length == block.len() && header.cksum().ok() == Some(checksum);
        is_whole.then_some(Some(header)).ok_or_else(damaged)
    }

    fn text_of(&mut self, header: &Header) -> io::Result<Vec<u8>> {
        let size = header.entry_size()?;
        limits::check(size, limits::TAR_HEADERS, "an extended tar header")?;
        self.start_content(size);
        let mut text = Vec::new();
        self.content(|piece| io::Write::write_all(&mut text, piece))?;
        Ok(text)
    }

    fn entry(&mut self, header: &Header, extended: Extended) -> io::Result<Entry> {
        let name = (extended.name).unwrap_or_else(|| header.path_bytes().into_owned());
        if name.len() > LONGEST_NAME {
            return Err(invalid("a name is longer than 4096 bytes"));
        }
        let kind = match header.entry_type() {
            EntryType::Directory => Kind::Folder,
            EntryType::Fifo => Kind::Pipe,
            EntryType::Symlink => {
                let short = || header.link_name_bytes().unwrap_or_default().into_owned();
                Kind::Link(extended.target.unwrap_or_else(short))
            }
            EntryType::Regular => {
                let size = extended.size.map_or_else(|| header.entry_size(), Ok)?;
                self.start_content(size);
                Kind::File { size }
            }
            other => {
                let (name, code) = (name.escape_ascii(), other.as_byte().escape_ascii());
                return Err(invalid(format!(
                    "{name} is no file, folder, symbolic link or pipe, but of tar type '{code}'"
                )));
            }
        };
        let mode = header.mode()? & 0o7777;
        Ok(Entry { name, mode, kind })
    }
}

impl Extended {
    fn read_records(&mut self, mut records: &[u8]) -> io::Result<()> {
        while !records.is_empty() {
            let (key, value) = take_record(&mut records).ok_or_else(damaged)?;
            match key {
                _ if value.is_empty() => {}
                b"path" => self.name = Some(value.to_vec()),
                b"linkpath" => self.target = Some(value.to_vec()),
                b"size" => self.size = Some(decimal(value).ok_or_else(damaged)?),
                _ if key.starts_with(b"GNU.sparse.") => {
                    return Err(invalid("it holds a sparse file"));
                }
                _ => {}
            }
        }
        Ok(())
    }
}

fn to_nul(mut text: Vec<u8>) -> Vec<u8> {
    text.truncate(memchr::memchr(0, &text).unwrap_or(text.len()));
    text
}

fn invalid(problem: impl Into<String>) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, problem.into())
}

fn damaged() -> io::Error {
    invalid("a tar header is damaged")
}
