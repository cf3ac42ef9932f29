//! One layer of an export: what it is, where it goes, and what it was before.

use cnb_oci::Digest;
use cnb_spec::buildpack::LayerRecord;

pub(super) struct Entry {
    pub(super) id: String,
    pub(super) role: Role,
    /// For the image's history.
    pub(super) created_by: String,
    pub(super) to_image: bool,
    pub(super) to_cache: bool,
    /// The diff IDs that the previous image and the cache recorded for it.
    pub(super) before_in_image: Vec<String>,
    pub(super) before_in_cache: Option<String>,
    /// Set if the buildpack left only metadata, and so asks for the previous image's layer.
    pub(super) kept: Option<Digest>,
}

pub(super) enum Role {
    Buildpack {
        position: usize,
        name: String,
        record: LayerRecord,
    },
    Sbom,
    App,
    Launcher,
    Config,
    ProcessTypes,
}

impl Entry {
    pub(super) fn new(id: &str, role: Role, created_by: impl Into<String>) -> Self {
        Self {
            id: id.to_owned(),
            role,
            created_by: created_by.into(),
            to_image: true,
            to_cache: false,
            before_in_image: Vec::new(),
            before_in_cache: None,
            kept: None,
        }
    }

    pub(super) fn of_lifecycle(name: &str, role: Role, created_by: &str, before: &str) -> Self {
        Self {
            before_in_image: vec![before.to_owned()],
            ..Self::new(&format!("buildpacksio/lifecycle:{name}"), role, created_by)
        }
    }

    /// What an error in packing or upload it starts with.
    pub(super) fn context(&self) -> String {
        match self.role {
            Role::App => "exporting app layers: creating app layers".to_owned(),
            Role::Launcher => "creating launcher layers".to_owned(),
            Role::Buildpack { .. } | Role::Sbom if self.to_image => {
                format!("creating layer: {}", self.id)
            }
            _ => format!("creating layer '{}'", self.id),
        }
    }
}
