//! A buildpack or an image extension, in the folder where those are installed.

use std::fs;
use std::path::{Path, PathBuf};

use cnb_spec::api::{Api, BuildpackApi};
use cnb_spec::buildpack::{Descriptor, GroupEntry, SupportedTarget, escape_id};
use cnb_spec::{extension, spelling};

use crate::error::{Code, Error, Result};
use crate::inputs::Inputs;
use crate::system::folder::{join, sorted_entries};
use crate::{files, log};

pub(crate) struct Buildpack {
    pub(crate) root: PathBuf,
    pub(crate) descriptor: Descriptor,
    /// Go checks that it is supported only at the top of the order, and where it reads `group.toml`.
    pub(crate) api: BuildpackApi,
    pub(crate) is_extension: bool,
}

impl Buildpack {
    pub(crate) fn find(inputs: &Inputs, entry: &GroupEntry) -> Result<Self> {
        let installed = if entry.extension {
            &inputs.extensions_dir
        } else {
            &inputs.buildpacks_dir
        };
        let root = join(&join(installed, &entry.folder()), &entry.version);
        let path = root.join(descriptor_name(entry));
        let descriptor = if entry.extension {
            files::read_checked::<extension::Descriptor>(&path).map(Descriptor::from)
        } else {
            files::read_checked(&path)
        };
        let descriptor = match descriptor {
            Err(error) if error.is_missing() => {
                return Err(Error::from(error).hint(missing(entry, installed, &root)));
            }
            descriptor => descriptor?,
        };
        let (own_id, is_composite) = (&descriptor.buildpack.id, !descriptor.order.is_empty());
        if !is_composite && escape_id(own_id) != entry.folder() {
            log::warn_once(format_args!(
                "{} gives the ID {own_id:?}, and the order {:?}; until the two agree, \
                 later phases do not find what it writes",
                path.display(),
                entry.id
            ));
        }
        let api = match parse_api(entry, &descriptor.api) {
            // Go never looks at the API of a composite buildpack inside another.
            Err(_) if is_composite => BuildpackApi(Api::OLDEST_BUILDPACK),
            api => api?,
        };
        Ok(Self {
            root,
            descriptor,
            api,
            is_extension: entry.extension,
        })
    }

    /// As it names itself, which Go does not compare with how the order names it.
    pub(crate) fn own_entry(&self) -> GroupEntry {
        let info = &self.descriptor.buildpack;
        GroupEntry::new(&info.id, &info.version)
    }

    /// Its own folder in the layers or the generated directory.
    pub(crate) fn folder_in(&self, parent: &Path) -> PathBuf {
        join(parent, &escape_id(&self.descriptor.buildpack.id))
    }

    /// Whether it is an extension that ships this program's output in place of the program.
    pub(crate) fn lacks_optional(&self, program: &str) -> bool {
        self.is_extension && matches!(self.root.join("bin").join(program).try_exists(), Ok(false))
    }

    pub(crate) fn targets(&self) -> Vec<SupportedTarget> {
        let has = |name| fs::symlink_metadata(self.root.join("bin").join(name)).is_ok();
        self.descriptor.targets(|| {
            if self.is_extension {
                has("detect") || has("generate")
            } else {
                has("build")
            }
        })
    }
}

pub(super) fn kind(entry: &GroupEntry) -> &'static str {
    if entry.extension {
        "Extension"
    } else {
        "Buildpack"
    }
}

fn descriptor_name(entry: &GroupEntry) -> String {
    format!("{}.toml", kind(entry).to_lowercase())
}

fn missing(entry: &GroupEntry, installed: &Path, root: &Path) -> String {
    let names_in = |folder: &Path| -> Vec<_> {
        let entries = sorted_entries(folder).unwrap_or_default().into_iter();
        entries
            .map(|it| it.file_name().to_string_lossy().into_owned())
            .collect()
    };
    let kind = kind(entry).to_lowercase();
    if entry.id.is_empty() || entry.version.is_empty() {
        return format!("each {kind} in an order needs an id and a version, and one has {entry}");
    }
    let holder = if root.is_dir() {
        root.to_owned()
    } else {
        join(installed, &entry.folder())
    };
    let (found, all) = (names_in(&holder), names_in(installed));
    let where_else = match spelling::nearest(&entry.folder(), all.iter().map(String::as_str)) {
        _ if !found.is_empty() => format!("{} holds {}", holder.display(), found.join(", ")),
        Some(near) if near != entry.folder() => format!("{} holds {near}", installed.display()),
        _ => format!("-{kind}s says where {kind}s are"),
    };
    format!("{entry} is not installed; {where_else}")
}

pub(super) fn parse_api(entry: &GroupEntry, text: &str) -> Result<BuildpackApi> {
    Api::parse(text).map(BuildpackApi).ok_or_else(|| {
        let (text, kind) = (text.escape_debug(), kind(entry).to_lowercase());
        let message = format!("failed to parse buildpack API '{text}' for {kind} '{entry}'");
        (Error::new(message).hint(supported_apis(entry))).code(Code::BuildpackApi)
    })
}

pub(super) fn supported_apis(entry: &GroupEntry) -> String {
    let apis: Vec<_> = BuildpackApi::supported()
        .map(|api| api.to_string())
        .collect();
    format!(
        "api, in {}, may be {}",
        descriptor_name(entry),
        apis.join(", ")
    )
}
