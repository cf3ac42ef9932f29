//! Everything that a platform tells a phase, from flags, variables and defaults.

pub(crate) mod deprecation;
pub(crate) mod experimental;

use std::collections::BTreeMap;
use std::env;
use std::ffi::{OsStr, OsString};
use std::path::PathBuf;
use std::time::Duration;

use cnb_spec::api::PlatformApi;
use cnb_spec::extension::ImageKind;
use cnb_spec::platform::{Phase, RunImageNames};

/// Folders are absolute and clean, but for `extended_dir`, `layout_dir` and `launcher_sbom_dir`.
#[derive(Clone, Debug)]
#[expect(clippy::struct_excessive_bools, reason = "each is a flag")]
pub(crate) struct Inputs {
    pub(crate) phase: Phase,
    pub(crate) api: PlatformApi,
    pub(crate) uid: u32,
    pub(crate) gid: u32,
    pub(crate) exec_env: String,

    pub(crate) app_dir: PathBuf,
    pub(crate) build_config_dir: PathBuf,
    pub(crate) buildpacks_dir: PathBuf,
    pub(crate) extended_dir: PathBuf,
    pub(crate) extensions_dir: PathBuf,
    pub(crate) generated_dir: PathBuf,
    /// The volume that the restorer and the extenders share. Platforms know it by this name.
    pub(crate) kaniko_dir: PathBuf,
    pub(crate) launcher_sbom_dir: PathBuf,
    pub(crate) layers_dir: PathBuf,
    pub(crate) layout_dir: PathBuf,
    pub(crate) platform_dir: PathBuf,
    pub(crate) cache_dir: Option<PathBuf>,
    pub(crate) launch_cache_dir: Option<PathBuf>,

    pub(crate) analyzed_path: PathBuf,
    pub(crate) group_path: PathBuf,
    pub(crate) launcher_path: PathBuf,
    pub(crate) order_path: PathBuf,
    pub(crate) plan_path: PathBuf,
    pub(crate) project_metadata_path: PathBuf,
    pub(crate) report_path: PathBuf,
    pub(crate) run_path: PathBuf,
    pub(crate) stack_path: PathBuf,
    pub(crate) system_path: PathBuf,

    /// Empty in a phase that takes none.
    pub(crate) image: String,
    pub(crate) more_tags: Vec<String>,
    pub(crate) previous_image: Option<String>,
    pub(crate) run_image: Option<String>,
    /// The builder's names for the run image, if none was given. `Images::run_image` chooses.
    pub(crate) run_image_choices: Option<RunImageNames>,
    pub(crate) build_image: Option<String>,
    pub(crate) cache_image: Option<String>,
    pub(crate) insecure_registries: Vec<String>,

    pub(crate) process_type: Option<String>,
    pub(crate) force: bool,
    /// `-skip-layers`, or the creator's `-skip-restore`.
    pub(crate) skip_layers: bool,
    pub(crate) use_daemon: bool,
    pub(crate) use_layout: bool,
    /// Whether the creator may export layers while later buildpacks run.
    pub(crate) work_ahead: bool,
    pub(crate) extend_kind: ImageKind,
    /// How long the extender may reuse what a Dockerfile's step made.
    pub(crate) kaniko_cache_ttl: Duration,
    /// What buildpacks inherit in place of our own variables: the build user's `HOME` and `USER`,
    /// and those of an extended build image.
    pub(crate) changed_env: BTreeMap<OsString, OsString>,
}

impl Inputs {
    /// A variable of ours, as buildpacks would inherit it.
    pub(crate) fn variable(&self, name: &str) -> Option<OsString> {
        let changed = self.changed_env.get(OsStr::new(name));
        changed.cloned().or_else(|| env::var_os(name))
    }

    /// Holds a layout without layers for each image to extend, named by the image's digest.
    pub(crate) fn base_images_dir(&self) -> PathBuf {
        self.kaniko_dir.join("cache/base")
    }

    /// Every name that the image is saved under.
    pub(crate) fn tags(&self) -> Vec<&str> {
        let tags = std::iter::once(&self.image).chain(&self.more_tags);
        tags.map(String::as_str).collect()
    }
}
