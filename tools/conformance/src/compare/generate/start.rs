//! How the launcher is started: its argv and its environment.

use super::layers::VALUES;
use super::{Generator, SECRET};

#[rustfmt::skip]
const LAYERS_DIRS: [&str; 9] = [
    "/layers/", "//layers/./", "/nowhere/../layers", "/linked layers", "", "layers", "./layers",
    "../layers", "/nowhere",
];
#[rustfmt::skip]
const APP_DIRS: [&str; 8] = [
    "/workspace/", "/tmp/../workspace", "//workspace/.", "/app", "../workspace", "", "workspace", "/nowhere",
];
#[rustfmt::skip]
const PATHS: [&str; 13] = [
    "/bin", "/opt/bin:/bin", "/bin:/cnb/process/:/cnb/lifecycle", "/cnb/process:/bin:/cnb/process",
    ":/bin", "/bin:", ".:/bin", "sub:/bin", "/opt//bin/../bin/:/bin/", "/bin/probe:/nowhere:/bin",
    "/opt/bin", "/cnb/process", "",
];
const RAW_ENTRIES: [&str; 6] = [
    "A=second",
    "BARE",
    "=nameless",
    "B==",
    "a b=c",
    "CNB_APP_DIR=/tmp",
];

impl Generator {
    pub(super) fn start(&mut self) {
        self.image.rest.argv = self.argv();
        self.directories();
        self.variables();
        if self.chance(10) {
            self.image.rest.stdin = Some("input\n".into());
        }
    }

    fn argv(&mut self) -> Vec<String> {
        let kinds = self.kinds();
        let kind = self.pick(&kinds);
        let (start, most_words) = match self.random.u8(..92 + self.risk(8)) {
            // Platform API 0.3 ignores argv0.
            0..58
                if !self.faulty
                    && self
                        .image
                        .rest
                        .env
                        .get("CNB_PLATFORM_API")
                        .is_some_and(|api| api == "0.3") =>
            {
                (vec!["launcher", kind], 0)
            }
            0..35 => (vec![kind], 0),
            35..58 => (vec![kind], 3),
            58..70 => (vec!["launcher", "--", self.program()], 3),
            70..86 => (vec!["launcher", self.program()], 4),
            86..92 => (vec!["launcher", self.script()], 0),
            92..95 => (vec!["launcher", kind], 1),
            95..97 => (vec![self.pick(&["launcher", "other"])], 0),
            97 => (vec!["launcher", "--"], 0),
            98 => (vec![kind, "--", "probe"], 1),
            _ => (vec!["launcher", "--", "probe", "--state"], 0),
        };
        let mut argv: Vec<_> = start.into_iter().map(String::from).collect();
        argv.extend(self.words(most_words));
        // As the first argument, that is the launcher's own flag.
        if argv.get(1).is_some_and(|word| word == "--help") {
            argv[1].push('!');
        }
        if argv[0] != "launcher"
            && let Some(folder) = self.sometimes(30, &["/cnb/process", "/elsewhere"])
        {
            argv[0] = format!("{folder}/{}", argv[0]);
        }
        if self.chance(4) {
            argv.push("a<ff>".into());
        }
        argv
    }

    fn directories(&mut self) {
        if let Some(path) = self.sometimes(12, self.open(8, &LAYERS_DIRS)) {
            self.image.set_env("CNB_LAYERS_DIR", path);
            self.link("/linked layers", "layers");
            // Go resolves a relative path again after it has entered the app's directory.
            if self.chance(50) {
                self.link("/workspace/layers", "/layers");
            }
        }
        if let Some(path) = self.sometimes(12, self.open(6, &APP_DIRS)) {
            self.image.set_env("CNB_APP_DIR", path);
            if self.chance(50) {
                self.link("/workspace/workspace", ".");
            }
        }
    }

    fn variables(&mut self) {
        for (name, percent, values) in [
            ("A", 40, &VALUES[..]),
            ("TOKEN", 100, &[SECRET]),
            ("B", 25, &VALUES),
            ("PATH", 20, self.open(10, &PATHS)),
            ("PROGRAM", 30, &["probe"]),
            ("LD_LIBRARY_PATH", 8, &["", "/opt/lib"]),
            ("PWD", 5, &["/app", "/workspace", "/stale"]),
            (
                "CNB_EXEC_ENV",
                15,
                self.open(2, &["production", "", "test", "*"]),
            ),
            ("CNB_PROCESS_TYPE", 8, &["web", "job", "nope", ""]),
            ("CNB_NO_COLOR", 5, &["true", "0", "maybe"]),
            (
                "CNB_DEPRECATION_MODE",
                20,
                self.open(4, &["warn", "warn", "", "other", "error"]),
            ),
        ] {
            if let Some(value) = self.sometimes(percent, values) {
                self.image.set_env(name, value);
            }
        }
        if let Some(name) =
            self.sometimes(5, self.open(2, &["CNB_LAYERS_DIR", "CNB_APP_DIR", "PATH"]))
        {
            self.image.rest.unset.push(name.into());
        }
        // Without these too, it would be a launch from inside another, which Go cannot make.
        if !self.image.has_platform_api() {
            let case = &mut self.image.rest;
            case.unset.retain(|name| name == "CNB_PLATFORM_API");
            case.env.retain(|name, value| {
                name != "PATH" && !(name == "CNB_APP_DIR" && value.is_empty())
            });
        }
        if let Some(entry) = self.sometimes(5, &RAW_ENTRIES) {
            self.image.rest.raw_env.push(entry.into());
        }
    }
}
