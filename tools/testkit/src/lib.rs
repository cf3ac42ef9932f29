//! What every test crate needs: the release launcher, and a loud way to skip.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;

/// The root of the checkout.
pub fn repository() -> PathBuf {
    let manifest = Path::new(env!("CARGO_MANIFEST_DIR"));
    manifest.ancestors().nth(2).unwrap_or(manifest).to_owned()
}

/// The launcher under test: `$LAUNCHER`, or else a fresh release build of this checkout.
pub fn launcher() -> &'static Path {
    static PATH: OnceLock<PathBuf> = OnceLock::new();
    PATH.get_or_init(|| match std::env::var_os("LAUNCHER") {
        Some(path) => std::fs::canonicalize(&path)
            .unwrap_or_else(|error| panic!("LAUNCHER={}: {error}", path.display())),
        None => build_launcher(),
    })
}

fn build_launcher() -> PathBuf {
    let target = repository().join("target");
    let status = Command::new(env!("CARGO"))
        .args(["build", "--release", "--quiet", "--target-dir"])
        .arg(&target)
        .current_dir(repository())
        .status()
        .expect("cargo starts");
    assert!(status.success(), "the launcher does not build");
    target.join("release/launcher")
}

/// Whether a test that cannot run must fail, as it must in CI.
pub fn skips_are_failures() -> bool {
    std::env::var_os("NO_SKIPS").is_some_and(|value| !value.is_empty())
}

/// Says that the calling test cannot run on this machine. The caller then returns.
pub fn skip(reason: &str) {
    let thread = std::thread::current();
    let test = thread.name().unwrap_or("a test");
    assert!(!skips_are_failures(), "{test} cannot run: {reason}");
    // Straight to the descriptor: the test harness hides what `eprintln!` prints.
    let _ = writeln!(std::io::stderr(), "SKIPPED {test}: {reason}");
}

/// The first program of this name in `PATH` or the system's `sbin` folders.
pub fn find_tool(name: &str) -> Option<PathBuf> {
    let path = std::env::var_os("PATH").unwrap_or_default();
    std::env::split_paths(&path)
        .chain(["/usr/sbin", "/sbin"].map(PathBuf::from))
        .map(|folder| folder.join(name))
        .find(|candidate| candidate.is_file())
}
