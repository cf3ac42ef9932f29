//! What someone sees who builds for a machine that the launcher has no code for.

use std::path::Path;
use std::process::Command;

#[test]
fn an_unsupported_cpu_or_system_is_refused_by_name() {
    for target in [
        "powerpc64-unknown-linux-gnu",
        "aarch64-apple-darwin",
        "aarch64_be-unknown-linux-gnu",
        "x86_64-unknown-linux-gnux32",
    ] {
        // The build script speaks even where the target's libraries are not installed.
        let output = Command::new(env!("CARGO"))
            .args(["check", "--locked", "--keep-going", "--target", target])
            .arg("--target-dir")
            .arg(Path::new(env!("CARGO_TARGET_TMPDIR")).join("unsupported"))
            .current_dir(testkit::repository())
            .output()
            .unwrap();
        let printed = String::from_utf8_lossy(&output.stderr);
        let refusal =
            format!("supports Linux on x86-64, arm64, ppc64le and s390x only, not {target}");
        assert!(!output.status.success(), "{target} builds");
        assert!(printed.contains(&refusal), "{printed}");
    }
}
