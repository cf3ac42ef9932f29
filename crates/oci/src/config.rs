//! An image's config, as a generic tree.

use std::fmt;

use serde_json::Value;

use crate::digest::Digest;
use crate::error::Result;
use crate::json::{self, Object};

const WHAT: &str = "the image's config";
const DIFF_IDS: [&str; 2] = ["rootfs", "diff_ids"];
/// The time of everything in a reproducible image.
pub const CREATED: &str = "1980-01-01T00:00:01Z";

/// An image's config, with every field that it came with.
#[derive(Clone, PartialEq)]
pub struct Config(pub Object);

impl Config {
    /// Reads any JSON object.
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        json::parse_object(bytes, WHAT).map(Self)
    }

    /// As compact JSON with Go's escapes.
    pub fn encode(&self) -> String {
        json::encode(&self.0)
    }

    /// The digests of the uncompressed layers, from the bottom up.
    pub fn diff_ids(&self) -> Result<Vec<Digest>> {
        let ids = json::list(&self.0, &DIFF_IDS).iter();
        ids.map(|id| json::digest(id, WHAT)).collect()
    }

    /// Replaces the list of layers.
    pub fn set_diff_ids(&mut self, diff_ids: &[Digest]) {
        let ids: Vec<_> = diff_ids.iter().map(Digest::as_str).collect();
        json::set(&mut self.0, &DIFF_IDS, ids);
    }

    /// A variable's value, unless it is empty. The last setting wins, as in a container.
    pub fn env(&self, name: &str) -> Option<&str> {
        let mut settings = json::texts(&self.0, &["config", "Env"]).into_iter().rev();
        let value = settings.find_map(|setting| setting.strip_prefix(name)?.strip_prefix('='));
        value.filter(|value| !value.is_empty())
    }

    /// A label's value, unless it is empty.
    pub fn label(&self, name: &str) -> Option<&str> {
        json::text(&self.0, &["config", "Labels", name])
    }

    /// Adds or replaces a label.
    pub fn set_label(&mut self, name: &str, value: impl Into<Value>) {
        json::set(&mut self.0, &["config", "Labels", name], value);
    }

    /// Removes a label, if it is there.
    pub fn remove_label(&mut self, name: &str) {
        json::remove(&mut self.0, &["config", "Labels", name]);
    }

    /// The labels whose names start with `prefix`.
    pub fn labels_under(&self, prefix: &str) -> Object {
        let labels = json::get(&self.0, &["config", "Labels"]).and_then(Value::as_object);
        (labels.into_iter().flatten())
            .filter(|(name, _)| name.starts_with(prefix))
            .map(|(name, value)| (name.clone(), value.clone()))
            .collect()
    }

    /// Makes the labels that start with `prefix` exactly these.
    pub fn replace_labels_under(&mut self, prefix: &str, labels: Object) {
        for name in self.labels_under(prefix).keys() {
            if !labels.contains_key(name) {
                self.remove_label(name);
            }
        }
        for (name, value) in labels {
            self.set_label(&name, value);
        }
    }

    /// Its entries, oldest first.
    pub fn history(&self) -> &[Value] {
        json::list(&self.0, &["history"])
    }

    /// The history, if it has one entry for each of `layer_count` layers, as runtimes require.
    pub fn history_for(&self, layer_count: usize) -> Option<&[Value]> {
        let history = self.history();
        let described = history.iter().filter(|entry| describes_a_layer(entry));
        (!history.is_empty() && described.count() == layer_count).then_some(history)
    }

    /// Replaces all entries.
    pub fn set_history(&mut self, history: Vec<Value>) {
        json::set(&mut self.0, &["history"], history);
    }

    /// What the image runs on.
    pub fn platform(&self) -> Platform {
        Platform::read(&self.0)
    }
}

/// Whether the step made a layer.
pub fn describes_a_layer(history_entry: &Value) -> bool {
    history_entry["empty_layer"] != true
}

/// A system and a CPU. An empty field is one the image does not state.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Platform {
    /// As Go names it, such as `linux`.
    pub os: String,
    /// The architecture as Go names it, such as `amd64`.
    pub cpu: String,
    /// Such as `v8`.
    pub variant: String,
}

impl Platform {
    /// From a config, or from the `platform` of an index entry.
    pub fn read(object: &Object) -> Self {
        let field = |name| json::text(object, &[name]).unwrap_or_default().to_owned();
        Self {
            os: field("os"),
            cpu: field("architecture"),
            variant: field("variant"),
        }
    }

    /// Linux, on the CPU that this program was built for.
    pub fn of_this_machine() -> Self {
        let cpu = match std::env::consts::ARCH {
            "x86_64" => "amd64",
            "aarch64" => "arm64",
            "powerpc64" if cfg!(target_endian = "little") => "ppc64le",
            other => other,
        };
        Self::linux(cpu)
    }

    /// Linux on this architecture, with no variant.
    pub fn linux(cpu: &str) -> Self {
        Self {
            os: "linux".to_owned(),
            cpu: cpu.to_owned(),
            variant: String::new(),
        }
    }

    /// Equal, except that an unstated variant matches any.
    pub fn matches(&self, other: &Self) -> bool {
        let any_variant = self.variant.is_empty() || other.variant.is_empty();
        (&self.os, &self.cpu) == (&other.os, &other.cpu)
            && (any_variant || self.variant == other.variant)
    }

    /// Writes the platform into a config or into the `platform` of an index entry.
    pub fn write_to(&self, object: &mut Object) {
        for (key, value) in [
            ("architecture", &self.cpu),
            ("os", &self.os),
            ("variant", &self.variant),
        ] {
            if value.is_empty() {
                json::remove(object, &[key]);
            } else {
                json::set(object, &[key], value.as_str());
            }
        }
    }
}

impl fmt::Display for Platform {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let slash = if self.variant.is_empty() { "" } else { "/" };
        write!(formatter, "{}/{}{slash}{}", self.os, self.cpu, self.variant)
    }
}
