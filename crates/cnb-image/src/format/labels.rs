//! The labels that the exporter puts on images, with this crate's digests and errors.

use cnb_lifecycle::app_image::app;
pub use cnb_lifecycle::app_image::app::with_launcher;
pub use cnb_spec::labels::Role;
use cnb_spec::labels::{self, LifecycleLabel};

use cnb_oci::digest::Digest;
use cnb_oci::error::{Error, Result};
use cnb_oci::json;

/// The `io.buildpacks.lifecycle.metadata` label, with every key it was read with.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lifecycle(LifecycleLabel);

impl Lifecycle {
    pub fn parse(label: &[u8]) -> Result<Self> {
        app::parse_label(label).map(Self)
    }

    pub fn encode(&self) -> String {
        json::encode(&self.0.0)
    }

    pub fn diff_id(&self, role: Role) -> Result<Option<Digest>> {
        app::diff_id(&self.0, role)
    }

    pub fn set_diff_id(&mut self, role: Role, diff_id: &Digest) {
        self.0.set_diff_id(role, diff_id.as_str());
    }

    pub fn link(&self) -> Option<&str> {
        self.0.link()
    }

    pub fn set_link(&mut self, target: Option<&str>) {
        self.0.set_link(target);
    }

    /// The diff IDs of all the layers that the exporter put above the run image.
    pub fn exported_layers(&self) -> Vec<Digest> {
        self.0.exported_layers().filter_map(Digest::parse).collect()
    }

    /// For each record that names a run image, the name followed by its mirrors. Newest first.
    pub fn run_image_names(&self) -> Vec<Vec<&str>> {
        self.0.run_image_names()
    }

    pub fn set_run_image_reference(&mut self, reference: &str) {
        self.0.set_run_image_reference(reference);
    }

    /// Records another run image. The mirrors were mirrors of the old one, so they go.
    pub fn set_run_image_name(&mut self, name: &str) {
        self.0.set_run_image_name(name);
    }
}

/// The names in the `io.buildpacks.stack.mixins` label, without their `run:` or `build:`.
pub fn mixins(label: &[u8]) -> Result<Vec<String>> {
    labels::mixins(label)
        .map_err(|error| Error::malformed(format_args!("the label {}", labels::MIXINS), error))
}
