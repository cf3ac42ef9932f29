//! The kind of machine that a cache was made on, and the kind that its app was for.

use cnb_oci::config::Platform;
use cnb_spec::json;
use serde::{Deserialize, Serialize};

/// A file beside the metadata, or a label. Go's lifecycle overlooks it, and its commit drops it.
pub(super) const NAME: &str = "io.cnb-launcher.cache.platforms";

/// Each is `OS/CPU`, or empty if it is not known.
#[derive(Default, Deserialize, Serialize)]
#[serde(default)]
pub(super) struct Platforms {
    pub(super) build: String,
    run: String,
}

impl Platforms {
    /// Of a build on this machine, for a run image of this kind.
    pub(super) fn here(os: &str, cpu: &str) -> Self {
        let machine = Platform::of_this_machine();
        Self {
            build: spelt(&machine.os, &machine.cpu),
            run: spelt(os, cpu),
        }
    }

    pub(super) fn parse(text: &str) -> Self {
        json::from_str(text).unwrap_or_default()
    }

    pub(super) fn encode(&self) -> String {
        json::to_string(self).unwrap_or_default()
    }

    pub(super) fn difference_from(&self, now: &Self) -> Option<String> {
        let pairs = [
            ("on", &self.build, &now.build),
            ("for", &self.run, &now.run),
        ];
        let mut known = (pairs.iter()).filter(|(_, then, now)| !then.is_empty() && !now.is_empty());
        let (word, then, now) = known.find(|(_, then, now)| then != now)?;
        Some(format!("{word} {}, not {word} {now}", then.escape_debug()))
    }
}

pub(super) fn spelt(os: &str, cpu: &str) -> String {
    if os.is_empty() || cpu.is_empty() {
        return String::new();
    }
    format!("{os}/{cpu}")
}
