//! The licence texts that must travel with a program built from other people's crates.

use std::collections::BTreeMap;
use std::fmt::Write as _;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};
use serde_json::Value;

use crate::crates::Licences;
use crate::tool;

/// How the names of such files start, in upper case.
const NAMES: [&str; 5] = ["LICENSE", "LICENCE", "COPYING", "COPYRIGHT", "NOTICE"];

/// The linked crates that come from a registry, then each text once, under the files that hold it.
pub(crate) fn of(package: &Path, target: &str, linked: &Licences) -> Result<String> {
    let metadata: Value = serde_json::from_str(&tool::output(
        Command::new("cargo")
            .args(["metadata", "--locked", "--format-version=1"])
            .args(["--filter-platform", target])
            .current_dir(package),
    )?)?;
    let mut notices = String::from("The program holds code from these crates.\n\n");
    let mut holders: BTreeMap<String, Vec<String>> = BTreeMap::new();
    for ((name, version), licence) in linked {
        let mut packages = metadata["packages"].as_array().into_iter().flatten();
        let package = packages.find(|it| it["name"] == **name && it["version"] == **version);
        let package = package.with_context(|| format!("cargo metadata lacks {name} {version}"))?;
        if package["source"].is_null() {
            continue;
        }
        writeln!(notices, "{name} {version}: {licence}")?;
        let manifest = package["manifest_path"].as_str().map(Path::new);
        let folder = manifest.and_then(Path::parent).context("no manifest")?;
        for path in licence_files(folder).with_context(|| folder.display().to_string())? {
            let text = fs::read(&path).with_context(|| path.display().to_string())?;
            let text = String::from_utf8_lossy(&text).trim_end().to_owned();
            let holder = format!("{name}-{version}/{}", path.strip_prefix(folder)?.display());
            holders.entry(text).or_default().push(holder);
        }
    }
    for (text, holders) in holders {
        writeln!(notices, "\n==== {}\n\n{text}", holders.join("\n==== "))?;
    }
    Ok(notices)
}

/// At any depth, since a crate may bundle a C library that has a licence of its own.
fn licence_files(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut found = Vec::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let (path, name) = (entry.path(), entry.file_name().to_ascii_uppercase());
        let is_named = |start: &&str| name.as_encoded_bytes().starts_with(start.as_bytes());
        if entry.file_type()?.is_dir() {
            found.extend(licence_files(&path)?);
        } else if NAMES.iter().any(is_named) && path.extension().is_none_or(|it| it != "rs") {
            found.push(path);
        }
    }
    found.sort();
    Ok(found)
}
