//! Packs a build's layers and hands them to the image's place and the cache, side by side.

mod destination;
mod pack;

use cnb_oci::image::layer::Layer;
use cnb_oci::image::media;
use cnb_oci::{Digest, threads};

pub(crate) use self::destination::{Destination, Form, Packed};
use self::pack::Packer;
use super::{Contents, Listing};
use crate::error::{Error, Result};

/// How many layers are under way. Most of those wait, for a core or for a registry.
const AT_ONCE: usize = 12;

pub(crate) struct Job {
    /// As the log names it.
    pub(crate) name: String,
    /// What its errors start with.
    pub(crate) context: String,
    pub(crate) contents: Contents,
    pub(crate) to_image: bool,
    pub(crate) to_cache: bool,
    /// Whether a destination has an earlier version, so that it pays to hash first.
    pub(crate) may_be_unchanged: bool,
}

pub(crate) struct Shipped {
    pub(crate) diff_id: Digest,
    /// Of the uncompressed tar.
    pub(crate) size: u64,
    pub(crate) in_image: Option<Placed>,
    pub(crate) in_cache: Option<Result<Placed>>,
}

pub(crate) struct Placed {
    pub(crate) layer: Layer,
    pub(crate) reused: bool,
}

impl Placed {
    pub(crate) fn reused(layer: Layer) -> Self {
        let reused = true;
        Self { layer, reused }
    }

    pub(crate) fn added(layer: Layer) -> Self {
        let reused = false;
        Self { layer, reused }
    }
}

/// One result for each job, in order. It is an error if the layer could not be packed, or the
/// image's place failed. After one in a job for the image, the others may stop with the same.
pub(crate) fn ship(
    jobs: Vec<Job>,
    image: &dyn Destination,
    cache: Option<&dyn Destination>,
) -> Vec<Result<Shipped>> {
    let packer = Packer::new();
    threads::map(AT_ONCE, jobs, |job| {
        let listing = packer.check().and_then(|()| job.contents.list());
        let shipped = listing.and_then(|listing| {
            let shipment = Shipment {
                name: &job.name,
                listing: &listing,
                packer: &packer,
                image: job.to_image.then_some(image),
                cache: cache.filter(|_| job.to_cache),
                in_image: None,
                in_cache: None,
            };
            shipment.run(job.may_be_unchanged)
        });
        shipped.map_err(|error| {
            let error = error.context(job.context);
            // A job that was stopped gives the error that stopped it, not one in its own name.
            let first = || packer.failure.get_or_init(|| error.clone()).clone();
            if job.to_image { first() } else { error }
        })
    })
}

/// One layer on its way.
struct Shipment<'a> {
    name: &'a str,
    listing: &'a Listing,
    packer: &'a Packer,
    image: Option<&'a dyn Destination>,
    cache: Option<&'a dyn Destination>,
    in_image: Option<Placed>,
    in_cache: Option<Result<Placed>>,
}

impl Shipment<'_> {
    fn run(mut self, may_be_unchanged: bool) -> Result<Shipped> {
        let hashed = may_be_unchanged.then(|| self.reuse()).transpose()?;
        let diff_id = match (hashed, self.lacking()) {
            (Some(diff_id), [None, None]) => diff_id,
            (hashed, forms) => self.add(hashed.as_ref(), &forms)?,
        };
        Ok(Shipped {
            diff_id,
            size: self.listing.size(),
            in_image: self.in_image,
            in_cache: self.in_cache,
        })
    }

    /// The forms that the image and the cache still wait for.
    fn lacking(&self) -> [Option<Form>; 2] {
        let image = self.image.filter(|_| self.in_image.is_none());
        let cache = self.cache.filter(|_| self.in_cache.is_none());
        [image, cache].map(|it| it.map(Destination::form))
    }

    /// Hashes the layer, and serves whichever destinations need no second reading.
    fn reuse(&mut self) -> Result<Digest> {
        let diff_id = self.packer.read(self.listing, None, None)?.diff_id;
        let ask = |destination: Option<&dyn Destination>| {
            let layer = destination.map_or(Ok(None), |it| it.reuse(&diff_id))?;
            Ok::<_, Error>(layer.map(|layer| Placed {
                layer,
                reused: true,
            }))
        };
        let (in_image, in_cache) = match (self.image, self.cache) {
            (image @ Some(_), cache @ Some(_)) => threads::join(|| ask(image), || ask(cache)),
            (image, cache) => (ask(image), ask(cache)),
        };
        // A cache that cannot tell what it has may still take the layer.
        (self.in_image, self.in_cache) = (in_image?, in_cache.ok().flatten().map(Ok));

        // What one has compressed is not compressed again. If that fails, it is packed after all.
        match (self.lacking(), &self.in_image, &self.in_cache) {
            ([_, Some(Form::Gzip)], Some(Placed { layer, .. }), _) if is_gzip(layer) => {
                self.in_cache = self.lend(layer, self.cache).map(Ok);
            }
            // Only reading a cache's blob shows that it is the layer that the cache says it is.
            ([Some(Form::Gzip), _], _, Some(Ok(Placed { layer, .. })))
                if is_gzip(layer) && layer.read(|_| Ok(())).is_ok() =>
            {
                self.in_image = self.lend(layer, self.image);
            }
            _ => {}
        }
        Ok(diff_id)
    }

    fn lend(&self, layer: &Layer, to: Option<&dyn Destination>) -> Option<Placed> {
        self.give(Packed::Gzip(layer.clone()), to?).ok()
    }

    fn give(&self, packed: Packed, to: &dyn Destination) -> Result<Placed> {
        self.packer.check()?;
        let layer = to.add(self.name, packed)?;
        Ok(Placed {
            layer,
            reused: false,
        })
    }

    /// Packs the layer for those that lack it.
    fn add(&mut self, hashed: Option<&Digest>, forms: &[Option<Form>; 2]) -> Result<Digest> {
        let reading = self
            .packer
            .read(self.listing, forms[0].as_ref(), forms[1].as_ref());
        let reading = reading.and_then(|reading| {
            let is_served = self.in_image.is_some() || self.in_cache.is_some();
            if is_served && hashed != Some(&reading.diff_id) {
                return Err(self.listing.blame());
            }
            Ok(reading)
        });
        let reading = match (reading, hashed) {
            // This reading was for the cache alone.
            (Err(error), Some(diff_id)) if self.in_image.is_some() => {
                self.in_cache = Some(Err(error));
                return Ok(diff_id.clone());
            }
            (reading, _) => reading?,
        };

        let to_image = |packed: Option<Packed>| {
            let taken = packed
                .zip(self.image)
                .map(|(packed, to)| self.give(packed, to));
            taken.transpose()
        };
        let to_cache = |packed: Option<Result<Packed>>| {
            packed
                .zip(self.cache)
                .map(|(packed, to)| self.give(packed?, to))
        };
        let (in_image, in_cache) = match (reading.for_image, reading.for_cache) {
            // Within one registry, whichever comes second waits and mounts the blob.
            (one @ Some(_), other @ Some(_)) => threads::join(|| to_image(one), || to_cache(other)),
            (one, other) => (to_image(one), to_cache(other)),
        };
        self.in_image = in_image?.or(self.in_image.take());
        self.in_cache = in_cache.or(self.in_cache.take());
        Ok(reading.diff_id)
    }
}

fn is_gzip(layer: &Layer) -> bool {
    let name = media::media_type(&layer.descriptor);
    name == media::GZIP_LAYER.name(media::Family::Oci)
        || name == media::GZIP_LAYER.name(media::Family::Docker)
}

#[cfg(test)]
mod tests;
