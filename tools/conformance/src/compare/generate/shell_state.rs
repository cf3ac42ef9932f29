//! What a shell's start-up files, and a layer's own `bash`, can change under the launcher's script.

use super::Generator;

/// For profile scripts, `BASH_ENV` and `.bashrc`.
pub(super) const STATES: [&str; 14] = [
    r"IFS=$'\n\t'",
    "set -u",
    "set -a; AUTO=exported",
    "set -u; export SHELLOPTS",
    "set -a; export SHELLOPTS",
    "set -f +h",
    r#"cd() { echo "cd $# $1" >&2; builtin cd "$1"; }"#,
    r#"cd() { builtin cd "$1"; PWD=/stale; }"#,
    "OLDPWD=/nowhere",
    "unset PWD OLDPWD",
    "type() { false; }; true() { false; }",
    "shift() { :; }; command() { false; }; [() { false; }",
    "export HOME=/workspace",
    "echo start-up noise >&2",
];

impl Generator {
    pub(super) fn shell_state(&mut self) {
        if self.chance(15) {
            let script = self.several(1, 2, &STATES).join("\n");
            self.file("/etc/bash-env", &script);
            self.image.set_env("BASH_ENV", "/etc/bash-env");
        }
        // Bash reads `~/.bashrc` if it thinks that sshd started it.
        if self.chance(10) {
            let script = format!("export RC=\"${{RC-}}read\"\n{}", self.pick(&STATES));
            self.file("/workspace/.bashrc", &script);
            self.file("/workspace/.profile", "export HOME=/workspace");
            self.image.set_env("SSH_CLIENT", "192.0.2.1 1 22");
        }
    }

    pub(super) fn own_bash(&mut self, layer: &str) {
        let script = "#!/bin/sh\necho \"second shell: $0\" >&2; exec /bin/bash \"$@\"\n";
        self.file(&format!("{layer}/bin/bash"), script);
    }
}
