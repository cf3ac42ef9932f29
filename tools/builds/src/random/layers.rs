//! What a buildpack does with its layers: makes, keeps, changes and drops them.

use fastrand::Rng;

use super::apis::{BuildpackApi, Release};
use super::dice::{Dice, Draw};
use super::metadata;
use super::shell::{append, quote};
use super::tree::{edits, tree};

const NAMES: [&str; 7] = ["l", "l-2", "l.x", "M", "deps", "two words", "é"];
/// Launch, build and cache. The usual mixes come more often.
#[rustfmt::skip]
const TYPES: [[bool; 3]; 12] = {
    const Y: bool = true;
    const N: bool = false;
    [
        [Y, N, N], [Y, N, N], [Y, N, Y], [Y, N, Y], [Y, Y, Y], [Y, Y, Y],
        [N, N, Y], [N, Y, Y], [N, Y, Y], [N, Y, N], [Y, Y, N], [N, N, N],
    ]
};

struct Layer {
    dice: Dice,
    subject: String,
    /// As a word.
    path: String,
    types: [bool; 3],
    api: BuildpackApi,
}

pub(super) fn script(
    dice: Dice,
    buildpack: &str,
    api: BuildpackApi,
    release: Release,
) -> Vec<String> {
    let mut lines = Vec::new();
    for name in NAMES {
        let subject = format!("{buildpack} layer {name}");
        let is_wanted = dice.roll(&subject, 5).chance(30);
        if is_wanted && dice.fresh(&format!("{subject} is forgotten")).chance(92) {
            let [launch, build, cache] = dice.roll(&format!("{subject} types"), 15).pick(&TYPES);
            let may_build = release.orders_build_layers() || name == NAMES[0];
            let layer = Layer {
                types: [launch, build && may_build, cache],
                path: format!("$L/{}", quote(name)),
                dice,
                subject,
                api,
            };
            lines.extend(layer.script());
        }
    }
    lines
}

impl Layer {
    fn roll(&self, what: &str, churn: u8) -> Rng {
        self.dice.roll(&format!("{} {what}", self.subject), churn)
    }

    fn script(&self) -> Vec<String> {
        let (path, [launch, build, cache]) = (&self.path, self.types);
        let mut rng = self.roll("habit", 100);
        if self.dice.is_first() {
            return self.make();
        }
        let anew = self.remove().into_iter().chain(self.make());
        if rng.chance(35) {
            return anew.collect();
        }
        // A layer that is only for launch comes back without its files.
        let needed = if launch && !build && !cache {
            ".toml"
        } else {
            ""
        };
        let mut lines = vec![format!("K=; [ ! -e {path}{needed} ] || K=kept")];
        lines.extend(anew.map(|line| format!("[ $K ] || {{ {line}; }}")));
        let mut keep = Vec::new();
        if !self.api.has_types_table() || rng.bool() {
            keep.push(self.declare());
        } else {
            // What came back stays as the lifecycle spelt it.
            keep.push(format!("sed -i '/^\\(\\[types\\]\\| *\\(launch\\|build\\|cache\\) = \\)/d' {path}.toml || :"));
            keep.push(append(&format!("{path}.toml"), &self.types_toml()));
        }
        if cache && rng.chance(40) {
            keep.extend(edits(&mut rng, path));
        }
        lines.extend(keep.iter().map(|line| format!("[ ! $K ] || {{ {line}; }}")));
        lines
    }

    fn remove(&self) -> [String; 1] {
        let path = &self.path;
        [format!(
            "[ ! -e {path} ] || {{ chmod -R u+w {path}; rm -r {path}; }}"
        )]
    }

    fn make(&self) -> Vec<String> {
        let (path, [_, build, cache]) = (&self.path, self.types);
        // Go cannot restore a pipe.
        let tree = tree(&mut self.roll("files", 35), path, 7, !cache);
        let mut lines = tree.contents;
        let mut rng = self.roll("extras", 20);
        if rng.chance(if build { 70 } else { 10 }) {
            let folder = format!(
                "{path}/{}",
                rng.pick(&["env", "env", "env.build", "env.launch"])
            );
            lines.push(format!("mkdir {folder}"));
            lines.extend(rng.several(3, |rng| variable(rng, &folder)));
        }
        lines.extend(tree.modes);
        lines.push(self.declare());
        if self.api.has_sboms() && rng.chance(25) {
            let kind = rng.pick(&["cdx", "spdx"]);
            lines.push(format!("echo {{{}}} >{path}.sbom.{kind}.json", rng.u8(..)));
        }
        lines
    }

    fn declare(&self) -> String {
        let mut rng = self.roll("metadata", 30);
        let mut text = self.types_toml();
        if rng.chance(75) {
            text = format!("{text}\n{}", metadata::table(&mut rng, "metadata"));
        }
        format!("echo {} >{}.toml", quote(text), self.path)
    }

    fn types_toml(&self) -> String {
        let header = self.api.has_types_table().then(|| "[types]".to_owned());
        let kinds = ["launch", "build", "cache"].into_iter().zip(self.types);
        let kinds = kinds
            .filter(|(_, is)| *is)
            .map(|(kind, _)| format!("{kind} = true"));
        header
            .into_iter()
            .chain(kinds)
            .collect::<Vec<_>>()
            .join("\n")
    }
}

fn variable(rng: &mut Rng, folder: &str) -> String {
    let name = rng.pick(&["A", "A", "B", "LD_LIBRARY_PATH"]);
    let suffix = rng.pick(&["", ".override", ".default", ".append", ".prepend", ".delim"]);
    let value = quote(rng.pick(&["", "one", "two words", ":", "/opt/x", "line\n", "é"]));
    format!("printf %s {value} >{folder}/{name}{suffix}")
}
