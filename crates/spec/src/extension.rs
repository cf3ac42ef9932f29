//! Image extensions: `extension.toml`, what `bin/generate` writes, and where the detector keeps it.

use std::fmt;
use std::path::{Path, PathBuf};

use serde::Deserialize;

use crate::api::PlatformApi;
use crate::buildpack::{self, GroupEntry, Info, SupportedTarget};
use crate::error::Result;
use crate::toml::Document;

/// The file in which an extension gives arguments to its Dockerfiles.
pub const EXTEND_CONFIG: &str = "extend-config.toml";
/// The build context of both Dockerfiles, in an extension's output.
pub const SHARED_CONTEXT: &str = "context";
/// The argument that names the image being extended.
pub const BASE_IMAGE_ARG: &str = "base_image";
/// The other arguments that the lifecycle gives to each Dockerfile. An extension may not set them.
pub const RESERVED_ARGS: [&str; 3] = ["build_id", "user_id", "group_id"];

/// Which base image a Dockerfile applies to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ImageKind {
    /// The image in which buildpacks run.
    Build,
    /// The image under the app.
    Run,
}

impl ImageKind {
    /// From `build` or `run`.
    pub fn parse(text: &str) -> Option<Self> {
        let mut kinds = [Self::Build, Self::Run].into_iter();
        kinds.find(|kind| kind.as_str() == text)
    }

    /// `build` or `run`.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Build => "build",
            Self::Run => "run",
        }
    }

    /// The Dockerfile's name in an extension's output.
    pub fn dockerfile_name(self) -> String {
        format!("{self}.Dockerfile")
    }

    /// The name of this image's own build context in an extension's output.
    pub fn context_name(self) -> String {
        format!("{SHARED_CONTEXT}.{self}")
    }
}

impl fmt::Display for ImageKind {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(self.as_str())
    }
}

/// `extension.toml`.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Descriptor {
    /// The Buildpack API, as it is spelt.
    pub api: String,
    /// The `[extension]` table.
    pub extension: Info,
    /// The systems that it declares.
    pub targets: Vec<SupportedTarget>,
}

/// An extension is detected as a buildpack with no order and no stacks is.
impl From<Descriptor> for buildpack::Descriptor {
    fn from(file: Descriptor) -> Self {
        Self {
            api: file.api,
            buildpack: file.extension,
            targets: file.targets,
            ..Self::default()
        }
    }
}

/// `extend-config.toml`.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
pub struct ExtendConfig {
    build: Args,
    run: Args,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
struct Args {
    args: Vec<Arg>,
}

/// A value for an `ARG` of a Dockerfile.
#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(default)]
pub struct Arg {
    /// What the `ARG` is called.
    pub name: String,
    /// What it stands for.
    pub value: String,
}

impl ExtendConfig {
    /// A missing file is an empty one. One that sets any of [`RESERVED_ARGS`] is refused.
    pub fn read(path: &Path) -> Result<Self> {
        Self::decode(&Document::read_or_empty(path)?)
    }

    /// As [`read`](Self::read), from a file that is parsed already.
    pub fn decode(document: &Document) -> Result<Self> {
        let config: Self = document.decode()?;
        let mut args = config.build.args.iter().chain(&config.run.args);
        match args.find(|arg| RESERVED_ARGS.contains(&&*arg.name)) {
            Some(Arg { name, .. }) => {
                let message = format!("invalid content: arg with name {name:?} is not allowed");
                let cure = format!("the lifecycle sets {name}; take it out, and keep its ARG");
                Err(document.fault(message, None).with_cure(Some(cure)))
            }
            None => Ok(config),
        }
    }

    /// The arguments for one of the two Dockerfiles.
    pub fn args(&self, kind: ImageKind) -> &[Arg] {
        match kind {
            ImageKind::Build => &self.build.args,
            ImageKind::Run => &self.run.args,
        }
    }
}

/// Where one extension's files are in the generated directory. None of them need exist.
#[derive(Clone, Debug)]
pub struct Generated {
    root: PathBuf,
    folder: String,
    api: PlatformApi,
}

impl Generated {
    /// Those of `extension`, as this Platform API lays them out.
    pub fn new(generated_dir: &Path, api: PlatformApi, extension: &GroupEntry) -> Self {
        Self {
            root: generated_dir.to_owned(),
            folder: extension.folder(),
            api,
        }
    }

    /// The folder that holds the Dockerfile of this kind.
    pub fn folder(&self, kind: ImageKind) -> PathBuf {
        if self.api.keeps_whole_extension_output() {
            return self.root.join(&self.folder);
        }
        self.root.join(kind.as_str()).join(&self.folder)
    }

    /// The Dockerfile to apply. One that a later extension overrode has `.ignore` after this name.
    pub fn dockerfile(&self, kind: ImageKind) -> PathBuf {
        if self.api.keeps_whole_extension_output() {
            return self.folder(kind).join(kind.dockerfile_name());
        }
        self.folder(kind).join("Dockerfile")
    }

    /// The file for [`ExtendConfig::read`].
    pub fn extend_config(&self, kind: ImageKind) -> PathBuf {
        self.folder(kind).join(EXTEND_CONFIG)
    }

    /// The first of these that is a folder is the build context. With none, the app directory is.
    pub fn contexts(&self, kind: ImageKind) -> Vec<PathBuf> {
        if !self.api.keeps_whole_extension_output() {
            return Vec::new();
        }
        let folder = self.folder(kind);
        vec![
            folder.join(kind.context_name()),
            folder.join(SHARED_CONTEXT),
        ]
    }
}

/// What the history of an extended run image says of a layer that `instruction` made.
pub fn history_entry(instruction: &str, extension_id: &str) -> String {
    format!("Layer: '{instruction}', Created by extension: {extension_id}")
}
