//! What layers hold, in images and in the cache directory.

use std::collections::HashSet;
use std::fmt::Write;
use std::fs;
use std::io::{self, Read};
use std::path::Path;

use anyhow::Result;
use flate2::read::MultiGzDecoder;

use super::files::{entries, has_extension, inside};
use super::text::{quoted, readable};
use super::value::Value;
use crate::digest::digest;

pub(super) const CACHE_LABEL: &str = "io.buildpacks.lifecycle.cache.metadata";
/// 1980-01-01T00:00:01Z.
const NORMAL_TIME: u64 = 315_532_801;

/// A case lists each layer once, where it first appears.
#[derive(Default)]
pub(super) struct Layers {
    listed: HashSet<String>,
}

impl Layers {
    pub(super) fn in_cache(&mut self, root: &Path) -> Result<Vec<String>> {
        let mut lines = Vec::new();
        for path in entries(&root.join("cache/committed")) {
            let title = inside(root, &path);
            if has_extension(&path, "tar") {
                let tar = fs::read(&path)?;
                let is_named_right = path.file_stem().is_some_and(|it| *it == *digest(&tar));
                lines.push(
                    title
                        + if is_named_right {
                            ""
                        } else {
                            " has other contents"
                        },
                );
                lines.extend(self.listing(&tar));
            } else if path.ends_with(CACHE_LABEL) {
                lines.extend(match Value::from_json(&fs::read(&path)?) {
                    Ok(metadata) => metadata.keyed(title),
                    Err(_) => vec![format!("{title} is not JSON")],
                });
            }
        }
        Ok(lines)
    }

    pub(super) fn in_image(
        &mut self,
        diff_id: &str,
        descriptor: &Value,
        blob: io::Result<Vec<u8>>,
    ) -> Vec<String> {
        let Ok((tar, blob)) = blob.and_then(|blob| Ok((inflate(&blob)?, blob))) else {
            return vec!["    cannot be read".to_owned()];
        };
        let matches = descriptor.get("digest").text() == Some(&digest(&blob))
            && *descriptor.get("size") == Value::Number(blob.len().to_string())
            && diff_id == digest(&tar);
        let mismatch = (!matches).then(|| "    does not match its digests".to_owned());
        mismatch.into_iter().chain(self.listing(&tar)).collect()
    }

    fn listing(&mut self, tar: &[u8]) -> Vec<String> {
        if !self.listed.insert(digest(tar)) {
            return Vec::new();
        }
        let mut archive = tar::Archive::new(tar);
        let entries = archive.entries().into_iter().flatten();
        let lines = entries.map(|entry| describe(&entry?));
        let lines = lines.map(|line| line.unwrap_or_else(|_| "    is not a tar".to_owned()));
        lines.collect()
    }
}

pub(super) fn inflate(blob: &[u8]) -> io::Result<Vec<u8>> {
    let mut tar = Vec::new();
    MultiGzDecoder::new(blob).read_to_end(&mut tar)?;
    Ok(tar)
}

fn describe(entry: &tar::Entry<'_, &[u8]>) -> Result<String> {
    let header = entry.header();
    let (kind, mut name) = (header.entry_type(), readable(&entry.path_bytes()));
    if kind.is_dir() {
        name.truncate(name.trim_end_matches('/').len());
    }
    let mut line = format!(
        "    {} {:o} {}:{} {}",
        char::from(kind.as_byte()),
        header.mode()?,
        header.uid()?,
        header.gid()?,
        quoted(&name),
    );
    if kind.is_file() {
        write!(line, " {}", entry.size())?;
    }
    if let Some(target) = entry.link_name_bytes() {
        write!(line, " -> {}", readable(&target))?;
    }
    if header.mtime()? != NORMAL_TIME {
        write!(line, " mtime {}", header.mtime()?)?;
    }
    Ok(line)
}
