//! Carrying out the plan: every layer gets to the image's place, the cache, or both.

use cnb_oci::image::layer::Layer;
use cnb_oci::{Digest, threads};

use super::entry::{Entry, Role};
use super::extended::Extended;
use super::plan::Plan;
use crate::error::{Context, Error, Result};
use crate::images::stored::Found;
use crate::images::{Images, REQUESTS_AT_ONCE};
use crate::inputs::Inputs;
use crate::layer::upload::{self, Destination, Placed, Shipped};
use crate::log::summary::LayerRow;

/// What became of a planned layer.
pub(super) struct Outcome {
    pub(super) entry: Entry,
    /// `None` for a layer that only the previous image has.
    pub(super) shipped: Option<Result<Shipped>>,
    pub(super) in_image: Option<Layer>,
}

/// Sends the run image's layers, the kept ones and the packed ones, side by side.
pub(super) fn send(
    inputs: &Inputs,
    images: &Images,
    base: &Found,
    previous: Option<&Found>,
    (extended, Plan { entries, jobs, .. }): (&Extended, Plan),
    cache: Option<&dyn Destination>,
) -> Result<(Vec<Placed>, Vec<Outcome>)> {
    let destination = &*images.destination(&inputs.image, base, previous)?;
    let keep = |entry: &Entry| {
        let kept = entry
            .kept
            .as_ref()
            .map(|diff_id| keep(destination, previous, diff_id));
        kept.transpose()
            .context(format_args!("reusing layer: '{}'", entry.id))
    };
    let keep_all = || threads::map(REQUESTS_AT_ONCE, &entries, keep);
    let extend = || {
        threads::map(threads::cores(), &extended.layers, |it| {
            it.add_to(destination)
        })
    };
    let (shipped, ((kept, of_extensions), base_sent)) = threads::join(
        || upload::ship(jobs, destination, cache),
        || {
            threads::join(
                || (keep_all(), extend()),
                || images.send_base(&inputs.image, base),
            )
        },
    );
    let of_extensions = of_extensions.into_iter().collect::<Result<_>>()?;
    let mut shipped = shipped.into_iter();
    let mut outcomes = Vec::new();
    for (entry, kept) in entries.into_iter().zip(kept) {
        let kept = kept?;
        let shipped = if kept.is_none() { shipped.next() } else { None };
        let in_image = match &shipped {
            Some(Ok(shipped)) => shipped.in_image.as_ref().map(|taken| taken.layer.clone()),
            Some(Err(error)) if entry.to_image => return Err(error.clone()),
            _ => kept,
        };
        outcomes.push(Outcome {
            entry,
            shipped,
            in_image,
        });
    }
    base_sent.context("copying the run image")?;
    Ok((of_extensions, outcomes))
}

fn keep(
    destination: &dyn Destination,
    previous: Option<&Found>,
    diff_id: &Digest,
) -> Result<Layer> {
    // A layout may list a layer without holding it, and then the new one does too.
    let listed = || previous?.layer(diff_id).cloned();
    destination.reuse(diff_id)?.or_else(listed).ok_or_else(|| {
        Error::new(format_args!("the previous image has no layer {diff_id}"))
            .hint("it was changed or deleted during the build; build again")
    })
}

impl Outcome {
    pub(super) fn row(&self) -> Option<LayerRow> {
        let Self { entry, shipped, .. } = self;
        let name = match entry.role {
            Role::App => format!("app {}", entry.id),
            _ => entry.id.clone(),
        };
        let Some(shipped) = shipped else {
            return Some(LayerRow {
                name,
                size: None,
                reused_in_image: Some(true),
                reused_in_cache: None,
            });
        };
        let shipped = shipped.as_ref().ok()?;
        let in_cache = shipped.in_cache.as_ref().and_then(|it| it.as_ref().ok());
        Some(LayerRow {
            name,
            size: Some(shipped.size),
            reused_in_image: shipped.in_image.as_ref().map(|it| it.reused),
            reused_in_cache: in_cache.map(|it| it.reused),
        })
    }
}
