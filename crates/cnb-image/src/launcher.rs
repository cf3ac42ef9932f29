//! A launcher as a value: its bytes, what it says about itself, and its SBOMs.

pub(crate) mod files;
pub(crate) mod supply;

use std::ffi::OsString;
use std::path::Path;

pub(crate) use cnb_lifecycle::app_image::LAUNCHER as PATH;
use cnb_lifecycle::app_image::identity::Identity;

use cnb_oci::digest::Digest;
use cnb_oci::error::{Error, Result};
use cnb_oci::limits;

/// The SBOM formats that the exporter knows, in the order it writes them.
pub(crate) const SBOM_NAMES: [&str; 3] = ["sbom.cdx.json", "sbom.spdx.json", "sbom.syft.json"];

pub(crate) struct Launcher {
    /// Where it came from, for messages.
    pub(crate) name: String,
    pub(crate) bytes: Vec<u8>,
    pub(crate) digest: Digest,
    pub(crate) identity: Identity,
    /// By their names in `SBOM_NAMES`.
    pub(crate) sboms: Vec<(&'static str, Vec<u8>)>,
}

impl Launcher {
    pub(crate) fn new(name: String, bytes: Vec<u8>) -> Result<Self> {
        if bytes.is_empty() {
            return Err(Error::malformed(name, "the launcher is an empty file"));
        }
        Ok(Self {
            identity: Identity::of(&bytes).map_err(|error| error.within(&name))?,
            digest: Digest::of(&bytes),
            name,
            bytes,
            sboms: Vec::new(),
        })
    }

    pub(crate) fn lack_of_sboms(&self) -> String {
        let name = &self.name;
        format!("there is no launcher.sbom.*.json beside {name}, so the image has no SBOM for it")
    }

    /// Reads a launcher and the SBOMs beside it, named after it or else `launcher.sbom.*.json`.
    pub(crate) fn from_file(path: &Path) -> Result<Self> {
        let mut launcher = Self::new(path.display().to_string(), limits::read_file(path)?)?;
        for stem in [path.file_name().unwrap_or_default(), "launcher".as_ref()] {
            for name in SBOM_NAMES {
                let mut file_name = OsString::from(stem);
                file_name.push(format!(".{name}"));
                let sbom = limits::read_file_if_present(&path.with_file_name(file_name))?;
                launcher.sboms.extend(sbom.map(|content| (name, content)));
            }
            if !launcher.sboms.is_empty() {
                break;
            }
        }
        Ok(launcher)
    }
}
