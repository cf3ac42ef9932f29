//! Gzip on many threads: blocks are deflated alone, and joined into one member as pigz joins them.
//!
//! The output depends on the input alone: not on the number of threads, and not on the CPU.

mod probe;
mod reader;
mod writer;

use std::io::{self, Read, Write};

pub use self::reader::Reader;
#[doc(hidden)]
pub use self::writer::Member;
pub use self::writer::{Block, Writer};
use crate::sync::Semaphore;
use crate::threads;

/// How much input goes into one block. Changing it changes the digest of every layer.
pub const BLOCK: usize = 512 << 10;
/// More threads would outrun the hash of their input, and only take memory.
const MOST_WORKERS: usize = 12;

/// How many threads should compress at once. Each needs about 1.3 MB.
pub fn workers() -> usize {
    threads::cores().min(MOST_WORKERS)
}

/// Compresses all of `input` on [`workers`] threads. Calls take turns, which bounds their memory.
pub fn copy(input: impl Read, output: impl Write) -> io::Result<()> {
    static ONE_STREAM: Semaphore = Semaphore::new(1);
    let _permit = ONE_STREAM.acquire(1);
    copy_on(workers(), input, output)
}

/// Compresses all of `input` on so many other threads, or with none on this one.
pub fn copy_on(workers: usize, mut input: impl Read, output: impl Write) -> io::Result<()> {
    let mut output = Writer::new(output);
    threads::pipeline(
        workers,
        |(content, _): &mut (Vec<u8>, Block)| {
            content.clear();
            content.reserve_exact(BLOCK);
            Ok(input.by_ref().take(BLOCK as u64).read_to_end(content)? > 0)
        },
        |(content, block)| {
            block.compress(content);
            Ok(())
        },
        |(_, block)| output.append(block),
    )?;
    output.finish().map(drop)
}

#[cfg(test)]
mod tests;
