//! A lifecycle as a value: the files of `/cnb/lifecycle`, and what platforms are told of them.

pub(crate) mod supply;

use std::collections::BTreeMap;
use std::io;

use cnb_lifecycle::app_image::elf;
use cnb_oci::config::Config;
use cnb_oci::error::{Error, Result};
use cnb_oci::json;
use cnb_oci::tar::Owner;
use cnb_oci::tar::writer::{Item, TarWriter};
use cnb_spec::labels::{self, Descriptor};

use crate::launcher::SBOM_NAMES;

pub(crate) const FOLDER: &str = "/cnb/lifecycle";
const PROGRAMS: [&str; 2] = ["launcher", "lifecycle"];
/// One more link to `lifecycle`, for builders with image extensions.
pub const EXTENDER: &str = "extender";

/// The names that are links to `lifecycle` in every release.
pub const PHASES: [&str; 7] = [
    "analyzer", "builder", "creator", "detector", "exporter", "rebaser", "restorer",
];

pub(crate) struct Lifecycle {
    /// Where it came from, for messages.
    pub(crate) name: String,
    pub(crate) cpu: String,
    pub(crate) descriptor: Descriptor,
    pub(crate) has_extender: bool,
    /// By their names in [`file_names`].
    files: BTreeMap<String, Vec<u8>>,
}

/// The programs, each with its SBOMs and notices.
fn file_names() -> impl Iterator<Item = String> {
    PROGRAMS.into_iter().flat_map(|program| {
        let beside = SBOM_NAMES.into_iter().chain(["notices.txt"]);
        let beside = beside.map(move |name| format!("{program}.{name}"));
        [program.to_owned()].into_iter().chain(beside)
    })
}

/// The name of an entry that some lifecycle put there. Others, such as `launch.toml`, are the user's.
pub(crate) fn own_name(path: &[u8]) -> Option<&str> {
    let name = str::from_utf8(path.strip_prefix(FOLDER.as_bytes())?.strip_prefix(b"/")?).ok()?;
    let is_own = name == EXTENDER || PHASES.contains(&name) || file_names().any(|it| it == name);
    is_own.then_some(name)
}

impl Lifecycle {
    fn new(
        name: String,
        descriptor: Descriptor,
        has_extender: bool,
        files: BTreeMap<String, Vec<u8>>,
    ) -> Result<Self> {
        let cpu_of = |program: &str| {
            let bytes = (files.get(program))
                .ok_or_else(|| Error::Missing(format!("there is no `{program}` with it")))?;
            let headers = elf::read(bytes).map_err(|error| error.within(program))?;
            let cpu = headers.map(|it| it.cpu);
            cpu.ok_or_else(|| Error::malformed(program, "not an ELF program"))
        };
        let (cpu, of_launcher) = (cpu_of("lifecycle")?, cpu_of("launcher")?);
        if cpu != of_launcher {
            return Err(Error::Refused(format!(
                "wrong CPU: the lifecycle is for {cpu}, but its launcher is for {of_launcher}"
            )));
        }
        Ok(Self {
            name,
            cpu,
            descriptor,
            has_extender,
            files,
        })
    }

    pub(crate) fn warnings(&self) -> Vec<String> {
        let (name, mut warnings) = (&self.name, Vec::new());
        if !self.files.keys().any(|file| file.contains(".sbom.")) {
            warnings.push(format!(
                "{name} comes with no SBOMs, so images built with it have none for their launcher"
            ));
        }
        if self.files.values().any(|file| elf::is_dynamic(file)) {
            warnings.push(format!(
                "{name} is not static, so it runs only if the builder has its libraries; \
                 `make all` builds a static one"
            ));
        }
        warnings
    }

    /// Writes the contents of the folder.
    pub(crate) fn add_files(&self, tar: &mut TarWriter) -> io::Result<()> {
        let extender = self.has_extender.then_some(EXTENDER);
        let links = PHASES.into_iter().chain(extender);
        let files = self.files.iter().map(|(name, content)| {
            let is_program = PROGRAMS.contains(&name.as_str());
            let item = if is_program {
                Item::Program
            } else {
                Item::Document
            };
            (name.as_str(), item(content))
        });
        (files.chain(links.map(|name| (name, Item::Symlink("lifecycle"))))).try_for_each(
            |(name, item)| tar.add(format!("{FOLDER}/{name}").as_bytes(), item, Owner::ROOT),
        )
    }

    /// Sets the labels that a builder and a lifecycle image have alike.
    pub(crate) fn label(&self, config: &mut Config) {
        let descriptor = &self.descriptor;
        config.set_label(labels::LIFECYCLE_VERSION, descriptor.version.as_str());
        config.set_label(labels::LIFECYCLE_APIS, json::encode(&descriptor.apis));
        match &descriptor.own_version {
            Some(version) => config.set_label(labels::OWN_VERSION, version.as_str()),
            None => config.remove_label(labels::OWN_VERSION),
        }
    }
}
