//! One reading of a layer, block by block.
//!
//! Workers read and compress blocks in any order. The calling thread hashes them and passes them
//! on in the right one.

use std::io::{self, Write};

use cnb_oci::digest::Hashing;
use cnb_oci::gzip::{self, BLOCK};
use cnb_oci::{Digest, threads};

use crate::error::Result;
use crate::layer::Listing;

#[derive(Default)]
pub(super) struct Block {
    offset: u64,
    pub(super) tar: Vec<u8>,
    /// Empty unless the reading compresses.
    pub(super) gzip: gzip::Block,
}

/// Gives the diff ID. `go_on` is asked before each block.
pub(super) fn read(
    listing: &Listing,
    (workers, compresses): (usize, bool),
    mut go_on: impl FnMut() -> Result<()>,
    mut take: impl FnMut(&Block) -> Result<()>,
) -> Result<Digest> {
    let size = listing.size();
    let mut hash = Hashing::new(io::sink());
    let mut offsets = (0..size).step_by(BLOCK);
    let start = |block: &mut Block| {
        go_on()?;
        Ok(offsets.next().map(|offset| block.offset = offset).is_some())
    };
    let work = |block: &mut Block| {
        let length = usize::try_from(size - block.offset).map_or(BLOCK, |it| it.min(BLOCK));
        listing.read(block.offset, length, &mut block.tar)?;
        if compresses {
            block.gzip.compress(&block.tar);
        }
        Ok(())
    };
    let finish = |block: &Block| {
        hash.write_all(&block.tar)?;
        take(block)
    };
    threads::pipeline(workers, start, work, finish)?;
    Ok(hash.digest())
}
