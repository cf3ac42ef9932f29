//! The labels that the exporter and `provide` put on images.

use serde_json::Value;

use super::json::{self, Object};
use crate::digest::Digest;
use crate::error::{Error, Result};

pub(crate) const LIFECYCLE: &str = "io.buildpacks.lifecycle.metadata";
pub(crate) const BUILD: &str = "io.buildpacks.build.metadata";
pub(crate) const REBASABLE: &str = "io.buildpacks.rebasable";
pub(crate) const STACK_ID: &str = "io.buildpacks.stack.id";
pub(crate) const MIXINS: &str = "io.buildpacks.stack.mixins";
pub(crate) const DISTRO_NAME: &str = "io.buildpacks.base.distro.name";
pub(crate) const DISTRO_VERSION: &str = "io.buildpacks.base.distro.version";
pub(crate) const STACK_PREFIX: &str = "io.buildpacks.stack.";
pub(crate) const BASE_PREFIX: &str = "io.buildpacks.base.";
pub(crate) const PROVIDED_PREFIX: &str = "io.buildpacks.run-image.launcher.";
pub(crate) const PROVIDED_PATH: &str = "io.buildpacks.run-image.launcher.path";
pub(crate) const PROVIDED_VERSION: &str = "io.buildpacks.run-image.launcher.version";
pub(crate) const PROVIDED_PLATFORM_APIS: &str = "io.buildpacks.run-image.launcher.platform-apis";
pub(crate) const PROVIDED_BUILDPACK_APIS: &str = "io.buildpacks.run-image.launcher.buildpack-apis";
pub(crate) const LIFECYCLE_VERSION: &str = "io.buildpacks.lifecycle.version";
pub(crate) const LIFECYCLE_APIS: &str = "io.buildpacks.lifecycle.apis";

/// The `io.buildpacks.lifecycle.metadata` label, with every key it was read with.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lifecycle(Object);

/// A layer that the label names by its diff ID.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Launcher,
    Sbom,
    Config,
    TopOfRunImage,
}

impl Role {
    fn path(self) -> [&'static str; 2] {
        match self {
            Self::Launcher => ["launcher", "sha"],
            Self::Sbom => ["sbom", "sha"],
            Self::Config => ["config", "sha"],
            Self::TopOfRunImage => ["runImage", "topLayer"],
        }
    }

    /// The key and the label, for a message.
    pub(crate) fn describe(self) -> String {
        format!("{} in the label {LIFECYCLE}", self.path().join("."))
    }
}

/// Where the run image's names are recorded: from Platform API 0.12, and before it.
const RUN_IMAGE_RECORDS: [&[&str]; 2] = [&["runImage"], &["stack", "runImage"]];

impl Lifecycle {
    pub fn parse(label: &[u8]) -> Result<Self> {
        json::parse_object(label, format_args!("the label {LIFECYCLE}")).map(Self)
    }

    pub fn encode(&self) -> String {
        json::encode(&self.0)
    }

    pub fn diff_id(&self, role: Role) -> Result<Option<Digest>> {
        let [section, key] = role.path();
        let value = match self.0.get(section) {
            None | Some(Value::Null) => None,
            Some(Value::Object(section)) => section.get(key),
            Some(_) => return Err(Error::malformed(role.describe(), "not in an object")),
        };
        let value = value.filter(|value| !value.is_null() && *value != "");
        value
            .map(|value| json::digest(value, role.describe()))
            .transpose()
    }

    pub fn set_diff_id(&mut self, role: Role, diff_id: &Digest) {
        json::set(&mut self.0, &role.path(), diff_id.as_str());
    }

    pub fn link(&self) -> Option<&str> {
        json::text(&self.0, &["launcher", "link"])
    }

    pub fn set_link(&mut self, target: Option<&str>) {
        match target {
            Some(target) => json::set(&mut self.0, &["launcher", "link"], target),
            None => json::remove(&mut self.0, &["launcher", "link"]),
        }
    }

    /// The diff IDs of all the layers that the exporter put above the run image.
    pub fn exported_layers(&self) -> Vec<Digest> {
        let of_buildpacks = json::list(&self.0, &["buildpacks"])
            .iter()
            .filter_map(|buildpack| buildpack.get("layers")?.as_object())
            .flat_map(Object::values);
        (self.0.values())
            .chain(json::list(&self.0, &["app"]))
            .chain(of_buildpacks)
            .filter_map(|layer| Digest::parse(layer.get("sha")?.as_str()?))
            .collect()
    }

    /// For each record that names a run image, the name followed by its mirrors. Newest first.
    pub fn run_image_names(&self) -> Vec<Vec<&str>> {
        let names = |path: &[&str]| {
            let record = json::get(&self.0, path)?.as_object()?;
            let image = json::text(record, &["image"])?;
            Some([vec![image], json::texts(record, &["mirrors"])].concat())
        };
        RUN_IMAGE_RECORDS.into_iter().filter_map(names).collect()
    }

    pub fn set_run_image_reference(&mut self, reference: &str) {
        json::set(&mut self.0, &["runImage", "reference"], reference);
    }

    /// Records another run image. The mirrors were mirrors of the old one, so they go.
    pub fn set_run_image_name(&mut self, name: &str) {
        for record in RUN_IMAGE_RECORDS {
            json::set(&mut self.0, &[record, &["image"]].concat(), name);
            json::remove(&mut self.0, &[record, &["mirrors"]].concat());
        }
    }
}

/// The `io.buildpacks.build.metadata` label with another launcher in it.
pub fn with_launcher(build_label: &[u8], version: &str, repository: &str) -> Result<String> {
    let mut label = json::parse_object(build_label, format_args!("the label {BUILD}"))?;
    let git = ["launcher", "source", "git"];
    json::set(&mut label, &["launcher", "version"], version);
    let source = [("repository", repository.into()), ("commit", "".into())];
    json::set(&mut label, &git, json::object(source));
    Ok(json::encode(&label))
}

/// The names in the `io.buildpacks.stack.mixins` label, without their `run:` or `build:`.
pub fn mixins(label: &[u8]) -> Result<Vec<String>> {
    let mixins: Option<Vec<String>> = serde_json::from_slice(label)
        .map_err(|error| Error::malformed(format_args!("the label {MIXINS}"), error))?;
    let name = |mixin: String| match mixin.split_once(':') {
        Some((_, name)) => name.to_owned(),
        None => mixin,
    };
    Ok(mixins.into_iter().flatten().map(name).collect())
}
