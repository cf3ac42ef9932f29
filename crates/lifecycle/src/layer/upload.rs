//! Packs a build's layers and hands them to the image's store and the cache, side by side.

pub(crate) mod ahead;
mod blocks;
mod destination;
mod early_upload;
mod growing_file;
mod job;
mod output;
mod pack;
#[cfg(test)]
mod tests;
mod transfer;

use cnb_oci::threads;

use self::ahead::PreparedLayers;
pub(crate) use self::destination::{Destination, Form, Packed};
pub(crate) use self::job::{Job, Placed, Uploaded};
use self::pack::Packer;
use self::transfer::Transfer;
use super::Contents;
use super::damaged::DamagedBlobs;
use super::limits::within_descriptors;
use crate::error::Result;

/// How many layers are under way. Most of those wait, for a core or for a registry.
const AT_ONCE: usize = 12;
/// For the walk, the files being read, two outputs and their connections.
const DESCRIPTORS_EACH: u64 = 16;

/// One result for each job, in order. It is an error if the layer could not be packed, or the
/// image's store failed. After one in a job for the image, the others may stop with the same.
pub(crate) fn upload(
    jobs: Vec<Job>,
    image: &dyn Destination,
    cache: Option<&dyn Destination>,
    prepared: &PreparedLayers,
    damaged: &DamagedBlobs,
) -> Vec<Result<Uploaded>> {
    let packer = Packer::new();
    let at_once = within_descriptors(AT_ONCE, DESCRIPTORS_EACH);
    threads::map(at_once, jobs, |job| {
        let prepared = match &job.contents {
            Contents::Folder(path, _) => prepared.take(path),
            Contents::Listed(_) => None,
        };
        let listing = packer.check().and_then(|()| job.contents.list());
        let uploaded = listing.and_then(|listing| {
            let transfer = Transfer {
                name: &job.name,
                listing,
                packer: &packer,
                damaged,
                image: job.to_image.then_some(image),
                cache: cache.filter(|_| job.to_cache),
                in_image: None,
                in_cache: None,
            };
            transfer.run(job.may_be_unchanged, prepared)
        });
        uploaded.map_err(|error| {
            let error = error.context(job.context);
            // A job that was stopped gives the error that stopped it, not one in its own name.
            let first = || packer.failure.get_or_init(|| error.clone()).clone();
            if job.to_image { first() } else { error }
        })
    })
}
