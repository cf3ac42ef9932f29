//! An image that was saved, and what the log and `report.toml` say of it.

use cnb_oci::Digest;
use cnb_oci::image::Image;
use cnb_spec::platform::ImageReport;

use crate::app_image::depth;
use crate::error::{Error, Result};

pub(crate) struct Saved {
    pub(crate) id: SavedId,
    /// The names that were not written, and why.
    pub(crate) failures: Vec<(String, Error)>,
}

pub(crate) enum SavedId {
    Registry { digest: Digest, manifest_size: u64 },
    Layout { id: String, manifest_size: u64 },
    Daemon(Digest),
}

pub(super) fn report(Saved { id, failures }: Saved, tags: Vec<String>) -> Result<ImageReport> {
    let mut report = ImageReport::default();
    match id {
        SavedId::Registry {
            digest,
            manifest_size,
        } => {
            info!("*** Images ({digest}):");
            (report.digest, report.manifest_size) = (Some(digest.to_string()), Some(manifest_size));
        }
        SavedId::Layout { id, manifest_size } => {
            info!("*** Images ({id}):");
            report.manifest_size = Some(manifest_size);
        }
        SavedId::Daemon(id) => {
            info!("*** Images ({:.12}):", id.hex());
            report.image_id = Some(id.hex().to_owned());
        }
    }
    for tag in &tags {
        match failures.iter().find(|(name, _)| name == tag) {
            Some((_, error)) => info!("      {tag} - {error}"),
            None => info!("      {tag}"),
        }
    }
    if !failures.is_empty() {
        let causes: Vec<_> = failures
            .iter()
            .map(|(name, error)| format!("[{name}: {error}]"))
            .collect();
        let mut error = Error::new(format_args!(
            "failed to write image to the following tags: {}",
            causes.join(",")
        ));
        error.hints = failures
            .into_iter()
            .flat_map(|(_, error)| error.hints)
            .collect();
        return Err(error);
    }
    let size = report.manifest_size.map(|size| size.to_string());
    for (title, value) in [
        ("Image ID", &report.image_id),
        ("Digest", &report.digest),
        ("Manifest Size", &size),
    ] {
        if let Some(value) = value {
            debug!("\n*** {title}: {value}");
        }
    }
    Ok(ImageReport { tags, ..report })
}

pub(super) fn check_depth(image: &Image) {
    if let Some(text) = depth::warning(image) {
        warning!("{text}");
    }
}
