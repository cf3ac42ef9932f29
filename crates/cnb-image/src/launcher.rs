//! A launcher as a value: its bytes, what it says about itself, and its SBOMs.

pub(crate) mod dist;
pub(crate) mod needs;
pub(crate) mod provided;
pub(crate) mod supply;

use std::ffi::OsString;
use std::path::Path;

use crate::digest::Digest;
use crate::error::{Error, Result};
use crate::format::api::Supported;
use crate::format::elf;
use crate::format::go_build::{self, GoBuild};
use crate::limits;

/// Where app images, and images that distribute a launcher, keep it.
pub(crate) const PATH: &str = "/cnb/lifecycle/launcher";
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

/// What can be learnt of a launcher without running it.
#[derive(Clone, Debug)]
pub(crate) struct Identity {
    pub(crate) kind: Kind,
    /// Unknown unless it is an ELF program.
    pub(crate) cpu: Option<String>,
    pub(crate) version: Option<String>,
    pub(crate) apis: Option<Supported>,
}

#[derive(Clone, Debug)]
pub(crate) enum Kind {
    Ours,
    Go(GoBuild),
    Unknown,
}

impl Identity {
    pub(crate) const UNKNOWN: Self = Self {
        kind: Kind::Unknown,
        cpu: None,
        version: None,
        apis: None,
    };

    pub(crate) fn of(bytes: &[u8]) -> Result<Self> {
        let Some(elf::Program { cpu, note }) = elf::read(bytes)? else {
            return Ok(Self::UNKNOWN);
        };
        let (kind, version, apis) = match (note, go_build::read(bytes).ok().flatten()) {
            (Some(note), _) => (Kind::Ours, Some(note.version), Some(note.apis)),
            (None, Some(go)) => (Kind::Go(go.clone()), go.module_version, None),
            (None, None) => (Kind::Unknown, None, None),
        };
        Ok(Self {
            kind,
            cpu: Some(cpu),
            version,
            apis,
        })
    }

    /// The version as labels record it.
    pub(crate) fn version_label(&self) -> &str {
        self.version.as_deref().unwrap_or("unknown")
    }

    /// What `io.buildpacks.build.metadata` records as the launcher's source.
    pub(crate) fn repository_label(&self) -> &str {
        match &self.kind {
            Kind::Ours => "cnb-launcher",
            Kind::Go(go) => go.module.as_deref().unwrap_or_default(),
            Kind::Unknown => "",
        }
    }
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
