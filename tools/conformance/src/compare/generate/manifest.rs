//! APIs, buildpacks and processes.

use super::words::UNPARSABLE;
use super::{Generator, Release};
use crate::compare::image::Oddity::{Also, Instead};
use crate::compare::image::{Buildpack, Oddity, Process, Style};

const PLATFORM_APIS: [&str; 13] = [
    "0.3", "0.4", "0.5", "0.6", "0.7", "0.8", "0.9", "0.10", "0.11", "0.12", "0.13", "0.14", "0.15",
];
const BUILDPACK_APIS: [&str; 11] = [
    "0.2", "0.3", "0.4", "0.5", "0.6", "0.7", "0.8", "0.9", "0.10", "0.11", "0.12",
];
const ODD_APIS: [&str; 10] = [
    "v0.9", "0.09", "00.10", "0.1", "0.99", "1.0", "1", "0.", "abc", "0.9.0",
];

const IDS: [&str; 9] = [
    "ex/a", "ex/b", "ex_a", "Ex/C", "x.y/z-1", "plain", "a/b/c", "it's a", "é=1",
];
const TYPES: [&str; 7] = ["web", "web", "job", "worker", "Web", "a.b", "two words"];

#[rustfmt::skip]
const WORKING_DIRS: [&str; 9] = [
    "/workspace/sub", "/workspace/sub", "sub", "/workspace/a b", "/workspace/$A\"", "/tmp/../tmp/",
    "/app", "/nope", "",
];

#[rustfmt::skip]
const ODDITIES: [Oddity; 24] = [
    Instead("command", "[]"), Instead("command", "7"), Instead("command", "{a = 1}"),
    Instead("command", "[\"probe\", 8080, true, -0x1]"), Instead("command", "[\"probe\", 0x10, 1_000, +1, false]"),
    Instead("command", "[\"probe\", 1.5, 2.0, 1e21]"),
    Instead("args", "\"x\""), Instead("args", "[1]"), Instead("args", "[[\"x\"]]"), Instead("args", "[]"),
    Instead("direct", "\"true\""), Instead("direct", "1"), Instead("type", "1"), Instead("type", "\"\""),
    Instead("working-dir", "false"), Instead("buildpack-id", "[]"),
    Also("default", "true"), Also("default", "\"yes\""), Also("type", "\"again\""),
    Also("Direct", "true"), Also("Type", "\"job\""),
    Also("future", "{a = [1, {b = 2}]}"), Also("when", "2021-05-14T10:00:00Z"), Also("n", "01"),
];

const TAILS: [&str; 10] = [
    "[[bom]]\nname = \"jre\"\n[bom.metadata]\nsize = 1.5e3\n[[bom.metadata.licenses]]\ntype = \"MIT\"\n",
    "[[labels]]\nkey = \"k\"\nvalue = '''\n[[processes]]x'''\n",
    "[[slices]]\npaths = [\n  \"*\",\n]\n",
    "[[extensions]]\nid = \"ex/ext\"\napi = \"0.99\"\n",
    "[other]\na.b = 1\na.c = inf\nprocesses = 1\n",
    "[processes.extra]\ntype = 1\n",
    "[other]\na = 1\na = 2\n",
    "[other]\n[other]\n",
    "[other]\na = \"\\q\"\n",
    "oops\n",
];

const STYLES: [Style; 10] = [
    Style::ByteOrderMark,
    Style::Comments,
    Style::Crlf,
    Style::Escapes,
    Style::InlineTables,
    Style::LiteralStrings,
    Style::MultiLineStrings,
    Style::QuotedKeys,
    Style::UpperCaseKeys,
    Style::Toml11,
];

impl Generator {
    pub(super) fn manifest(&mut self) {
        self.apis_and_buildpacks();
        // One for the image, so that a rule can tell where a relative command is looked for.
        let working_dir = self.sometimes(25, self.open(7, &WORKING_DIRS));
        for _ in 0..self.random.u8(1..=3) {
            let process = self.process(working_dir);
            self.image.processes.push(process);
        }
        self.image.tail = self.sometimes(8, self.open(6, &TAILS)).unwrap_or_default();
        if self.chance(35) {
            let known = STYLES.len() - usize::from(self.release == Release::Old);
            self.image.styles = self.several(1, 4, &STYLES[..known]);
        }
        // An array implies the newest API, which the old release does not have.
        let arrays = self
            .image
            .processes
            .iter()
            .any(|process| process.command_is_array);
        let usual = self
            .image
            .processes
            .iter()
            .all(|process| process.oddity.is_none());
        if usual && !(arrays && self.release == Release::Old) && self.chance(4) {
            self.image.rest.env.remove("CNB_PLATFORM_API");
            self.image.rest.unset.push("CNB_PLATFORM_API".into());
        }
    }

    fn apis_and_buildpacks(&mut self) {
        let (platforms, buildpacks) = match self.release {
            Release::Current => (&PLATFORM_APIS[4..], &BUILDPACK_APIS[5..]),
            Release::Old => (&PLATFORM_APIS[..10], &BUILDPACK_APIS[..9]),
        };
        let platform = self.mostly(platforms, self.risk(3), &ODD_APIS);
        self.image.set_env("CNB_PLATFORM_API", platform);
        for id in self.several(1, 4, &IDS) {
            let api = Some(self.mostly(buildpacks, self.risk(1), &ODD_APIS));
            self.image.buildpacks.push(Buildpack { id, api });
        }
        if self.chance(3) {
            let id = self.image.buildpacks[0].id;
            let api = Some(self.pick(buildpacks));
            self.image.buildpacks.push(Buildpack { id, api });
        }
        if self.release == Release::Old
            && (self.chance(30) || !PLATFORM_APIS[..4].contains(&platform))
        {
            let index = self.random.usize(..self.image.buildpacks.len());
            self.image.buildpacks[index].api = self.sometimes(95, &BUILDPACK_APIS[..5]);
        }
    }

    fn process(&mut self, working_dir: Option<&str>) -> Process {
        let direct = self.chance(55);
        let is_script = !direct && self.chance(35);
        let mut command = vec![
            if is_script {
                self.script()
            } else {
                self.program()
            }
            .to_owned(),
        ];
        let command_is_array = self.chance(60);
        let stays_apart = direct || self.faulty || self.image.has_overridable_arguments();
        if command_is_array && !is_script && stays_apart && self.chance(40) {
            // Old APIs join these into one word, which must stay one line that can be parsed.
            let words = self.words(2).into_iter();
            command.extend(words.filter(|word| {
                direct || !(UNPARSABLE.contains(&word.as_str()) || word.contains('\n'))
            }));
        }
        let owners: Vec<_> = self
            .image
            .buildpacks
            .iter()
            .map(|buildpack| Some(buildpack.id))
            .collect();
        let environments = ["*", "production", "test", "Production"].map(String::from);
        let has_exec_env = self.release == Release::Current && self.chance(15);
        Process {
            kind: self.pick(&TYPES),
            command,
            command_is_array,
            args: if is_script && self.chance(85) {
                Vec::new()
            } else {
                self.words(4)
            },
            direct,
            buildpack: self.mostly(&owners, self.risk(8), &[None, Some("ex/gone")]),
            working_dir: working_dir.filter(|_| self.chance(80)).map(String::from),
            exec_env: if has_exec_env {
                self.several(1, 2, self.open(2, &environments))
            } else {
                Vec::new()
            },
            oddity: self.sometimes(self.risk(8), &ODDITIES),
        }
    }
}
