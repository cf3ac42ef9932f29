//! Hides what rightly differs from one lifecycle or one run to the next.

use std::collections::BTreeSet;

use indexmap::IndexMap;

use crate::digest::digest;

/// What varies in the images of a case so far.
#[derive(Default)]
pub(super) struct Manifests {
    /// Their digests and sizes depend on the compressor.
    seen: IndexMap<String, (String, usize)>,
    /// Image IDs without their algorithm, which depend on the launcher's version in a label.
    pub(super) image_ids: IndexMap<String, String>,
    /// The diff IDs of extensions' layers, which depend on the clock.
    pub(super) extended: BTreeSet<String>,
}

impl Manifests {
    /// The name under which this manifest was first seen.
    pub(super) fn name(&mut self, manifest: &[u8], name: &str) -> &str {
        let entry = self.seen.entry(digest(manifest));
        &entry.or_insert((name.to_owned(), manifest.len())).0
    }

    pub(super) fn mask(&self, line: &str) -> String {
        let mut line = line.to_owned();
        for (digest, (name, size)) in &self.seen {
            if line.contains("sha256:") || line.contains("manifest-size") {
                line = line.replace(digest, &format!("<{name}>")).replace(
                    &format!("\"manifest-size\": {size},"),
                    "\"manifest-size\": \"right\",",
                );
            }
        }
        for (hex, name) in &self.image_ids {
            line = line.replace(hex, &format!("<{name}>"));
        }
        for diff_id in &self.extended {
            line = line.replace(diff_id, "<an extension's layer>");
        }
        // For the daemon, Go reports the size of a manifest that is stored nowhere.
        if line.contains("\"image-id\"") {
            line = replace(&line, "\"manifest-size\": ", |rest| {
                Some((rest.find(", ")? + 2, String::new()))
            });
        }
        // Go's label holds the digest of an empty image.
        line = replace(&line, "/layout/", |rest| {
            let (folder, hex) = word(rest).rsplit_once("/run/1@sha256:")?;
            let after = hex.trim_start_matches(|c: char| c.is_ascii_alphanumeric());
            let length = word(rest).len() - after.len();
            Some((length, format!("/layout/{folder}/run/1@<digest>")))
        });
        // Go restores SBOMs in a race with its own umask.
        if line.contains(".sbom.") {
            line = line.replace("-rw-rw-rw-", "-rw-r--r--");
        }
        line = replace(&line, "/tmp/", |rest| {
            let length = word(rest).len();
            (length > 0).then(|| (length, "<temporary>".to_owned()))
        });
        line = replace(&line, "sha256:", |rest| {
            let hex = rest.get(..64)?;
            let is_hex = hex.bytes().all(|c| matches!(c, b'0'..=b'9' | b'a'..=b'f'));
            is_hex.then(|| (64, format!("sha256:{}", &hex[..8])))
        });
        line.trim_end().to_owned()
    }
}

pub(super) fn without_colour(log: &str) -> String {
    replace(log, "\x1b[", |rest| {
        let end = rest.trim_start_matches(|c: char| c.is_ascii_digit() || c == ';');
        let after = end.strip_prefix('m')?;
        Some((rest.len() - after.len(), String::new()))
    })
}

fn word(text: &str) -> &str {
    text.split(char::is_whitespace).next().unwrap_or(text)
}

/// `rule` sees what follows each `marker`, and may give how much of it goes, and what replaces both.
fn replace(mut text: &str, marker: &str, rule: impl Fn(&str) -> Option<(usize, String)>) -> String {
    let mut result = String::new();
    while let Some((before, rest)) = text.split_once(marker) {
        let (length, new) = rule(rest).unwrap_or_else(|| (0, marker.to_owned()));
        result.extend([before, &new]);
        text = &rest[length..];
    }
    result + text
}
