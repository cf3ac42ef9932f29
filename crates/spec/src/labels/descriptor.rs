//! What a lifecycle says of itself to platforms: in `lifecycle.toml`, and in labels.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::tree::{self, Object};
use crate::api::{Api, BuildpackApi, PlatformApi, Supported};
use crate::error::Result;

/// The release of Go's lifecycle whose behaviour we have. Platforms turn features on by it.
pub const GO_RELEASE: &str = "0.21.17";
/// The source of that release, as it records it in an image.
pub const GO_REPOSITORY: &str = "github.com/buildpacks/lifecycle";
/// The commit of that release.
pub const GO_COMMIT: &str = "ba8eca5b";

const SBOM_FORMATS: [&str; 3] = [
    "application/vnd.cyclonedx+json",
    "application/spdx+json",
    "application/vnd.syft+json",
];

/// `lifecycle.toml`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Descriptor {
    /// A release of Go's lifecycle.
    pub version: String,
    /// Absent for Go's lifecycle.
    pub own_version: Option<String>,
    /// What it speaks.
    pub apis: ApiLists,
}

/// The value of the `io.buildpacks.lifecycle.apis` label.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize, Serialize)]
pub struct ApiLists {
    buildpack: Versions,
    platform: Versions,
}

/// Ascending, since `pack` takes the last that it knows.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize, Serialize)]
struct Versions {
    #[serde(default)]
    deprecated: Vec<String>,
    supported: Vec<String>,
}

impl Versions {
    fn of(apis: &[Api], is_deprecated: fn(Api) -> bool) -> Self {
        let deprecated = apis.iter().filter(|api| is_deprecated(**api));
        Self {
            deprecated: deprecated.map(Api::to_string).collect(),
            supported: apis.iter().map(Api::to_string).collect(),
        }
    }
}

impl ApiLists {
    /// `None` if any of them is no version.
    pub fn supported(&self) -> Option<Supported> {
        Supported::parse(
            self.platform.supported.iter().map(String::as_str),
            self.buildpack.supported.iter().map(String::as_str),
        )
    }

    /// The older form, with one version of each.
    fn oldest(&self) -> Value {
        json!({
            "buildpack": self.buildpack.supported.first(),
            "platform": self.platform.supported.first(),
        })
    }
}

impl Descriptor {
    /// That of this lifecycle.
    pub fn of_this_release() -> Self {
        let apis = Supported::by_this_release();
        Self {
            version: GO_RELEASE.to_owned(),
            own_version: Some(env!("CARGO_PKG_VERSION").to_owned()),
            apis: ApiLists {
                buildpack: Versions::of(&apis.buildpack, |it| BuildpackApi(it).is_deprecated()),
                platform: Versions::of(&apis.platform, |it| PlatformApi(it).is_deprecated()),
            },
        }
    }

    /// Reads `lifecycle.toml`, Go's or ours.
    pub fn from_toml(bytes: &[u8]) -> Result<Self> {
        #[derive(Deserialize)]
        struct File {
            apis: ApiLists,
            lifecycle: Release,
        }
        #[derive(Deserialize)]
        struct Release {
            version: String,
            #[serde(rename = "cnb-launcher-version")]
            own_version: Option<String>,
        }
        let File { apis, lifecycle } = crate::toml::from_bytes(bytes)?;
        Ok(Self {
            version: lifecycle.version,
            own_version: lifecycle.own_version,
            apis,
        })
    }

    /// `lifecycle.toml`. Strings and lists of them are written alike in JSON and TOML.
    pub fn to_toml(&self) -> String {
        let tables = [
            ("apis.buildpack", json!(self.apis.buildpack)),
            ("apis.platform", json!(self.apis.platform)),
            ("api", self.apis.oldest()),
            (
                "lifecycle",
                json!({
                    "version": self.version,
                    "cnb-launcher-version": self.own_version,
                    "sbom-formats": SBOM_FORMATS,
                }),
            ),
        ];
        let mut lines = Vec::new();
        for (name, table) in &tables {
            lines.push(format!("[{name}]\n"));
            let keys = table.as_object().into_iter().flatten();
            let keys = keys.filter(|(_, value)| !value.is_null());
            lines.extend(keys.map(|(key, value)| format!("  {key} = {value}\n")));
        }
        lines.concat()
    }

    /// Records this lifecycle in the `io.buildpacks.builder.metadata` label of a builder.
    pub fn write_to_builder(&self, label: &mut Object) {
        tree::set(label, &["lifecycle", "version"], self.version.as_str());
        tree::set(label, &["lifecycle", "api"], self.apis.oldest());
        tree::set(label, &["lifecycle", "apis"], json!(self.apis));
    }

    /// The same label in a lifecycle image, where it has another form.
    pub fn for_lifecycle_image(&self) -> Value {
        json!({"lifecycle": {"version": self.version}, "api": self.apis.oldest()})
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_file_reads_back_and_lists_versions_as_numbers_ascend() {
        let ours = Descriptor::of_this_release();
        let text = ours.to_toml();
        assert_eq!(Descriptor::from_toml(text.as_bytes()).unwrap(), ours);
        assert!(text.contains(r#""0.9","0.10","#), "{text}");
        assert!(text.contains(r#"deprecated = ["0.3","0.4","0.5","0.6"]"#));
    }
}
