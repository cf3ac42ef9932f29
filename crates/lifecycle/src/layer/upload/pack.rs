//! Packs a layer once, in every form that is wanted, within the cores and the memory of a build.

use std::io::Write;
use std::path::Path;
use std::sync::OnceLock;

use cnb_oci::Digest;
use cnb_oci::gzip::{self, BLOCK};
use cnb_oci::image::layer::Spool;
use cnb_oci::sync::Semaphore;
use cnb_oci::threads;
use tempfile::NamedTempFile;

use super::blocks::{self, Block};
use super::destination::{Form, Packed};
use crate::error::{Context, Error, Result};
use crate::layer::Listing;

/// One hash keeps up with about this many threads that read small files.
const MOST_READERS: usize = 3;
/// How many layers are read at once without being compressed, if there are cores for them.
const MOST_PLAIN: usize = 4;
/// A layer that compresses to no more than this needs no file, and so no descriptor.
const IN_MEMORY: usize = 128 << 10;

/// What the layers of one build share. Its semaphores bound the memory, too.
pub(super) struct Packer {
    /// A place for each thread that compresses. A large layer takes them all, so that it is soon
    /// done, and is uploaded while the next is compressed.
    compressing: Semaphore,
    /// A place for each layer that is only hashed, or written as it is.
    plain: Semaphore,
    /// The first failure that dooms the image, which ends the other layers' work.
    pub(super) failure: OnceLock<Error>,
}

/// The result of one reading, with each form that was asked for.
pub(super) struct Reading {
    pub(super) diff_id: Digest,
    pub(super) for_image: Option<Packed>,
    pub(super) for_cache: Option<Result<Packed>>,
}

impl Packer {
    pub(super) fn new() -> Self {
        Self {
            compressing: Semaphore::new(gzip::workers()),
            plain: Semaphore::new(threads::cores().min(MOST_PLAIN)),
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
        let semaphore = if compresses {
            &self.compressing
        } else {
            &self.plain
        };
        let permit = (blocks > 1).then(|| semaphore.acquire(if compresses { blocks } else { 1 }));
        let workers = match &permit {
            None => 0,
            Some(permit) if compresses => permit.places,
            Some(_) => threads::cores().min(MOST_READERS),
        };

        let is_shared = image == Some(&Form::Gzip) && cache == image;
        let mut for_image = image.map(Output::new).transpose()?;
        let mut for_cache = cache.filter(|_| !is_shared).map(Output::new);
        let take = |block: &Block| {
            if let Some(Ok(output)) = &mut for_cache
                && let Err(error) = output.write(block)
            {
                // This also removes what was written, in case the disk is full.
                for_cache = Some(Err(error));
            }
            (for_image.as_mut()).map_or(Ok(()), |output| output.write(block))
        };
        let diff_id = blocks::read(listing, (workers, compresses), || self.check(), take)?;

        let for_image = for_image.map(|output| output.finish(&diff_id, size));
        let for_image = for_image.transpose()?;
        let for_cache = match &for_image {
            Some(Packed::Gzip(layer)) if is_shared => Some(Ok(Packed::Gzip(layer.clone()))),
            _ => for_cache.map(|output| output?.finish(&diff_id, size)),
        };
        Ok(Reading {
            diff_id,
            for_image,
            for_cache,
        })
    }
}

enum Output<'a> {
    Gzip(Box<gzip::Writer<Spool>>),
    Tar(NamedTempFile, &'a Path),
}

impl<'a> Output<'a> {
    fn new(form: &'a Form) -> Result<Self> {
        Ok(match form {
            Form::Gzip => Self::Gzip(Box::new(gzip::Writer::new(Spool::new(IN_MEMORY)))),
            Form::TarIn(folder) => {
                let file = NamedTempFile::new_in(folder).at(folder);
                let is_temporary = *folder == std::env::temp_dir();
                let explain = |it| {
                    if is_temporary {
                        in_temporary_folder(it)
                    } else {
                        it
                    }
                };
                Self::Tar(file.map_err(explain)?, folder)
            }
        })
    }

    fn write(&mut self, block: &Block) -> Result<()> {
        match self {
            Self::Gzip(gzip) => gzip.append(&block.gzip).map_err(in_temporary_folder),
            Self::Tar(file, folder) => file.as_file().write_all(&block.tar).at(folder),
        }
    }

    fn finish(self, diff_id: &Digest, size: u64) -> Result<Packed> {
        let diff_id = diff_id.clone();
        Ok(match self {
            Self::Gzip(gzip) => {
                let spool = gzip.finish().map_err(in_temporary_folder)?;
                Packed::Gzip(spool.into_layer(diff_id))
            }
            Self::Tar(file, _) => Packed::Tar {
                diff_id,
                size,
                file,
            },
        })
    }
}

fn in_temporary_folder(error: impl Into<Error>) -> Error {
    let error = error.into();
    if error.hints.iter().any(|hint| hint.contains("TMPDIR")) {
        return error;
    }
    error.hint("new layers wait in /tmp, or in TMPDIR; it must exist, and the user must be able to write there")
}
