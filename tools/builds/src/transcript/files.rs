//! The files in `/out` and `/layers`.

use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::text::{self, quoted, readable};
use super::value::Value;

/// What is in a folder, sorted. A missing folder is empty.
pub(super) fn entries(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut paths: Vec<_> = entries.map(|entry| entry.path()).collect();
    paths.sort();
    paths
}

/// The path as the container sees it.
pub(super) fn inside(root: &Path, path: &Path) -> String {
    let relative = path.strip_prefix(root).unwrap_or(path);
    format!("/{}", readable(relative.as_os_str().as_bytes()))
}

pub(super) fn has_extension(path: &Path, wanted: &str) -> bool {
    path.extension().is_some_and(|found| found == wanted)
}

pub(super) fn written_by_buildpacks(root: &Path) -> Result<Vec<String>> {
    let mut lines = Vec::new();
    for path in entries(&root.join("out")) {
        let (title, bytes) = (inside(root, &path), fs::read(&path)?);
        if has_extension(&path, "toml") {
            lines.extend(toml_file(title, &bytes));
        } else {
            lines.extend(text_file(title, "  ", &bytes));
        }
    }
    Ok(lines)
}

pub(super) fn in_layers(root: &Path) -> Result<Vec<String>> {
    let layers = root.join("layers");
    let mut lines = Vec::new();
    let mut pending: Vec<_> = entries(&layers).into_iter().rev().collect();
    while let Some(path) = pending.pop() {
        let (name, status) = (inside(root, &path), fs::symlink_metadata(&path)?);
        let title = format!("{name} {} {}", text::mode(status.mode()), status.uid());
        if name.starts_with("/layers/extended") {
            // Its layers hold the time at which they were made. The image shows their files.
        } else if status.is_dir() {
            let below = entries(&path);
            lines.extend(below.is_empty().then_some(title));
            pending.extend(below.into_iter().rev());
        } else if !status.is_file() {
            lines.push(title);
        } else if name == "/layers/config/metadata.toml" {
            // Its bytes are part of a layer.
            lines.extend(text_file(title, "  |", &fs::read(&path)?));
        } else if path.parent() == Some(&layers) && has_extension(&path, "toml") {
            lines.extend(toml_file(title, &fs::read(&path)?));
        } else if path.ends_with("sbom.legacy.json") {
            lines.push(format!("{title} {}", quoted(&readable(&fs::read(&path)?))));
        } else {
            lines.push(title);
        }
    }
    Ok(lines)
}

fn text_file(title: String, margin: &str, bytes: &[u8]) -> Vec<String> {
    let contents = readable(bytes);
    let lines = text::lines(&contents).into_iter();
    let lines = lines.map(|line| format!("{margin}{line}"));
    [title].into_iter().chain(lines).collect()
}

fn toml_file(title: String, bytes: &[u8]) -> Vec<String> {
    let Ok(table) = toml::from_slice::<toml::Table>(bytes) else {
        return vec![format!("{title} is not TOML")];
    };
    let mut table = Value::from(toml::Value::Table(table));
    // Go writes a plan's entries in random order.
    if let Some(Value::List(entries)) = table.get_mut("entries") {
        entries.sort_by_cached_key(|entry| {
            let named = entry.get("requires").items().first().unwrap_or(entry);
            named.get("name").text().map(str::to_owned)
        });
    }
    // A buildpack gets its own metadata back, empty values and all.
    if title.contains(".restored.") && *table.get("metadata") != Value::Null {
        return table.keyed(title);
    }
    table.pruned().keyed(title)
}
