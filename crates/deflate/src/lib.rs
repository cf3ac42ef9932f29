//! A fast encoder for deflate (RFC 1951), made for compressing one stream on many threads.
//!
//! Each piece of input is compressed alone and ends on a byte boundary, so pieces can be joined.
//! The output depends on the input alone: there is one code path for every CPU, words are read as
//! little-endian, and nothing is carried over from one piece to the next.
//!
//! ```
//! use std::io::Read;
//!
//! let (mut deflater, mut stream) = (cnb_deflate::Deflater::default(), Vec::new());
//! deflater.compress(b"one piece, ", &mut stream);
//! deflater.compress(b"and another", &mut stream);
//! stream.extend(cnb_deflate::END);
//!
//! let mut text = String::new();
//! flate2::read::DeflateDecoder::new(&stream[..]).read_to_string(&mut text)?;
//! assert_eq!(text, "one piece, and another");
//! # Ok::<(), std::io::Error>(())
//! ```

#![forbid(unsafe_code)]
#![warn(missing_docs)]
#![allow(
    clippy::cast_possible_truncation,
    reason = "the format bounds every length, distance and code"
)]

mod bits;
mod block;
mod huffman;
mod lz77;
mod token;

use self::bits::BitWriter;
use self::lz77::MatchFinder;
use self::token::Tokens;

/// An empty final block, which ends a stream of pieces.
pub const END: [u8; 2] = [3, 0];

/// The encoder's tables, under 200 KiB, which are worth keeping for the next piece.
#[derive(Default)]
pub struct Deflater {
    finder: MatchFinder,
    tokens: Tokens,
}

impl Deflater {
    /// Appends `piece` to `output` as blocks that are not final, and that refer to nothing before.
    pub fn compress(&mut self, piece: &[u8], output: &mut Vec<u8>) {
        let mut bits = BitWriter::new(output);
        self.finder.reset();
        let mut start = 0;
        while start < piece.len() {
            let end = self.finder.tokenize(piece, start, &mut self.tokens);
            block::write(self.tokens.as_slice(), &piece[start..end], &mut bits);
            start = end;
        }
        // An empty stored block is the only way to a byte boundary.
        block::write_stored(&[], &mut bits);
    }
}

/// Appends `piece` to `output` in the same manner, but without compressing it.
pub fn store(piece: &[u8], output: &mut Vec<u8>) {
    block::write_stored(piece, &mut BitWriter::new(output));
}
