//! What the Engine API answers, read by pure functions.

use std::fmt;

use serde_json::Value;

use crate::config::{CREATED, Config};
use crate::digest::Digest;
use crate::error::{Error, Result};
use crate::json::{self, Object};

const WHAT: &str = "the daemon's reply";

/// What imgutil takes over from an inspected image, in the order that it writes them.
const SETTINGS: [&str; 12] = [
    "Cmd",
    "Healthcheck",
    "Entrypoint",
    "Env",
    "Labels",
    "OnBuild",
    "User",
    "Volumes",
    "WorkingDir",
    "ExposedPorts",
    "StopSignal",
    "Shell",
];
const HEALTHCHECK: [&str; 5] = ["Test", "Interval", "Timeout", "StartPeriod", "Retries"];

/// A version of the Engine API.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct ApiVersion(u16, u16);

impl ApiVersion {
    /// The last one whose image routes this client was read against.
    const NEWEST: Self = Self(1, 52);
    /// The last one whose daemons did not state theirs.
    const UNSTATED: Self = Self(1, 24);

    /// From `1.44` or `v1.44`.
    pub fn parse(text: &str) -> Option<Self> {
        let (major, minor) = text.trim().trim_start_matches('v').split_once('.')?;
        Some(Self(major.parse().ok()?, minor.parse().ok()?))
    }

    /// The version to speak to a daemon that sent this `Api-Version` header.
    pub fn agreed_with(header: Option<&str>) -> Self {
        (header.and_then(Self::parse)).map_or(Self::UNSTATED, |theirs| theirs.min(Self::NEWEST))
    }

    /// Whether one platform of an index can be inspected.
    pub fn inspects_by_platform(self) -> bool {
        self >= Self(1, 49)
    }
}

impl fmt::Display for ApiVersion {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{}.{}", self.0, self.1)
    }
}

/// An image as `GET /images/NAME/json` describes it.
#[derive(Clone)]
pub struct Inspected {
    /// The digest of its config; in the containerd store, of its manifest or its index.
    pub id: Digest,
    /// Whether anything names it.
    pub has_tags: bool,
    /// Its layers, from the bottom up.
    pub diff_ids: Vec<Digest>,
    reply: Object,
}

impl Inspected {
    /// Reads the reply.
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        let reply = json::parse_object(bytes, WHAT)?;
        let id = json::text(&reply, &["Id"]).unwrap_or_default();
        let id = Digest::parse(id).or_else(|| Digest::from_hex(id));
        let layers = json::list(&reply, &["RootFS", "Layers"]).iter();
        Ok(Self {
            id: id.ok_or_else(|| Error::malformed(WHAT, "it has no image ID"))?,
            has_tags: !json::list(&reply, &["RepoTags"]).is_empty(),
            diff_ids: (layers.map(|id| json::digest(id, WHAT))).collect::<Result<_>>()?,
            reply,
        })
    }

    /// Whether it is in Docker's containerd store, if the reply shows that for certain.
    pub(super) fn is_in_containerd_store(&self) -> Option<bool> {
        match json::text(&self.reply, &["GraphDriver", "Name"]) {
            _ if self.reply.get("Descriptor").is_some_and(Value::is_object) => Some(true),
            // Names that only a graph driver has, and names that only a snapshotter has.
            Some("overlay2" | "vfs") => Some(false),
            Some("overlayfs" | "native" | "stargz" | "soci" | "nydus" | "erofs") => Some(true),
            _ => None,
        }
    }

    /// The config as imgutil rebuilds it, given the reply to `GET /images/NAME/history`.
    pub fn config(&self, history: &[u8]) -> Result<Config> {
        let field = |name| self.reply.get(name).cloned().unwrap_or_default();
        let mut settings = pick(&field("Config"), &SETTINGS);
        if let Some(check) = settings.get_mut("Healthcheck") {
            *check = pick(check, &HEALTHCHECK).into();
        }
        let created = json::text(&self.reply, &["Created"]).unwrap_or(CREATED);
        let mut config = json::object([
            ("architecture", field("Architecture")),
            ("author", field("Author")),
            ("created", created.into()),
            ("history", self.history(history)?.into()),
            ("os", field("Os")),
            ("rootfs", json::object([("type", "layers".into())]).into()),
            ("config", settings.into()),
            ("os.version", field("OsVersion")),
            ("variant", field("Variant")),
        ]);
        config.retain(|name, value| name == "config" || !is_unset(value));
        let mut config = Config(config);
        config.set_diff_ids(&self.diff_ids);
        Ok(config)
    }

    /// The reply does not say which steps made no layer, so with any such step all are lost.
    fn history(&self, reply: &[u8]) -> Result<Vec<Object>> {
        let reply = json::parse(reply, WHAT)?;
        let steps = reply.as_array().map_or(&[][..], Vec::as_slice);
        let entry = |step: &Value| {
            let mut entry = json::object([
                ("created", CREATED.into()),
                ("created_by", step["CreatedBy"].clone()),
                ("comment", step["Comment"].clone()),
            ]);
            entry.retain(|_, value| !is_unset(value));
            entry
        };
        Ok(if steps.len() == self.diff_ids.len() {
            steps.iter().rev().map(entry).collect()
        } else {
            vec![entry(&Value::Null); self.diff_ids.len()]
        })
    }
}

fn pick(from: &Value, names: &[&str]) -> Object {
    let set = names.iter().filter(|name| !is_unset(&from[**name]));
    set.map(|name| ((*name).to_owned(), from[*name].clone()))
        .collect()
}

/// As Go's `omitempty` sees it.
fn is_unset(value: &Value) -> bool {
    match value {
        Value::Null => true,
        Value::Bool(set) => !set,
        Value::Number(number) => number.as_u64() == Some(0),
        Value::String(text) => text.is_empty(),
        Value::Array(items) => items.is_empty(),
        Value::Object(entries) => entries.is_empty(),
    }
}

/// Whether the reply to `GET /info` is from Docker with the containerd image store.
pub fn has_containerd_store(info: &[u8]) -> Result<bool> {
    let info = json::parse_object(info, WHAT)?;
    let mut rows = json::list(&info, &["DriverStatus"]).iter();
    Ok(rows.any(|row| row[0] == "driver-type" && row[1] == "io.containerd.snapshotter.v1"))
}

/// The API version in the reply to `GET /version`, and whether that is Podman's.
pub(super) fn server(version: &[u8]) -> Result<(ApiVersion, bool)> {
    let version = json::parse_object(version, WHAT)?;
    let mut components = json::list(&version, &["Components"]).iter();
    Ok((
        ApiVersion::agreed_with(json::text(&version, &["ApiVersion"])),
        components.any(|it| it["Name"] == "Podman Engine"),
    ))
}

/// Why a load failed, if it did. Its status is 200 either way.
pub fn load_failure(reply: &[u8]) -> Option<String> {
    let failure = |message: serde_json::Result<Value>| {
        let Ok(message) = message else {
            return Some(format!("an unreadable reply: {}", reason(reply)));
        };
        // The containerd store keeps an image that it cannot unpack, and says so in passing.
        let remark = message["stream"].as_str();
        let remark = remark.filter(|line| line.starts_with("Error unpacking image"));
        let error = (message["errorDetail"]["message"].as_str()).or(message["error"].as_str());
        (error.filter(|text| !text.is_empty()).or(remark)).map(one_line)
    };
    (serde_json::Deserializer::from_slice(reply).into_iter()).find_map(failure)
}

/// The text of a reply whose status is an error.
pub fn reason(reply: &[u8]) -> String {
    let parsed: Value = serde_json::from_slice(reply).unwrap_or_default();
    (parsed["message"].as_str()).map_or_else(|| one_line(&String::from_utf8_lossy(reply)), one_line)
}

fn one_line(text: &str) -> String {
    const SHOWN: usize = 1000;
    let words = text.split(|c: char| c.is_whitespace() || c.is_control());
    let words: Vec<_> = words.filter(|word| !word.is_empty()).collect();
    words.join(" ").chars().take(SHOWN).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_version_goes_down_to_the_daemons() {
        for (theirs, agreed) in [
            (Some("1.41"), "1.41"),
            (Some("1.100"), "1.52"),
            (None, "1.24"),
        ] {
            assert_eq!(ApiVersion::agreed_with(theirs).to_string(), agreed);
        }
    }

    #[test]
    fn a_failure_is_found_in_any_message_of_a_load() {
        let loaded = r#"{"stream":"Loaded image ID: sha256:0\n"}"#;
        assert_eq!(load_failure(loaded.as_bytes()), None);
        for (last, failure) in [
            (r#"{"errorDetail":{"message":"disk\nfull"}}"#, "disk full"),
            (r#"{"error":"disk full"}"#, "disk full"),
            (r#"{"stream":"Error unpacking image x"}"#, "unpacking"),
            (r#"{"stre"#, "unreadable"),
        ] {
            let reply = format!("{loaded}\r\n{last}");
            assert!(load_failure(reply.as_bytes()).unwrap().contains(failure));
        }
    }

    #[test]
    fn an_inspected_image_may_show_its_store() {
        for (fields, is_containerd) in [
            (r#""GraphDriver":{"Name":"overlay2"}"#, Some(false)),
            (
                r#""GraphDriver":{"Name":"overlayfs","Data":null}"#,
                Some(true),
            ),
            (
                r#""GraphDriver":{"Name":"zfs"},"Descriptor":{}"#,
                Some(true),
            ),
            (r#""GraphDriver":{"Name":"zfs"},"Descriptor":null"#, None),
        ] {
            let reply = format!(r#"{{"Id":"{}",{fields}}}"#, Digest::of(b""));
            let image = Inspected::parse(reply.as_bytes()).unwrap();
            assert_eq!(image.is_in_containerd_store(), is_containerd, "{fields}");
        }
    }

    #[test]
    fn a_config_has_only_what_is_set() {
        let id = Digest::of(b"");
        let reply = serde_json::json!({
            "Id": id.hex(), "Author": "", "Os": "linux", "Architecture": "arm64",
            "Config": {"Hostname": "h", "User": "1", "Cmd": null, "Healthcheck": {"Retries": 2, "Timeout": 0}},
            "RootFS": {"Layers": [id]},
        });
        let image = Inspected::parse(reply.to_string().as_bytes()).unwrap();
        let config = image
            .config(br#"[{"CreatedBy":"x","Comment":""}]"#)
            .unwrap();
        let expected = serde_json::json!({
            "architecture": "arm64", "created": CREATED,
            "history": [{"created": CREATED, "created_by": "x"}], "os": "linux",
            "rootfs": {"type": "layers", "diff_ids": [id]},
            "config": {"Healthcheck": {"Retries": 2}, "User": "1"},
        });
        assert_eq!(config.encode(), expected.to_string());
    }
}
