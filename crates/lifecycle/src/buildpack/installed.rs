//! A buildpack in the buildpacks folder.

use std::fs;
use std::path::{Path, PathBuf};

use cnb_spec::api::{Api, BuildpackApi};
use cnb_spec::buildpack::{Descriptor, GroupEntry, SupportedTarget, escape_id};

use crate::error::{Code, Error, Result};
use crate::system::folder::{join, sorted_entries};

pub(crate) struct Buildpack {
    pub(crate) root: PathBuf,
    pub(crate) descriptor: Descriptor,
    /// Go checks that it is supported only at the top of the order, and where it reads `group.toml`.
    pub(crate) api: BuildpackApi,
}

impl Buildpack {
    pub(crate) fn find(buildpacks_dir: &Path, entry: &GroupEntry) -> Result<Self> {
        let versions = join(buildpacks_dir, &entry.folder());
        let root = join(&versions, &entry.version);
        let descriptor: Descriptor = match cnb_spec::toml::read(&root.join("buildpack.toml")) {
            Err(error) if error.is_missing() => {
                return Err(Error::from(error).hint(missing(entry, &versions)));
            }
            descriptor => descriptor?,
        };
        let api = match parse_api(entry, &descriptor.api) {
            // Go never looks at the API of a composite buildpack inside another.
            Err(_) if !descriptor.order.is_empty() => BuildpackApi(Api::OLDEST_BUILDPACK),
            api => api?,
        };
        Ok(Self {
            root,
            descriptor,
            api,
        })
    }

    /// As it names itself, which Go does not compare with how the order names it.
    pub(crate) fn own_entry(&self) -> GroupEntry {
        let info = &self.descriptor.buildpack;
        GroupEntry::new(&info.id, &info.version)
    }

    pub(crate) fn layers_path(&self, layers_dir: &Path) -> PathBuf {
        join(layers_dir, &escape_id(&self.descriptor.buildpack.id))
    }

    pub(crate) fn targets(&self) -> Vec<SupportedTarget> {
        (self.descriptor).targets(|| fs::symlink_metadata(self.root.join("bin/build")).is_ok())
    }
}

fn missing(entry: &GroupEntry, versions: &Path) -> String {
    let found = sorted_entries(versions).unwrap_or_default();
    let found: Vec<_> = (found.iter())
        .map(|version| version.file_name().to_string_lossy().into_owned())
        .collect();
    if found.is_empty() {
        return format!("{entry} is not installed; -buildpacks says where buildpacks are");
    }
    let (versions, found) = (versions.display(), found.join(", "));
    format!("{entry} is not installed; {versions} holds {found}")
}

pub(super) fn parse_api(entry: &GroupEntry, text: &str) -> Result<BuildpackApi> {
    Api::parse(text).map(BuildpackApi).ok_or_else(|| {
        let message = format!("failed to parse buildpack API '{text}' for buildpack '{entry}'");
        (Error::new(message).hint(supported_apis())).code(Code::BuildpackApi)
    })
}

pub(super) fn supported_apis() -> String {
    let apis: Vec<_> = BuildpackApi::supported()
        .map(|api| api.to_string())
        .collect();
    format!("api, in buildpack.toml, may be {}", apis.join(", "))
}
