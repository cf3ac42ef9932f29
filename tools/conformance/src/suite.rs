//! Reads case files, and the list of cases that an emulator prevents.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::check::check;
use crate::{Case, Sandbox, sandbox};

/// A case, and the name it is reported under: `file::name`.
pub struct Entry {
    pub id: String,
    pub case: Case,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct CaseFile {
    case: Vec<Case>,
}

/// The project's own folder of cases.
pub fn folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("cases")
}

/// The cases of one file.
pub fn load(path: &Path) -> Result<Vec<Entry>> {
    let stem = path.file_stem().unwrap_or_default().display();
    let mut names = BTreeSet::new();
    let mut entries = Vec::new();
    for case in read::<CaseFile>(path)?.case {
        let (file, name) = (path.display(), &case.name);
        ensure!(
            !name.is_empty(),
            "{file}: case {} has no name",
            entries.len() + 1
        );
        ensure!(
            names.insert(name.clone()),
            "{file}: two cases are named {name:?}"
        );
        entries.push(Entry {
            id: format!("{stem}::{name}"),
            case,
        });
    }
    Ok(entries)
}

/// The cases of every `*.toml` in [`folder`].
pub fn load_all() -> Result<Vec<Entry>> {
    let listing = fs::read_dir(folder()).and_then(|entries| {
        entries
            .map(|entry| Ok(entry?.path()))
            .collect::<Result<BTreeSet<_>, _>>()
    });
    let mut entries = Vec::new();
    for path in listing.with_context(|| folder().display().to_string())? {
        if path
            .extension()
            .is_some_and(|extension| extension == "toml")
        {
            entries.extend(load(&path)?);
        }
    }
    Ok(entries)
}

/// Why an emulator prevents a case, by the case's id.
pub fn prevented_by_emulator() -> Result<BTreeMap<String, String>> {
    read(&folder().with_file_name("emulator.toml"))
}

/// The cases that cannot run in this sandbox: none, unless it has an emulator.
pub fn prevented_in(sandbox: &Sandbox) -> Result<BTreeMap<String, String>> {
    if sandbox.is_emulated() {
        prevented_by_emulator()
    } else {
        Ok(BTreeMap::new())
    }
}

/// Whether a `from` names a release of the Go launcher.
pub fn is_go(from: &str) -> bool {
    from.starts_with("go-")
}

/// Runs a case and checks it. `is_go` accepts log lines on stdout.
pub fn verify(
    sandbox: &Sandbox,
    case: &Case,
    is_go: bool,
) -> Result<Result<(), String>, sandbox::Error> {
    let outcome = sandbox.run(case)?;
    Ok(check(
        case,
        &if is_go {
            outcome.with_log_on_stderr()
        } else {
            outcome
        },
    ))
}

fn read<T: DeserializeOwned>(path: &Path) -> Result<T> {
    let name = || path.display().to_string();
    toml::from_str(&fs::read_to_string(path).with_context(name)?).with_context(name)
}
