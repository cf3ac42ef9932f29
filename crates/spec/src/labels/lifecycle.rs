//! The label in which the exporter says which layer of an app is which.

use serde_json::Value;

use super::LIFECYCLE;
use super::tree::{self, Object};

/// The `io.buildpacks.lifecycle.metadata` label, with every key it was read with.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LifecycleLabel(pub Object);

/// A layer that the label names by its diff ID.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// The one with `/cnb/lifecycle/launcher`.
    Launcher,
    /// The one with the SBOMs for launch.
    Sbom,
    /// The one with `config/metadata.toml`.
    Config,
    /// The last that a rebase replaces.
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
    pub fn describe(self) -> String {
        format!("{} in the label {LIFECYCLE}", self.path().join("."))
    }
}

impl LifecycleLabel {
    fn get(&self, key: &str) -> &Value {
        self.0.get(key).unwrap_or(&Value::Null)
    }

    /// What stands where this layer's diff ID should. The error says what is wrong.
    pub fn diff_id(&self, role: Role) -> Result<Option<&Value>, &'static str> {
        let [section, key] = role.path();
        match self.get(section) {
            Value::Null => Ok(None),
            Value::Object(section) => Ok(section.get(key).filter(|it| !it.is_null() && *it != "")),
            _ => Err("not in an object"),
        }
    }

    /// Records another layer in this role.
    pub fn set_diff_id(&mut self, role: Role, diff_id: &str) {
        tree::set(&mut self.0, &role.path(), diff_id);
    }

    /// The run image's launcher, if the app has only a link to that.
    pub fn link(&self) -> Option<&str> {
        tree::text(&self.get("launcher")["link"])
    }

    /// Records or forgets that link.
    pub fn set_link(&mut self, target: Option<&str>) {
        if let Some(target) = target {
            tree::set(&mut self.0, &["launcher", "link"], target);
        } else if let Some(Value::Object(launcher)) = self.0.get_mut("launcher") {
            launcher.shift_remove("link");
        }
    }

    /// The diff IDs of all the layers that the exporter put above the run image.
    pub fn exported_layers(&self) -> impl Iterator<Item = &str> {
        let of_buildpacks = tree::items(self.get("buildpacks"))
            .filter_map(|buildpack| buildpack["layers"].as_object())
            .flat_map(Object::values);
        (self.0.values())
            .chain(tree::items(self.get("app")))
            .chain(of_buildpacks)
            .filter_map(|layer| layer["sha"].as_str())
    }

    /// For each record that names a run image, the name followed by its mirrors. Newest first.
    pub fn run_image_names(&self) -> Vec<Vec<&str>> {
        let records = [names(self.get("runImage")), self.stack_names()];
        records.into_iter().flatten().collect()
    }

    /// The only record before Platform API 0.12.
    pub fn stack_names(&self) -> Option<Vec<&str>> {
        names(&self.get("stack")["runImage"])
    }

    /// Records the run image by its digest or ID.
    pub fn set_run_image_reference(&mut self, reference: &str) {
        tree::set(&mut self.0, &["runImage", "reference"], reference);
    }

    /// Records another run image. The mirrors were mirrors of the old one, so they go.
    pub fn set_run_image_name(&mut self, name: &str) {
        for path in [&["runImage"][..], &["stack", "runImage"]] {
            if let Some(record) = tree::section(&mut self.0, path) {
                record.insert("image".to_owned(), name.into());
                record.shift_remove("mirrors");
            }
        }
    }
}

fn names(record: &Value) -> Option<Vec<&str>> {
    let image = tree::text(&record["image"])?;
    let mirrors = tree::items(&record["mirrors"]).filter_map(Value::as_str);
    Some([image].into_iter().chain(mirrors).collect())
}
