//! The layer of SBOMs, which an earlier build left in the image and in the cache.

use std::io::ErrorKind;
use std::path::PathBuf;

use cnb_oci::image::layer::Layer;

use super::damaged::DamagedBlobs;
use crate::error::Result;
use crate::inputs::Inputs;

pub(crate) fn are_restored(inputs: &Inputs) -> bool {
    inputs.api.has_sbom_layers() && !inputs.skip_layers
}

/// Where those of the `launch` or the `cache` layers are, in a build and in their own layer.
pub(crate) fn folder(inputs: &Inputs, kind: &str) -> PathBuf {
    inputs.layers_dir.join("sbom").join(kind)
}

/// Unpacks the previous image's, and says whether it could. One that cannot be fetched just now is
/// an error. One with the wrong content will never get better.
pub(crate) fn restore_from_image(
    inputs: &Inputs,
    layer: &Layer,
    damaged: &DamagedBlobs,
) -> Result<bool> {
    info!("Restoring data for SBOM from previous image");
    debug!(
        "Retrieving previous image SBOM layer for {:?}",
        layer.diff_id.as_str()
    );
    match layer.unpack(&folder(inputs, "launch")) {
        Ok(()) => Ok(true),
        Err(error) if damaged.examine(layer, &error) || is_lasting(&error) => {
            warning!("Skipping the SBOM layer of the previous image: {error}");
            Ok(false)
        }
        Err(error) => Err(error.into()),
    }
}

fn is_lasting(error: &cnb_oci::Error) -> bool {
    use cnb_oci::Error::{Io, Missing, Refused, TooLarge};
    match error {
        Missing(_) | Refused(_) | TooLarge { .. } => true,
        Io { source, .. } => matches!(
            source.kind(),
            ErrorKind::InvalidData | ErrorKind::NotADirectory | ErrorKind::AlreadyExists
        ),
        _ => false,
    }
}
