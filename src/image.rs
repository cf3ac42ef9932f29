//! What the image says about itself: its processes, its buildpacks and their APIs.

use alloc::boxed::Box;
use alloc::vec::Vec;

use crate::api::{BuildpackApi, Platform, Refusal, deprecation};
use crate::bytes::{Bytes, is_one_of, keep};
use crate::environment::Inherited;
use crate::error::{Error, FileError, Result};
use crate::manifest::{self, Manifest, Process, typed};
use crate::sys::dir::{self, Kind};
use crate::sys::fd::Fd;
use crate::sys::{Errno, fs};
use crate::text::{figure, phrase};
use crate::{limits, path, toml};

pub(crate) const LAUNCH_TOML: Bytes = b"/cnb/lifecycle/launch.toml";

/// What settled the rules that apply.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Rules {
    Stated,
    Inferred,
    LaunchToml,
}

#[derive(Clone, Copy)]
pub(crate) struct Buildpack {
    pub(crate) id: Bytes,
    pub(crate) api: BuildpackApi,
}

pub(crate) struct Image {
    pub(crate) rules: Rules,
    pub(crate) platform: Platform,
    /// The file that defines the processes.
    pub(crate) path: Bytes,
    pub(crate) manifest: &'static Manifest<'static>,
    pub(crate) buildpacks: Vec<Buildpack>,
    pub(crate) layers_dir: Bytes,
    pub(crate) app_dir: Bytes,
    pub(crate) exec_env: Bytes,
}

/// Warnings wait here, because `--help` and `--version` print none.
pub(crate) type Warnings = Vec<Bytes>;

impl Image {
    #[inline(never)]
    pub(crate) fn load(inherited: Inherited, warnings: &mut Warnings) -> Result<Self> {
        let layers_dir = inherited.get("CNB_LAYERS_DIR").unwrap_or(b"/layers");
        let metadata = path::joined(layers_dir, b"config/metadata.toml");
        let mut image = Self {
            rules: Rules::LaunchToml,
            platform: Platform::NEWEST,
            path: LAUNCH_TOML,
            manifest: const { &Manifest::EMPTY },
            buildpacks: Vec::new(),
            layers_dir,
            app_dir: inherited.get("CNB_APP_DIR").unwrap_or(b"/workspace"),
            exec_env: inherited.get("CNB_EXEC_ENV").unwrap_or(b"production"),
        };
        match read(LAUNCH_TOML) {
            Ok(text) => image.load_launch_toml(text, metadata, warnings)?,
            Err(error) if is_there(error) => return Error::ManifestUnreadable(error).into(),
            Err(_) => image.load_metadata(metadata, inherited, warnings)?,
        }
        Ok(image)
    }

    #[inline(never)]
    fn load_metadata(
        &mut self,
        path: Bytes,
        inherited: Inherited,
        warnings: &mut Warnings,
    ) -> Result<()> {
        let stated = inherited.get("CNB_PLATFORM_API");
        // The launcher removes both variables, so when it calls itself it must not start to warn.
        let usual: Bytes = if stated.is_some() { b"warn" } else { b"quiet" };
        let mode = inherited.get("CNB_DEPRECATION_MODE").unwrap_or(usual);
        let mut deprecated = |warning| match mode {
            b"quiet" => Ok(()),
            b"error" => Err(Refusal::Deprecated),
            _ => {
                warnings.push(warning);
                Ok(())
            }
        };
        if let Some(given) = stated {
            let refuse = |refusal| Error::PlatformApi { given, refusal }.raise();
            self.platform = Platform::parse(given).map_err(refuse)?;
            if self.platform.is_deprecated() {
                deprecated(deprecation(None, given)).map_err(refuse)?;
            }
        }
        let text = read(path).map_err(|error| Error::ManifestUnreadable(error).raise())?;
        (self.rules, self.path, self.manifest) = (Rules::Stated, path, parse(path, text)?);
        let listed = self.manifest.buildpacks.as_deref().unwrap_or_default();
        if stated.is_none() {
            self.rules = Rules::Inferred;
            self.platform = Platform::infer(
                self.processes()
                    .iter()
                    .any(|process| process.command_is_array),
                listed.iter().any(|buildpack| !buildpack.api.is_empty()),
            );
        }
        for manifest::Buildpack { id, api, .. } in listed {
            let given = if api.is_empty() {
                BuildpackApi::UNSTATED
            } else {
                api
            };
            let refuse = |refusal| Error::BuildpackApi { id, given, refusal }.raise();
            let api = BuildpackApi::parse(given).map_err(refuse)?;
            if api.is_deprecated() {
                deprecated(deprecation(Some(id), given)).map_err(refuse)?;
            }
            self.buildpacks.push(Buildpack { id, api });
        }
        Ok(())
    }

    #[inline(never)]
    fn load_launch_toml(
        &mut self,
        text: Bytes,
        metadata: Bytes,
        warnings: &mut Warnings,
    ) -> Result<()> {
        let text = keep(typed::unix_line_ends(text));
        self.manifest = parse(LAUNCH_TOML, text)?;
        for &(offset, name) in self.manifest.near_misses.iter().take(10) {
            let line = figure(toml::line_at(text, offset).0);
            warnings.push(phrase!(
                "%s, line %s: unknown key; did you mean %s?",
                LAUNCH_TOML,
                line,
                name
            ));
        }
        typed::check(self.manifest).map_err(|mistake| {
            Error::ManifestBroken {
                path: LAUNCH_TOML,
                text,
                mistake,
            }
            .raise()
        })?;
        let mut listed = &self.manifest.buildpacks;
        if listed.is_none() {
            match read(metadata) {
                Ok(text) => listed = &parse(metadata, text)?.buildpacks,
                Err(error) if error.errno.is_absence() => {}
                Err(error) => return Error::ManifestUnreadable(error).into(),
            }
        }
        let Some(listed) = listed else {
            return self.list_folders_as_buildpacks();
        };
        for buildpack in listed {
            self.add_newest(&buildpack.id);
        }
        Ok(())
    }

    #[inline(never)]
    fn list_folders_as_buildpacks(&mut self) -> Result<()> {
        let path = self.layers_dir;
        let entries = match dir::list(None, path, usize::MAX) {
            Ok(listing) => listing.entries,
            Err(errno) if errno.is_absence() => return Ok(()),
            Err(errno) => {
                return Error::ManifestUnreadable(FileError {
                    call: "open",
                    path,
                    errno,
                })
                .into();
            }
        };
        // A link may lead to a folder. If it does not, the walk over the layers passes it by.
        for entry in entries {
            if matches!(entry.kind, Kind::Directory | Kind::Link)
                && !is_one_of("config sbom", entry.name)
            {
                self.add_newest(entry.name);
            }
        }
        Ok(())
    }

    fn add_newest(&mut self, id: Bytes) {
        let api = BuildpackApi::NEWEST;
        self.buildpacks.push(Buildpack { id, api });
    }

    pub(crate) fn processes(&self) -> &'static [Process<'static>] {
        &self.manifest.processes
    }

    pub(crate) fn buildpack(&self, id: &[u8]) -> Option<Buildpack> {
        self.buildpacks
            .iter()
            .find(|buildpack| buildpack.id == id)
            .copied()
    }
}

/// Whether a file that could not be read exists. An image that closes `/cnb/lifecycle` to its
/// user has no `launch.toml` as far as anyone can tell, and Go starts it.
fn is_there(error: FileError) -> bool {
    !error.errno.is_absence() && fs::stat(error.path).is_ok()
}

fn read(path: Bytes) -> core::result::Result<Bytes, FileError> {
    let failed = |call| move |errno: Errno| FileError { call, path, errno };
    let file = Fd::open(None, path).map_err(failed("open"))?;
    file.status()
        .and_then(|status| file.read_to_end(status.size, limits::MANIFEST))
        .map(keep)
        .map_err(failed("read"))
}

#[inline(never)]
fn parse(path: Bytes, text: Bytes) -> Result<&'static Manifest<'static>> {
    match manifest::parse(text) {
        Ok(manifest) => Ok(Box::leak(Box::new(manifest))),
        Err(mistake) => Error::ManifestBroken {
            path,
            text,
            mistake,
        }
        .into(),
    }
}
