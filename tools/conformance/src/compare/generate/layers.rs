//! Layers and the app's directory: env files, helpers, profile scripts and programs.

use super::shell_state::STATES;
use super::{Generator, Release};

#[rustfmt::skip]
const LAYERS: [&str; 14] = [
    "a", "b", "B", "_x", "z-9", "10", "9", "a.b", ".hidden", "a b", "k=v", "it's", "é<ff>", "c:d",
];
/// Go pastes a profile's path into a script, so these layers get no profiles.
const LAYERS_WITH_SHELL_SYNTAX: [&str; 3] = ["$A", "q\"", "back\\slash"];

const NAMES: [&str; 3] = ["A", "B", "C"];
#[rustfmt::skip]
const ODD_NAMES: [&str; 14] = [
    "PATH", "LD_LIBRARY_PATH", "a", "A B", "A=B", "A-B", "1A", "'Q'", "É", "<ff>", "", "HOME",
    "CNB_APP_DIR", "CNB_EXEC_ENV",
];
const SUFFIXES: [&str; 7] = [
    "",
    ".override",
    ".default",
    ".append",
    ".prepend",
    ".append",
    ".delim",
];
const ODD_SUFFIXES: [&str; 6] = [
    ".",
    ".APPEND",
    ".append.bak",
    ".x.append",
    ".unknown",
    "..delim",
];
#[rustfmt::skip]
pub(super) const VALUES: [&str; 16] = [
    "1", "two", "", ":", " ", "a  b", "line\n", "x\ny", "é", "<ff><fe>", "$B", "'\"\\", "k=v", "*",
    "/bin", "/opt/bin:/bin",
];

const HELPERS: [&str; 8] = [
    r#"echo "A = \"$B+h\"" >&3"#,
    r#"echo 'B = "helper"' >&3; echo 'C = ""' >&3"#,
    r#"echo "ran $0 $# in $(pwd)"; echo "warned by $0" >&2"#,
    "printf unfinished; echo noise >&2",
    "/bin/probe",
    "/bin/probe --state | /bin/cat >/dev/null; /bin/cat",
    r#"echo "PATH = '/opt/bin:/bin'" >&3"#,
    "exec 3>&-",
];
#[rustfmt::skip]
const HELPER_OUTPUTS: [&str; 21] = [
    r#""A.B" = "dotted""#, r#""" = "empty""#, r#""A=B" = "c""#, r"A = 'li\teral'", r#"A = "\u00e9\t\"""#,
    "A = \"\"\"\nx\\\n  y\n\"\"\"", "# nothing", "\u{feff}A = \"bom\"", "A = \"crlf\"\r",
    r#"CNB_APP_DIR = "/tmp""#, "a = \"1\"\nA = \"2\"", r#"A = "nul\u0000""#,
    "A = 1", "A = true", "A = [\"x\"]", "A.B = \"x\"", "[A]", "A = \"1\"\nA = \"2\"", "A=bare", "A = \"<ff>\"",
    r#"A = "\x41\e""#,
];
const FAILING_HELPERS: [&str; 4] = [
    "#!/bin/sh\nexit 3\n",
    "#!/bin/sh\nkill -9 $$\n",
    "#!/bin/nope\n",
    "not executable\n",
];

/// No two start alike, so renaming the end of one keeps their order.
const PROFILE_NAMES: [&str; 8] = [
    "a.sh", "B.sh", "1", ".h", "c d's", "e<ff>", "f$A.sh", "g\"`.sh",
];
const PROFILES: [&str; 14] = [
    "export A=\"$A~p\"",
    "export P=\"$P${BASH_SOURCE%/*}\"",
    "export B=profile C=\"$B\"",
    "A=changed; U=local",
    "unset A",
    "echo \"profile of $0 with $# in $PWD\"",
    "cd /tmp",
    "export PATH=\"/opt/bin:$PATH\"",
    "from_profile() { :; }",
    "from_profile() { :; }; export -f from_profile",
    "false",
    "umask 077; trap '' USR1",
    "set -eu",
    "exit 5",
];

const PROGRAMS: [&str; 4] = [
    "#!/bin/sh\necho \"$0\"; exec /bin/probe \"$@\"\n",
    "#!/bin/probe\n",
    "#!/bin/nope\n",
    "echo no interpreter\n",
];

impl Generator {
    pub(super) fn layers(&mut self) {
        for buildpack in self.image.buildpacks.clone() {
            let folder = format!("/layers/{}", buildpack.id.replace('/', "_"));
            self.now_and_then_something_else(&folder);
            for name in self.several(0, 3, &LAYERS) {
                let layer = format!("{folder}/{name}");
                self.now_and_then_something_else(&layer);
                self.layer(&layer);
                self.profiles(&layer);
            }
            if let Some(name) = self.sometimes(5, &LAYERS_WITH_SHELL_SYNTAX) {
                self.layer(&format!("{folder}/{name}"));
            }
            if self.chance(20) {
                self.file(&format!("{folder}/a.toml"), "[types]\nlaunch = false\n");
            }
        }
        if self.chance(10) {
            self.layer("/layers/unlisted/a");
        }
    }

    pub(super) fn app_directory(&mut self) {
        self.link("/app", "workspace");
        for folder in ["/workspace/sub", "/workspace/a b", "/workspace/$A\""] {
            self.folder(folder);
        }
        for path in ["/workspace/run", "/workspace/sub/run", "/opt/bin/tool"] {
            if self.chance(100 - self.risk(30)) {
                self.executable(path);
            }
        }
        match self.random.u8(..100) {
            0..15 => self.profile("/workspace/.profile"),
            15 => self.folder("/workspace/.profile"),
            _ => {}
        }
    }

    fn layer(&mut self, layer: &str) {
        for _ in 0..self.random.u8(..6) {
            let folder = match self.pick(&["env", "env", "env.launch", "env.launch", "env.build"]) {
                "env.launch" => self.launch_folder(&format!("{layer}/env.launch")),
                name => format!("{layer}/{name}"),
            };
            self.now_and_then_something_else(&folder);
            self.env_file(&folder);
        }
        for name in ["bin", "lib"] {
            let folder = format!("{layer}/{name}");
            self.now_and_then_something_else(&folder);
            if self.chance(25) {
                self.executable(&format!("{folder}/tool"));
            }
        }
        if self.chance(2) {
            self.own_bash(layer);
        }
        if self.chance(1) {
            self.file(&format!("{layer}/bin/.profile"), "export A=from-path");
        }
        if self.chance(15) {
            for name in self.several(1, 2, &["h", "H", "0 x", "i<ff>"]) {
                let folder = self.launch_folder(&format!("{layer}/exec.d"));
                self.helper(&format!("{folder}/{name}"));
            }
        }
    }

    /// The folder itself, or its subfolder for one process type.
    fn launch_folder(&mut self, folder: &str) -> String {
        self.now_and_then_something_else(folder);
        if self.chance(65) {
            return folder.to_owned();
        }
        let kinds = self.kinds();
        let subfolder = format!("{folder}/{}", self.pick(&kinds));
        self.now_and_then_something_else(&subfolder);
        subfolder
    }

    /// Takes a folder's place with a link or a file. What was meant for the folder is dropped.
    fn now_and_then_something_else(&mut self, folder: &str) {
        match self.random.u16(..400) {
            0..4 if self.faulty => self.odd_link(folder),
            4 => self.file(folder, "#!/bin/sh\n"),
            _ => {}
        }
    }

    fn env_file(&mut self, folder: &str) {
        let name = self.mostly(&NAMES, 12, &ODD_NAMES);
        let file = format!("{name}{}", self.mostly(&SUFFIXES, 6, &ODD_SUFFIXES));
        if matches!(&*file, "" | ".") {
            return;
        }
        let (path, value) = (format!("{folder}/{file}"), self.pick(&VALUES));
        match self.random.u16(..400) {
            0..6 => self.odd_link(&path),
            6..10 => self.folder(&path),
            10 if self.faulty => self.file(&path, "nul<00>"),
            _ => self.file(&path, value),
        }
        if let Some(delimiter) = self.sometimes(25, &[":", " ", "", ",\n"]) {
            self.file(&format!("{folder}/{name}.delim"), delimiter);
        }
    }

    fn helper(&mut self, path: &str) {
        let script = match self.random.u8(..100) {
            0..3 if self.faulty => return self.odd_link(path),
            3..8 => return self.link(path, "/bin/probe"),
            8..12 if self.faulty => self.pick(&FAILING_HELPERS).to_owned(),
            12..40 => {
                // The last output needs TOML 1.1.
                let known = HELPER_OUTPUTS.len() - usize::from(self.release == Release::Old);
                let output = self.pick(self.open(11, &HELPER_OUTPUTS[..known]));
                format!("#!/bin/sh\n/bin/cat >&3 <<'END'\n{output}\nEND\n")
            }
            _ => format!("#!/bin/sh\n{}\n", self.pick(&HELPERS)),
        };
        self.file(path, &script);
    }

    fn profiles(&mut self, layer: &str) {
        if !self.chance(25) {
            return;
        }
        for name in self.several(1, 2, &PROFILE_NAMES) {
            let path = format!(
                "{}/{name}",
                self.launch_folder(&format!("{layer}/profile.d"))
            );
            if self.chance(4) {
                self.odd_link(&path);
            } else {
                self.profile(&path);
            }
        }
    }

    fn profile(&mut self, path: &str) {
        let script = match self.sometimes(30, &STATES) {
            Some(state) => state,
            None => self.mostly(&PROFILES[..3], 60, self.open(PROFILES.len() - 2, &PROFILES)),
        };
        self.file(path, script);
    }

    fn executable(&mut self, path: &str) {
        match self.random.u8(..100) {
            0..4 if self.faulty => self.odd_link(path),
            4..7 if self.faulty => self.folder(path),
            7..20 => self.link(path, "/bin/probe"),
            _ => {
                let program = self.mostly(&PROGRAMS[..1], 30, self.open(2, &PROGRAMS));
                self.file(path, program);
            }
        }
    }
}
