//! Packs a layer once, in every form that is wanted, within the cores and the memory of a build.

use std::sync::OnceLock;

use cnb_oci::Digest;
use cnb_oci::gzip::{self, BLOCK};
use cnb_oci::registry::Repository;
use cnb_oci::sync::{Permit, Semaphore};
use cnb_oci::threads;

use super::blocks::{self, Block};
use super::destination::{Form, Packed};
use super::early_upload::{EarlyUpload, one_per_registry};
use super::growing_file::GrowingFile;
use super::output::Output;
use crate::error::{Error, Result};
use crate::layer::Listing;
use crate::layer::damaged::DamagedBlobs;

/// One hash keeps up with about this many threads that read small files.
const MOST_READERS: usize = 3;
/// How many layers are read at once without being compressed, if there are cores for them.
const MOST_PLAIN: usize = 4;
/// How many large layers are compressed at once. One alone leaves cores idle whenever it waits for
/// the disk, or for the one thread that hashes and writes it.
const MOST_COMPRESSED: usize = 2;
/// A smaller tar is compressed in about the time of the request that streaming adds.
const STREAMED_FROM: u64 = 16 << 20;

/// What the layers of one build share. Its semaphores bound the memory, too.
pub(super) struct Packer {
    /// A place for each thread that compresses.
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
    /// Of the compressed form.
    uploads: Vec<EarlyUpload>,
}

impl Packer {
    pub(super) fn new() -> Self {
        Self {
            compressing: Semaphore::new(MOST_COMPRESSED * gzip::workers()),
            plain: Semaphore::new(threads::cores().min(MOST_PLAIN)),
            failure: OnceLock::new(),
        }
    }

    pub(super) fn check(&self) -> Result<()> {
        self.failure.get().cloned().map_or(Ok(()), Err)
    }

    /// Each pair is the image's and the cache's. A large layer is sent to the `repositories` while
    /// it is compressed. A failure to write the cache's form does not end the reading.
    pub(super) fn read(
        &self,
        listing: &Listing,
        [image, cache]: [Option<&Form>; 2],
        repositories: [Option<&Repository>; 2],
    ) -> Result<Reading> {
        let size = listing.size();
        let compresses = [image, cache].contains(&Some(&Form::Gzip));
        let (_permit, workers) = self.wait_for_turn(size, compresses);

        // An upload ends only after its file's writer has, so this must be dropped last.
        let mut uploads = Vec::new();
        let repositories = one_per_registry(repositories).into_iter().flatten();
        let repositories: Vec<_> = repositories.filter(|_| size >= STREAMED_FROM).collect();
        let mut output = |form| {
            let streams = form == &Form::Gzip && !repositories.is_empty();
            let Some(Ok(file)) = streams.then(GrowingFile::new) else {
                return Output::new(form);
            };
            uploads
                .extend((repositories.iter()).filter_map(|to| EarlyUpload::of_growing(to, &file)));
            Ok(Output::streamed(file))
        };
        let is_shared = image == Some(&Form::Gzip) && cache == image;
        let mut for_image = image.map(&mut output).transpose()?;
        let mut for_cache = cache.filter(|_| !is_shared).map(&mut output);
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
            uploads,
        })
    }

    /// Gives the number of workers too.
    fn wait_for_turn(&self, size: u64, compresses: bool) -> (Option<Permit<'_>>, usize) {
        let blocks = usize::try_from(size.div_ceil(BLOCK as u64)).unwrap_or(usize::MAX);
        if blocks <= 1 {
            // A small layer waits for no other, so that its requests go out early.
            (None, 0)
        } else if compresses {
            let workers = blocks.min(gzip::workers());
            (Some(self.compressing.acquire(workers)), workers)
        } else {
            let workers = threads::cores().min(MOST_READERS);
            (Some(self.plain.acquire(1)), workers)
        }
    }
}

impl Reading {
    /// Makes blobs of what was sent meanwhile. The destinations then find that they have them.
    pub(super) fn complete_uploads(&mut self, name: &str, damaged: &DamagedBlobs) {
        let uploads = std::mem::take(&mut self.uploads);
        let blob = match (&self.for_image, &self.for_cache) {
            (Some(Packed::Gzip(layer)), _) | (_, Some(Ok(Packed::Gzip(layer)))) => &layer.blob,
            _ => return,
        };
        if !damaged.contains(blob) {
            threads::map(uploads.len(), uploads, |upload| upload.complete(name, blob));
        }
    }
}
