//! One layer on its way: reused where a destination has it, and packed for the others.

use cnb_oci::image::layer::Layer;
use cnb_oci::manifest::media;
use cnb_oci::{Digest, threads};

use super::ahead::Prepared;
use super::destination::{Destination, Form, Packed};
use super::job::{Placed, Uploaded};
use super::pack::Packer;
use crate::error::Result;
use crate::layer::Listing;
use crate::layer::damaged::DamagedBlobs;

pub(super) struct Transfer<'a> {
    pub(super) name: &'a str,
    pub(super) listing: Listing,
    pub(super) packer: &'a Packer,
    pub(super) damaged: &'a DamagedBlobs,
    pub(super) image: Option<&'a dyn Destination>,
    pub(super) cache: Option<&'a dyn Destination>,
    pub(super) in_image: Option<Placed>,
    pub(super) in_cache: Option<Result<Placed>>,
}

impl Transfer<'_> {
    pub(super) fn run(
        mut self,
        may_be_unchanged: bool,
        prepared: Option<Prepared>,
    ) -> Result<Uploaded> {
        let may_be_prepared = (prepared.as_ref()).is_some_and(|it| it.size == self.listing.size());
        let hashed = match &prepared {
            Some(prepared) if cfg!(feature = "skip-proof") => Some(prepared.diff_id.clone()),
            _ => (may_be_unchanged || may_be_prepared)
                .then(|| self.hash())
                .transpose()?,
        };
        if let Some(diff_id) = hashed.as_ref().filter(|_| may_be_unchanged) {
            self.reuse(diff_id)?;
        }
        // Only the content counts: a write through a mapping, or within one tick, leaves no date.
        let was_final = (prepared.as_ref()).map(|it| Some(&it.diff_id) == hashed.as_ref());
        if let Some(prepared) = prepared.filter(|_| was_final == Some(true)) {
            self.packer.check()?;
            let [for_image, for_cache] = prepared.publish(self.name, &self.lacking(), self.damaged);
            self.give_each(for_image, for_cache.map(Ok))?;
        }
        let diff_id = match (hashed, self.lacking()) {
            (Some(diff_id), [None, None]) => diff_id,
            (hashed, forms) => self.add(hashed.as_ref(), &forms)?,
        };
        Ok(Uploaded {
            diff_id,
            listing: self.listing,
            was_final,
            in_image: self.in_image,
            in_cache: self.in_cache,
        })
    }

    fn hash(&self) -> Result<Digest> {
        Ok(self
            .packer
            .read(&self.listing, [None; 2], [None; 2])?
            .diff_id)
    }

    /// The image's store and the cache, if they still wait for the layer.
    fn waiting(&self) -> [Option<&dyn Destination>; 2] {
        let image = self.image.filter(|_| self.in_image.is_none());
        [image, self.cache.filter(|_| self.in_cache.is_none())]
    }

    /// The forms that they wait for.
    fn lacking(&self) -> [Option<Form>; 2] {
        self.waiting().map(|it| it.map(Destination::form))
    }

    /// Serves whichever destinations need no second reading.
    fn reuse(&mut self, diff_id: &Digest) -> Result<()> {
        let ask = |destination: Option<&dyn Destination>| {
            let layer = destination.map_or(Ok(None), |it| it.reuse(diff_id));
            layer.map(|layer| layer.map(Placed::reused))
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
                self.in_cache = self.share(layer, self.cache).map(Ok);
            }
            // Only reading a cache's blob shows that it is the layer that the cache says it is.
            ([Some(Form::Gzip), _], _, Some(Ok(Placed { layer, .. }))) if is_gzip(layer) => {
                match layer.read(|_| Ok(())) {
                    Ok(()) => self.in_image = self.share(layer, self.image),
                    Err(error) if self.damaged.examine(layer, &error) => self.in_cache = None,
                    Err(_) => {}
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn share(&self, layer: &Layer, with: Option<&dyn Destination>) -> Option<Placed> {
        self.give(Packed::Gzip(layer.clone()), with?).ok()
    }

    fn give(&self, packed: Packed, to: &dyn Destination) -> Result<Placed> {
        self.packer.check()?;
        to.add(self.name, packed).map(Placed::added)
    }

    /// Packs the layer for those that lack it.
    fn add(&mut self, hashed: Option<&Digest>, forms: &[Option<Form>; 2]) -> Result<Digest> {
        let repositories = self.waiting().map(|it| it?.repository());
        let read = |image: Option<&Form>| {
            (self.packer).read(&self.listing, [image, forms[1].as_ref()], repositories)
        };
        let temporary = Form::TarIn(std::env::temp_dir());
        let reading = read(forms[0].as_ref()).or_else(|error| match &forms[0] {
            // The launch cache may be full, and the daemon takes a tar from anywhere.
            Some(form @ Form::TarIn(_)) if *form != temporary => read(Some(&temporary)),
            _ => Err(error),
        });
        let reading = reading.and_then(|reading| {
            let is_served = self.in_image.is_some() || self.in_cache.is_some();
            if is_served && hashed != Some(&reading.diff_id) {
                return Err(self.listing.blame());
            }
            Ok(reading)
        });
        let mut reading = match (reading, hashed) {
            // This reading was for the cache alone.
            (Err(error), Some(diff_id)) if self.in_image.is_some() => {
                self.in_cache = Some(Err(error));
                return Ok(diff_id.clone());
            }
            (reading, _) => reading?,
        };
        self.packer.check()?;
        reading.complete_uploads(self.name, self.damaged);
        self.give_each(reading.for_image, reading.for_cache)?;
        Ok(reading.diff_id)
    }

    fn give_each(
        &mut self,
        for_image: Option<Packed>,
        for_cache: Option<Result<Packed>>,
    ) -> Result<()> {
        let to_image = |packed: Option<Packed>| {
            let pair = packed.zip(self.image);
            pair.map(|(packed, to)| self.give(packed, to)).transpose()
        };
        let to_cache = |packed: Option<Result<Packed>>| {
            let pair = packed.zip(self.cache);
            pair.map(|(packed, to)| self.give(packed?, to))
        };
        let (in_image, in_cache) = match (for_image, for_cache) {
            // Within one registry, whichever comes second waits and mounts the blob.
            (one @ Some(_), other @ Some(_)) => threads::join(|| to_image(one), || to_cache(other)),
            (one, other) => (to_image(one), to_cache(other)),
        };
        self.in_image = in_image?.or(self.in_image.take());
        self.in_cache = in_cache.or(self.in_cache.take());
        Ok(())
    }
}

fn is_gzip(layer: &Layer) -> bool {
    media::GZIP_LAYER.is(layer.media_type())
}
