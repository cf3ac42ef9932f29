//! Gzip in fixed blocks, side by side.
//!
//! Each block becomes a gzip member of its own (RFC 1952, section 2.2), so the output depends on
//! the input alone: not on the number of threads, and not on the CPU.

mod probe;
mod reader;

use std::io::{self, Read, Write};

use libdeflater::{CompressionLvl, Compressor, crc32};

pub use self::reader::Reader;
use crate::threads;

/// How much input goes into one member. Changing it changes the digest of every layer.
pub const BLOCK: usize = 512 << 10;
/// More threads would outrun the hash of their input, and only take memory.
const MOST_WORKERS: usize = 12;

/// A member starts with this and then its own length, which together are an extra field, `Sz`.
/// The length lets [`Reader`] inflate a member in one call. Other readers skip it.
const SIGNATURE: [u8; 16] = *b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x08\0Sz\x04\0";
const HEADER: usize = SIGNATURE.len() + 4;
/// The checksum and the length of the content.
const TRAILER: usize = 8;
/// Deflate stores at most this much behind each header of five bytes.
const LONGEST_STORED: usize = u16::MAX as usize;

/// How many threads should compress at once.
pub fn workers() -> usize {
    threads::cores().min(MOST_WORKERS)
}

/// The most that a member of `length` bytes takes.
const fn bound(length: usize) -> usize {
    HEADER + length + 5 * (length / LONGEST_STORED + 1) + TRAILER
}

/// One compressed block. It keeps its memory for the next.
#[derive(Default)]
pub struct Member {
    compressor: Option<Compressor>,
    buffer: Vec<u8>,
    length: usize,
}

impl Member {
    /// Becomes `block`, which is at most [`BLOCK`] bytes long.
    pub fn compress(&mut self, block: &[u8]) {
        if self.buffer.len() < bound(block.len()) {
            self.buffer = vec![0; bound(block.len())];
        }
        let body = &mut self.buffer[HEADER..];
        let deflated = probe::may_shrink(block).then(|| {
            let new = || Compressor::new(CompressionLvl::new(1).unwrap_or_default());
            let compressor = self.compressor.get_or_insert_with(new);
            compressor.deflate_compress(block, &mut body[..block.len()])
        });
        let end = HEADER + (deflated.and_then(Result::ok)).unwrap_or_else(|| store(block, body));
        self.length = end + TRAILER;
        let four_bytes = |number: usize| (number as u64).to_le_bytes().into_iter().take(4);
        let header = SIGNATURE.into_iter().chain(four_bytes(self.length));
        let trailer = (crc32(block).to_le_bytes().into_iter()).chain(four_bytes(block.len()));
        self.buffer.splice(..HEADER, header);
        self.buffer.splice(end..self.length, trailer);
    }

    pub fn bytes(&self) -> &[u8] {
        &self.buffer[..self.length]
    }
}

/// Writes `block` as deflate's stored blocks, and gives their length.
fn store(mut block: &[u8], body: &mut [u8]) -> usize {
    let mut at = 0;
    loop {
        let length = u16::try_from(block.len()).unwrap_or(u16::MAX);
        let (piece, rest) = block.split_at(length.into());
        let [low, high] = length.to_le_bytes();
        for part in [&[rest.is_empty().into(), low, high, !low, !high], piece] {
            body[at..at + part.len()].copy_from_slice(part);
            at += part.len();
        }
        if rest.is_empty() {
            return at;
        }
        block = rest;
    }
}

/// Compresses all of `input`.
pub fn copy(input: impl Read, output: impl Write) -> io::Result<()> {
    copy_on(workers(), input, output)
}

/// [`copy`], on a given number of threads.
pub fn copy_on(workers: usize, mut input: impl Read, mut output: impl Write) -> io::Result<()> {
    let mut is_first = true;
    threads::pipeline(
        workers,
        |(block, _): &mut (Vec<u8>, Member)| {
            block.clear();
            block.reserve_exact(BLOCK);
            input.by_ref().take(BLOCK as u64).read_to_end(block)?;
            // Even no input needs a member.
            Ok(std::mem::take(&mut is_first) || !block.is_empty())
        },
        |(block, member)| {
            member.compress(block);
            Ok(())
        },
        |(_, member)| output.write_all(member.bytes()),
    )
}

#[cfg(test)]
mod tests;
