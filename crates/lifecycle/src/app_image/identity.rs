//! What a launcher says about itself.

use cnb_oci::{Result, json};
use cnb_spec::api::Supported;
use cnb_spec::buildpack::Launcher;
use cnb_spec::labels::{BUILD, GO_RELEASE};

use super::elf;
use super::go_build::{self, GoBuild};

/// What can be learnt of a launcher without running it.
#[derive(Clone, Debug)]
pub struct Identity {
    pub kind: Kind,
    /// Unknown unless it is an ELF program.
    pub cpu: Option<String>,
    pub version: Option<String>,
    pub apis: Option<Supported>,
}

#[derive(Clone, Debug)]
pub enum Kind {
    Ours,
    Go(GoBuild),
    Unknown,
}

impl Identity {
    pub const UNKNOWN: Self = Self {
        kind: Kind::Unknown,
        cpu: None,
        version: None,
        apis: None,
    };

    pub fn of(bytes: &[u8]) -> Result<Self> {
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

    /// What the exporter records of it in `io.buildpacks.build.metadata`, if it is ours.
    ///
    /// Platforms read that version as the lifecycle's. kpack builds again for as long as it differs
    /// from the builder's, and `pack inspect` hides the run image's reference below 0.5.0. So ours
    /// has the version that its builder has, and its own release's tag in the commit's place.
    pub(crate) fn as_exported(&self) -> Option<Launcher> {
        let tag = format!("v{}", self.version_label());
        matches!(self.kind, Kind::Ours)
            .then(|| Launcher::new(GO_RELEASE, self.repository_label(), &tag))
    }

    /// Whether that label holds [`Self::as_exported`].
    pub(super) fn is_exported_in(&self, build_label: &str) -> bool {
        let label = json::parse_object(build_label.as_bytes(), BUILD).unwrap_or_default();
        let record = self
            .as_exported()
            .and_then(|it| serde_json::to_value(it).ok());
        record.is_some_and(|record| label.get("launcher") == Some(&record))
    }

    /// The version as labels record it.
    pub fn version_label(&self) -> &str {
        self.version.as_deref().unwrap_or("unknown")
    }

    /// What `io.buildpacks.build.metadata` records as the launcher's source.
    pub fn repository_label(&self) -> &str {
        match &self.kind {
            Kind::Ours => "cnb-launcher",
            Kind::Go(go) => go.module.as_deref().unwrap_or_default(),
            Kind::Unknown => "",
        }
    }
}
