//! The previous image, and how much of what its label says can be relied on.

use std::sync::Arc;

use cnb_oci::Digest;
use cnb_oci::config::Platform;
use cnb_spec::platform::Exported;
use cnb_spec::{json, labels, toml};

use crate::error::{Context, Result};
use crate::images::{Found, Images, Lookup};
use crate::inputs::Inputs;
use crate::layer::sbom;

pub(super) fn open(images: &Images, name: &str) -> Result<Option<Arc<Found>>> {
    let shown = images.full_name(name);
    let corrupt = || info!("Ignoring image {shown:?} because it was corrupt");
    match images.look_up(name) {
        Lookup::Found(found) => match images.is_complete(&found) {
            Ok(true) => {
                debug!("Found image with identifier {:?}", found.id);
                return Ok(Some(found));
            }
            Ok(false) => corrupt(),
            Err(error) => {
                warning!("Ignoring image {shown:?}, whose layers are out of reach: {error}");
            }
        },
        Lookup::Broken(_) => corrupt(),
        // Only the APIs that check no access get here with a refusal.
        Lookup::Absent | Lookup::Refused(_) => info!("Image with name {shown:?} not found"),
        Lookup::Failed(error) => return Err(error),
    }
    Ok(None)
}

/// Its identifier and the record of the layers that a new image can reuse, whose SBOMs are put in
/// place. An image of another platform, or whose label makes no sense, counts as absent.
pub(super) fn describe(
    inputs: &Inputs,
    images: &Images,
    previous: &Found,
    run: Option<&Found>,
) -> Result<Option<(String, Exported)>> {
    let id = &previous.id;
    let wanted = run.map_or_else(Platform::of_this_machine, |it| it.image.config.platform());
    let platform = previous.image.config.platform();
    if differ(&platform, &wanted) {
        warning!("Ignoring image {id}, which was built for {platform} and not for {wanted}");
        return Ok(None);
    }
    let label = previous.image.config.label(labels::LIFECYCLE);
    // JSON can say more than `analyzed.toml` can: a null in a list, for one.
    let read = |label| json::from_str(label).and_then(|it| toml::to_string(&it).map(|_| it));
    let mut record: Exported = match label.map(read).transpose() {
        Ok(record) => record.unwrap_or_default(),
        Err(error) => {
            warning!("Ignoring image {id}: {}: {error}", labels::LIFECYCLE);
            return Ok(None);
        }
    };
    let layer = |sha: &str| previous.layer(&Digest::parse(sha)?);
    let has_sboms = match record.sbom_id().map(layer) {
        Some(Some(layer)) if sbom::are_restored(inputs) => {
            sbom::restore_from_image(inputs, layer, &images.damaged)
                .context("retrieving launch SBOM layer")?
        }
        Some(None) => false,
        _ => true,
    };
    // A layer that was reused without its SBOM would lack that in every later image.
    record.sbom.take_if(|_| !has_sboms);
    let forgotten = forget_layers(&mut record, |sha| !has_sboms || layer(sha).is_none());
    if !forgotten.is_empty() {
        let forgotten = forgotten.join(", ");
        warning!(
            "Image {id} lacks layers that its label names, so it cannot give back {forgotten}"
        );
    }
    Ok(Some((id.clone(), record)))
}

/// What either leaves unsaid matches anything.
fn differ(one: &Platform, other: &Platform) -> bool {
    let differs = |one: &str, other: &str| !one.is_empty() && !other.is_empty() && one != other;
    differs(&one.os, &other.os) || differs(&one.cpu, &other.cpu)
}

/// Takes buildpacks' layers out of the record, so that they are made again, and names them.
fn forget_layers(record: &mut Exported, is_lost: impl Fn(&str) -> bool) -> Vec<String> {
    let mut forgotten = Vec::new();
    for buildpack in record.buildpacks.iter_mut().flatten() {
        if let Some(layers) = &mut buildpack.layers {
            let lost = layers.extract_if(.., |_, layer| is_lost(&layer.sha));
            forgotten.extend(lost.map(|(name, _)| format!("'{}:{name}'", buildpack.id)));
        }
    }
    forgotten
}
