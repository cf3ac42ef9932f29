//! One gzip member (RFC 1952), from blocks that were deflated apart.

use std::io::{self, Write};

use cnb_deflate::Deflater;
use zlib_rs::crc32::{crc32, crc32_combine};

use super::probe;

/// No name, time or extra field, and an unknown system. Some readers of streams take nothing else.
const HEADER: [u8; 10] = [0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 0xff];

/// Part of a stream, deflated. It keeps its memory for the next.
#[derive(Default)]
pub struct Block {
    deflater: Option<Deflater>,
    deflated: Vec<u8>,
    crc: u32,
    length: u64,
}

impl Block {
    /// Becomes `content`.
    pub fn compress(&mut self, content: &[u8]) {
        self.deflated.clear();
        // Room for the worst case, since growing would double it.
        (self.deflated).reserve_exact(content.len() + content.len() / 1024 + 64);
        if probe::may_shrink(content) {
            let deflater = self.deflater.get_or_insert_default();
            deflater.compress(content, &mut self.deflated);
        } else {
            cnb_deflate::store(content, &mut self.deflated);
        }
        (self.crc, self.length) = (crc32(0, content), content.len() as u64);
    }
}

/// Joins blocks into one member, which is whole only after [`Self::finish`].
pub struct Writer<W> {
    output: W,
    has_header: bool,
    crc: u32,
    length: u64,
}

impl<W: Write> Writer<W> {
    /// Nothing is written yet.
    pub fn new(output: W) -> Self {
        Self {
            output,
            has_header: false,
            crc: 0,
            length: 0,
        }
    }

    /// Adds the next block.
    pub fn append(&mut self, block: &Block) -> io::Result<()> {
        self.write(&block.deflated)?;
        self.crc = crc32_combine(self.crc, block.crc, block.length);
        self.length += block.length;
        Ok(())
    }

    /// Ends the member, and gives the output back.
    pub fn finish(mut self) -> io::Result<W> {
        let (crc, length) = (self.crc.to_le_bytes(), self.length.to_le_bytes());
        self.write(&[&cnb_deflate::END[..], &crc, &length[..4]].concat())?;
        Ok(self.output)
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        if !std::mem::replace(&mut self.has_header, true) {
            self.output.write_all(&HEADER)?;
        }
        self.output.write_all(bytes)
    }
}

/// A whole member of one block. Not every reader takes a stream of several: use [`Writer`].
#[derive(Default)]
pub struct Member {
    block: Block,
    bytes: Vec<u8>,
}

impl Member {
    /// Becomes `content`.
    pub fn compress(&mut self, content: &[u8]) {
        self.block.compress(content);
        self.bytes.clear();
        let mut writer = Writer::new(&mut self.bytes);
        // A vector takes any write.
        let _ = writer.append(&self.block).and_then(|()| writer.finish());
    }

    /// The member, with its header and trailer.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }
}
