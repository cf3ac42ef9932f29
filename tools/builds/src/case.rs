//! A case: a series of builds, and the transcript that each must leave.

mod builder;
mod print;

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

pub use builder::{
    Buildpack, Buildpacks, Extension, Extensions, Order, add_extensions, builder_files,
};
pub(crate) use print::spell_text;

/// Paths or variables' names, each with its text.
pub type Texts = IndexMap<String, String>;

#[derive(Clone, Debug, Default, Deserialize, PartialEq, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Case {
    pub name: String,
    /// `go-v…` if recorded from that release, or `design`.
    pub from: String,
    /// Why two lifecycles cannot take turns in it.
    pub alone: Option<String>,
    pub api: String,
    #[serde(default)]
    pub watch: Vec<Watch>,
    pub order: Option<Order>,
    #[serde(default)]
    pub env: Texts,
    #[serde(default)]
    pub files: Texts,
    #[serde(default)]
    pub buildpacks: Buildpacks,
    pub extensions: Option<Extensions>,
    pub extension_order: Option<Order>,
    #[serde(rename = "build")]
    pub builds: Vec<Build>,
}

/// Its `env` and `files` add to the case's. Its other settings replace the case's.
#[derive(Clone, Debug, Default, Deserialize, PartialEq, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Build {
    pub api: Option<String>,
    pub watch: Option<Vec<Watch>>,
    pub order: Option<Order>,
    #[serde(default)]
    pub env: Texts,
    #[serde(default)]
    pub files: Texts,
    pub buildpacks: Option<Buildpacks>,
    pub extensions: Option<Extensions>,
    pub extension_order: Option<Order>,
    pub run: Vec<String>,
    #[serde(default)]
    pub log: Vec<String>,
    #[serde(default)]
    pub log_lacks: Vec<String>,
    pub expect: String,
}

/// What a transcript holds besides exit codes and `/out`.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Watch {
    Files,
    Images,
    Cache,
}

impl Case {
    /// The files that `build` finds in the container, over those of every container.
    pub fn files_of(&self, build: &Build) -> Texts {
        let buildpacks = build.buildpacks.as_ref().unwrap_or(&self.buildpacks);
        let mut files = builder_files(buildpacks, build.order.as_ref().or(self.order.as_ref()));
        if let Some(extensions) = build.extensions.as_ref().or(self.extensions.as_ref()) {
            let order = (build.extension_order.as_ref()).or(self.extension_order.as_ref());
            add_extensions(&mut files, extensions, order);
        }
        files.extend(self.files.clone());
        files.extend(build.files.clone());
        files
    }

    pub fn env_of(&self, build: &Build) -> Texts {
        let api = build.api.as_ref().unwrap_or(&self.api);
        let mut env = Texts::from([("CNB_PLATFORM_API".to_owned(), api.clone())]);
        env.extend(self.env.clone());
        env.extend(build.env.clone());
        env
    }

    /// The same case, expecting nothing.
    #[must_use]
    pub fn unrecorded(&self) -> Self {
        let mut case = self.clone();
        for build in &mut case.builds {
            build.expect.clear();
        }
        case
    }
}

/// The case files of this checkout, by name.
pub fn files() -> Result<Vec<PathBuf>> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("cases");
    let entries = fs::read_dir(&folder).with_context(|| folder.display().to_string())?;
    let mut paths: Vec<_> = entries.flatten().map(|entry| entry.path()).collect();
    paths.retain(|path| path.extension().is_some_and(|kind| kind == "toml"));
    paths.sort();
    Ok(paths)
}

pub fn parse(text: &str) -> Result<Vec<Case>> {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct File {
        case: Vec<Case>,
    }
    Ok(toml::from_str::<File>(text)?.case)
}

pub fn load(path: &Path) -> Result<Vec<Case>> {
    let read = || parse(&fs::read_to_string(path)?);
    read().with_context(|| path.display().to_string())
}

/// The cases of these files, each under the title `FILE: NAME`.
pub fn titled(paths: &[PathBuf]) -> Result<Vec<(String, Case)>> {
    let mut all = Vec::new();
    for path in paths {
        let stem = path.file_stem().unwrap_or_default().display();
        let cases = load(path)?.into_iter();
        all.extend(cases.map(|case| (format!("{stem}: {}", case.name), case)));
    }
    Ok(all)
}
