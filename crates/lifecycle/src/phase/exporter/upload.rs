//! Carrying out the plan: every layer gets to the image's store, the cache, or both.

use cnb_oci::image::layer::Layer;
use cnb_oci::{Digest, threads};

use super::entry::{Entry, Role};
use super::extended::Extended;
use super::plan::{Build, Plan};
use crate::error::{Context, Error, Result};
use crate::images::Found;
use crate::images::{Images, requests_at_once};
use crate::inputs::Inputs;
use crate::layer::upload::{self, Destination, Placed, Uploaded};
use crate::log::summary::LayerRow;

/// What became of a planned layer.
pub(super) struct Outcome {
    pub(super) entry: Entry,
    /// `None` for a layer that only the previous image has.
    pub(super) uploaded: Option<Result<Uploaded>>,
    pub(super) in_image: Option<Layer>,
}

/// Uploads the run image's layers, the kept ones and the packed ones, side by side.
pub(super) fn upload(
    inputs: &Inputs,
    images: &Images,
    Build { base, prepared, .. }: &Build,
    previous: Option<&Found>,
    (extended, Plan { entries, jobs, .. }): (&Extended, Plan),
    cache: Option<&dyn Destination>,
) -> Result<(Vec<Placed>, Vec<Outcome>)> {
    let destination = &*images.destination(&inputs.image, base, previous)?;
    let keep = |entry: &Entry| {
        let kept = entry
            .kept
            .as_ref()
            .map(|diff_id| keep(destination, diff_id));
        kept.transpose()
            .context(format_args!("reusing layer: '{}'", entry.id))
    };
    let keep_all = || threads::map(requests_at_once(), &entries, keep);
    let extend = || {
        threads::map(threads::cores(), &extended.layers, |it| {
            it.add_to(destination)
        })
    };
    let (uploaded, ((kept, of_extensions), base_sent)) = threads::join(
        || upload::upload(jobs, destination, cache, prepared, &images.damaged),
        || {
            threads::join(
                || (keep_all(), extend()),
                || images.upload_base(&inputs.image, base),
            )
        },
    );
    let of_extensions = of_extensions.into_iter().collect::<Result<_>>()?;
    let mut uploaded = uploaded.into_iter();
    let mut outcomes = Vec::new();
    for (entry, kept) in entries.into_iter().zip(kept) {
        let kept = kept?;
        let uploaded = if kept.is_none() {
            uploaded.next()
        } else {
            None
        };
        let in_image = match &uploaded {
            Some(Ok(uploaded)) => uploaded
                .in_image
                .as_ref()
                .map(|placed| placed.layer.clone()),
            Some(Err(error)) if entry.to_image => return Err(error.clone()),
            _ => kept,
        };
        match uploaded.iter().flatten().find_map(|it| it.was_final) {
            Some(true) => debug!("Layer '{}' was packed ahead", entry.id),
            Some(false) => debug!("Layer '{}' changed after it was packed ahead", entry.id),
            None => {}
        }
        outcomes.push(Outcome {
            entry,
            uploaded,
            in_image,
        });
    }
    base_sent.context("copying the run image")?;
    Ok((of_extensions, outcomes))
}

fn keep(destination: &dyn Destination, diff_id: &Digest) -> Result<Layer> {
    destination.reuse(diff_id)?.ok_or_else(|| {
        Error::new(format_args!("the previous image has no layer {diff_id}")).hint(
            "it was changed, deleted or damaged; build again, and if that fails too, delete the previous image",
        )
    })
}

/// Packs the layer with this diff ID again, if its files are here.
pub(super) fn repack(outcomes: &[Outcome], diff_id: &Digest) -> Option<Result<Layer>> {
    let mut uploaded = outcomes.iter().flat_map(|it| &it.uploaded).flatten();
    Some(uploaded.find(|it| it.diff_id == *diff_id)?.repack())
}

impl Outcome {
    pub(super) fn row(&self) -> Option<LayerRow> {
        let Self {
            entry, uploaded, ..
        } = self;
        let name = match entry.role {
            Role::App => format!("app {}", entry.id),
            _ => entry.id.clone(),
        };
        let Some(uploaded) = uploaded else {
            return Some(LayerRow {
                name,
                size: None,
                reused_in_image: Some(true),
                reused_in_cache: None,
            });
        };
        let uploaded = uploaded.as_ref().ok()?;
        let in_cache = uploaded.in_cache.as_ref().and_then(|it| it.as_ref().ok());
        Some(LayerRow {
            name,
            size: Some(uploaded.listing.size()),
            reused_in_image: uploaded.in_image.as_ref().map(|it| it.reused),
            reused_in_cache: in_cache.map(|it| it.reused),
        })
    }
}
