//! The image's processes, and which is the default.

use std::collections::BTreeMap;
use std::mem;

use cnb_spec::api::{BuildpackApi, PlatformApi};
use cnb_spec::buildpack::Process;
use cnb_spec::spelling;

use crate::buildpack::Buildpack;
use crate::error::{Error, Result};

/// Takes from one buildpack's processes what its API does not have. Go's warnings say "Warning" twice.
pub(super) fn accept(mut processes: Vec<Process>, buildpack: &Buildpack) -> Result<Vec<Process>> {
    let api = buildpack.api;
    let defaults = processes.iter().filter(|process| process.default);
    let defaults: Vec<_> = defaults.map(|process| process.kind.as_str()).collect();
    if !api.has_default_processes() && !defaults.is_empty() {
        warning!(
            "Warning: default processes aren't supported in this buildpack api version. \
             Overriding the default value to false for the following processes: [{}]",
            defaults.join(", ")
        );
    } else if defaults.iter().skip_while(|kind| kind.is_empty()).count() > 1 {
        return Err(
            Error::new("multiple default process types aren't allowed").hint(format_args!(
                "launch.toml marks each of these: {}",
                defaults.join(", ")
            )),
        );
    }
    for process in &mut processes {
        process
            .buildpack_id
            .clone_from(&buildpack.descriptor.buildpack.id);
        process.default &= api.has_default_processes();
        if !api.has_working_dirs() && !mem::take(&mut process.working_dir).is_empty() {
            warning!(
                "Warning: process working directory isn't supported in this buildpack api version. \
                 Ignoring working directory for process '{}'",
                process.kind
            );
        }
        // Go passes it on for every API that it still has.
        if api.is_deprecated() {
            process.exec_env.clear();
        }
    }
    Ok(processes)
}

/// What the specification forbids, and Go lets pass until the export or the launch.
pub(super) fn doubt(process: &Process) -> Option<String> {
    let kind = &process.kind;
    let is_allowed = |letter: char| letter.is_ascii_alphanumeric() || "._-".contains(letter);
    if kind.is_empty() {
        return Some("a process has no type; give it one, such as type = \"web\"".to_owned());
    }
    // Blanks around it have had their warning.
    if !spelling::trim(kind).chars().all(is_allowed) {
        return Some(format!(
            "the process type {kind:?} may hold only letters, digits, '.', '_' and '-'"
        ));
    }
    (process.command.words.iter().all(String::is_empty))
        .then(|| format!("the process {kind:?} has no command"))
}

#[derive(Default)]
pub(super) struct Processes {
    pub(super) by_type: BTreeMap<String, Process>,
    pub(super) default_type: String,
}

impl Processes {
    /// A later process replaces an earlier one of its type, also as the default.
    pub(super) fn add(
        &mut self,
        processes: Vec<Process>,
        api: BuildpackApi,
        platform: PlatformApi,
    ) {
        let web_is_default =
            platform.makes_old_web_processes_default() && !api.has_default_processes();
        let mut demoted = None;
        for mut process in processes {
            if mem::take(&mut process.default) || web_is_default && process.kind == "web" {
                self.default_type.clone_from(&process.kind);
                demoted = None;
            } else if process.kind == self.default_type {
                demoted = Some(mem::take(&mut self.default_type));
            }
            self.by_type.insert(process.kind.clone(), process);
        }
        if let Some(kind) = demoted {
            warning!(
                "Warning: redefining the following default process type with a process not marked as default: {kind}"
            );
        }
    }
}
