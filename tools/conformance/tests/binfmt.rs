//! `--explain` and programs for another CPU, on a kernel with and without an emulator for it.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::process::{Command, Output};

/// The start of a program for a CPU that does not exist.
const PROGRAM: &[u8] = b"\x7fELF\x02\x01\x01\0\0\0\0\0\0\0\0\0\x02\0\x77\x77";
/// A `binfmt_misc` that only the new user namespace sees, with the handler in `$RULE`.
const WITH_HANDLER: &str = r#"mount -t binfmt_misc none handlers || exit 99
    printf %s "$RULE" >handlers/register && exec "$@""#;

/// The launcher's outcome when `/bin/echo` takes the files that have `machine` as their CPU.
fn launch(machine: &str, words: &[&str]) -> Option<Output> {
    let launcher = testkit::launcher();
    let folder = tempfile::tempdir().expect("a folder");
    let path = |name| folder.path().join(name);
    for name in ["config", "handlers"] {
        fs::create_dir(path(name)).expect("a folder");
    }
    fs::write(path("config/metadata.toml"), "").expect("a file");
    fs::write(path("app"), [PROGRAM, &[0; 100]].concat()).expect("a file");
    fs::set_permissions(path("app"), fs::Permissions::from_mode(0o755)).expect("a mode");
    let mut command = Command::new("unshare");
    command.args(["-Urm", "sh", "-c", WITH_HANDLER, "sh"]);
    command.arg(launcher).args(words).current_dir(&folder);
    command.env("RULE", format!(":test:M:18:{machine}::/bin/echo:"));
    command.env("CNB_PLATFORM_API", "0.15");
    for name in ["CNB_LAYERS_DIR", "CNB_APP_DIR"] {
        command.env(name, folder.path());
    }
    let output = command.output().expect("unshare starts");
    if output.status.code() == Some(99) || output.stderr.starts_with(b"unshare:") {
        testkit::skip("a private binfmt_misc needs user namespaces and Linux 6.7");
        return None;
    }
    Some(output)
}

/// One test, since a file that a sibling thread's child holds open cannot be run.
#[test]
fn explain_foresees_what_the_kernel_does_and_runs_nothing() {
    for (machine, exit) in [(r"\x77\x77", 0), (r"\x78\x78", 82)] {
        let Some(launched) = launch(machine, &["--", "./app"]) else {
            return;
        };
        let explained = launch(machine, &["--explain", "--", "./app"]).expect("as before");
        assert_eq!(launched.status.code(), Some(exit), "{launched:?}");
        assert_eq!(explained.status.code(), Some(exit), "{explained:?}");
        assert_eq!(explained.stderr, launched.stderr);
        assert!(explained.stdout.starts_with(b"Your command\n"));
    }
}
