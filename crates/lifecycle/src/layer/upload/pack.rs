//! One reading of a layer, which is hashed and written in every form that is wanted.
//!
//! Workers read and compress blocks in any order. The calling thread hashes and writes them in
//! the right one.

use std::io::{self, Write};
use std::path::Path;
use std::sync::OnceLock;

use cnb_oci::Digest;
use cnb_oci::digest::Hashing;
use cnb_oci::gzip::{self, BLOCK, Member};
use cnb_oci::image::layer::Spool;
use cnb_oci::threads::{self, Gate};
use tempfile::NamedTempFile;

use super::destination::{Form, Packed};
use crate::error::{Context, Error, Result};
use crate::layer::Listing;

/// One hash keeps up with about this many threads that read small files.
const MOST_READERS: usize = 3;
/// How many layers are read at once without being compressed, if there are cores for them.
const MOST_PLAIN: usize = 4;
/// A layer that compresses to no more than this needs no file, and so no descriptor.
const IN_MEMORY: usize = 128 << 10;

/// What the layers of one build share. Its gates bound the memory, too.
pub(super) struct Packer {
    /// A place for each thread that compresses. A large layer takes them all, so that it is soon
    /// done, and is uploaded while the next is compressed.
    compressing: Gate,
    /// A place for each layer that is only hashed, or written as it is.
    plain: Gate,
    /// The first failure that dooms the image, which ends the other layers' work.
    pub(super) failure: OnceLock<Error>,
}

/// The result of one reading, with each form that was asked for.
pub(super) struct Reading {
    pub(super) diff_id: Digest,
    pub(super) for_image: Option<Packed>,
    pub(super) for_cache: Option<Result<Packed>>,
}

#[derive(Default)]
struct Slot {
    offset: u64,
    tar: Vec<u8>,
    gzip: Member,
}

impl Packer {
    pub(super) fn new() -> Self {
        Self {
            compressing: Gate::new(gzip::workers()),
            plain: Gate::new(threads::cores().min(MOST_PLAIN)),
            failure: OnceLock::new(),
        }
    }

    pub(super) fn check(&self) -> Result<()> {
        self.failure.get().cloned().map_or(Ok(()), Err)
    }

    /// A failure to write the cache's form does not end the reading.
    pub(super) fn read(
        &self,
        listing: &Listing,
        image: Option<&Form>,
        cache: Option<&Form>,
    ) -> Result<Reading> {
        let size = listing.size();
        let compresses = [image, cache].contains(&Some(&Form::Gzip));
        let blocks = usize::try_from(size.div_ceil(BLOCK as u64)).unwrap_or(usize::MAX);
        // A small layer waits for no other, so that its requests go out early.
        let gate = if compresses {
            &self.compressing
        } else {
            &self.plain
        };
        let pass = (blocks > 1).then(|| gate.enter(if compresses { blocks } else { 1 }));
        let workers = match &pass {
            None => 0,
            Some(pass) if compresses => pass.places,
            Some(_) => threads::cores().min(MOST_READERS),
        };

        let is_shared = image == Some(&Form::Gzip) && cache == image;
        let mut for_image = image.map(Output::new).transpose()?;
        let mut for_cache = cache.filter(|_| !is_shared).map(Output::new);
        let mut hash = Hashing::new(io::sink());
        let mut offsets = (0..size).step_by(BLOCK);
        let start = |slot: &mut Slot| {
            self.check()?;
            Ok(offsets.next().map(|offset| slot.offset = offset).is_some())
        };
        let work = |slot: &mut Slot| {
            let length = usize::try_from(size - slot.offset).map_or(BLOCK, |it| it.min(BLOCK));
            listing.read(slot.offset, length, &mut slot.tar)?;
            if compresses {
                slot.gzip.compress(&slot.tar);
            }
            Ok(())
        };
        let finish = |slot: &Slot| -> Result<()> {
            hash.write_all(&slot.tar)?;
            if let Some(Ok(output)) = &mut for_cache
                && let Err(error) = output.write(slot)
            {
                // This also removes what was written, in case the disk is full.
                for_cache = Some(Err(error));
            }
            for_image
                .as_mut()
                .map_or(Ok(()), |output| output.write(slot))
        };
        threads::pipeline(workers, start, work, finish)?;

        let diff_id = hash.digest();
        let for_image = for_image.map(|output| output.finish(&diff_id, size));
        let for_cache = match &for_image {
            Some(Packed::Gzip(layer)) if is_shared => Some(Ok(Packed::Gzip(layer.clone()))),
            _ => for_cache.map(|output| Ok(output?.finish(&diff_id, size))),
        };
        Ok(Reading {
            diff_id,
            for_image,
            for_cache,
        })
    }
}

enum Output<'a> {
    Gzip(Box<Spool>),
    Tar(NamedTempFile, &'a Path),
}

impl<'a> Output<'a> {
    fn new(form: &'a Form) -> Result<Self> {
        Ok(match form {
            Form::Gzip => Self::Gzip(Box::new(Spool::new(IN_MEMORY))),
            Form::TarIn(folder) => Self::Tar(NamedTempFile::new_in(folder).at(folder)?, folder),
        })
    }

    fn write(&mut self, slot: &Slot) -> Result<()> {
        match self {
            Self::Gzip(spool) => Ok(spool.write_all(slot.gzip.bytes())?),
            Self::Tar(file, folder) => file.as_file().write_all(&slot.tar).at(folder),
        }
    }

    fn finish(self, diff_id: &Digest, size: u64) -> Packed {
        let diff_id = diff_id.clone();
        match self {
            Self::Gzip(spool) => Packed::Gzip(spool.into_layer(diff_id)),
            Self::Tar(file, _) => Packed::Tar {
                diff_id,
                size,
                file,
            },
        }
    }
}
