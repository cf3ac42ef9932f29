//! Other layers at the bottom of an image.

use serde_json::{Value, json};

use super::Image;
use crate::config::{CREATED, describes_a_layer};
use crate::json;

const BASE_DIGEST: [&str; 2] = ["annotations", "org.opencontainers.image.base.digest"];
const BASE_NAME: [&str; 2] = ["annotations", "org.opencontainers.image.base.name"];

impl Image {
    /// Puts the layers of `base`, with their history and platform, in place of the first
    /// `old_length`.
    pub fn replace_base(&mut self, old_length: usize, base: &Self) {
        if !base.config.platform().matches(&self.config.platform()) {
            base.config.platform().write_to(&mut self.config.0);
        }
        let old_length = old_length.min(self.layers.len());
        if self.ids()[..old_length] == base.ids() {
            return;
        }
        if !self.config.history().is_empty() {
            let below = match base.config.history_for(base.layers.len()) {
                Some(history) => history.to_vec(),
                None => history_of_top(base.config.history(), base.layers.len()),
            };
            let above = history_of_top(self.config.history(), self.layers.len() - old_length);
            self.config.set_history([below, above].concat());
        }
        self.layers.splice(..old_length, base.layers.clone());
    }

    /// Brings OCI's base annotations up to date, where the manifest has them.
    pub fn annotate_base(&mut self, name: Option<&str>, digest: Option<&str>) {
        for (annotation, value) in [(BASE_DIGEST, digest), (BASE_NAME, name)] {
            match value {
                Some(value) if json::get(&self.manifest, &annotation).is_some() => {
                    json::set(&mut self.manifest, &annotation, value);
                }
                _ => json::remove(&mut self.manifest, &annotation),
            }
        }
    }

    /// Leaves what go-containerregistry and imgutil leave of a config that they rebase and save:
    /// no author or variant, the fixed date, and a blank entry of history for each layer.
    pub fn forget_origin(&mut self, base: &Self) {
        const KEPT: [&str; 6] = [
            "architecture",
            "config",
            "created",
            "history",
            "os",
            "rootfs",
        ];
        self.config.0.retain(|key, _| KEPT.contains(&key.as_str()));
        if let Some(version) = json::text(&base.config.0, &["os.version"]) {
            json::set(&mut self.config.0, &["os.version"], version);
        }
        json::set(&mut self.config.0, &["created"], CREATED);
        let blank = history_of_top(&[], self.layers.len());
        self.config.set_history(blank);
    }
}

/// The history of the uppermost `count` layers. Runtimes reject one that describes more layers
/// than there are, so it describes exactly these, with blank entries for any that it lacks.
fn history_of_top(history: &[Value], count: usize) -> Vec<Value> {
    let described = (0..history.len()).filter(|&at| describes_a_layer(&history[at]));
    let kept: Vec<_> = described.rev().take(count).collect();
    let blank = vec![json!({"created": CREATED}); count - kept.len()];
    [
        &blank,
        &history[kept.last().map_or(history.len(), |at| *at)..],
    ]
    .concat()
}
