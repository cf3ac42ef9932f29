//! Reading any gzip stream, and ours with libdeflate, a member at a time.

use std::io::{self, BufRead, Chain, Cursor, Read};

use flate2::bufread::MultiGzDecoder;
use libdeflater::Decompressor;

use super::{BLOCK, HEADER, SIGNATURE, TRAILER, bound};

/// The content of a gzip stream of one member or many.
pub struct Reader<R> {
    /// While its members state their lengths.
    ours: Option<R>,
    /// From the first member that does not.
    other: Option<MultiGzDecoder<Chain<Cursor<Vec<u8>>, R>>>,
    decompressor: Decompressor,
    member: Vec<u8>,
    block: Vec<u8>,
    unread: std::ops::Range<usize>,
}

impl<R: BufRead> Reader<R> {
    pub fn new(input: R) -> Self {
        Self {
            ours: Some(input),
            other: None,
            decompressor: Decompressor::new(),
            member: Vec::new(),
            block: vec![0; BLOCK],
            unread: 0..0,
        }
    }

    /// Puts more content in `block`, and gives its length. There is none at the end.
    fn refill(&mut self) -> io::Result<usize> {
        if let Some(input) = &mut self.ours {
            let is_first = self.member.is_empty();
            if !is_first && input.fill_buf()?.is_empty() {
                return Ok(0);
            }
            self.member.clear();
            input.take(HEADER as u64).read_to_end(&mut self.member)?;
            if let Some(length) = stated_length(&self.member) {
                self.member.reserve_exact(length - HEADER);
                (input.take((length - HEADER) as u64)).read_to_end(&mut self.member)?;
                if let Some(length @ 1..) = self.inflate() {
                    return Ok(length);
                }
            }
            // The general decoder reads it after all, or says what is wrong with it.
            let member = Cursor::new(std::mem::take(&mut self.member));
            self.other = (self.ours.take()).map(|rest| MultiGzDecoder::new(member.chain(rest)));
        }
        (self.other.as_mut()).map_or(Ok(0), |other| other.read(&mut self.block))
    }

    fn inflate(&mut self) -> Option<usize> {
        let length = (self.decompressor).gzip_decompress(&self.member, &mut self.block);
        let length = length.ok()?;
        // libdeflate checks the trailer where the member ends, and ignores what follows. That is
        // the stated end if the trailer's bytes stand there and nowhere before.
        let crc = u64::from(libdeflater::crc32(&self.block[..length]));
        let trailer = (crc | (length as u64) << 32).to_le_bytes();
        let end = memchr::memmem::find(&self.member, &trailer)? + TRAILER;
        (end == self.member.len()).then_some(length)
    }
}

fn stated_length(header: &[u8]) -> Option<usize> {
    let length = u32::from_le_bytes(header.strip_prefix(&SIGNATURE)?.try_into().ok()?);
    Some(length as usize).filter(|length| (HEADER..=bound(BLOCK)).contains(length))
}

impl<R: BufRead> BufRead for Reader<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.unread.is_empty() {
            self.unread = 0..self.refill()?;
        }
        Ok(&self.block[self.unread.clone()])
    }

    fn consume(&mut self, count: usize) {
        self.unread.start = self.unread.end.min(self.unread.start + count);
    }
}

impl<R: BufRead> Read for Reader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}
