//! The checkout's files, and its programs.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;

pub(crate) fn read(path: impl AsRef<Path>) -> String {
    let path = testkit::repository().join(path);
    fs::read_to_string(&path).unwrap_or_else(|error| panic!("{}: {error}", path.display()))
}

/// What is directly in a folder. All paths are from the root of the checkout.
pub(crate) fn entries(folder: impl AsRef<Path>) -> Vec<PathBuf> {
    let entries = fs::read_dir(testkit::repository().join(&folder)).expect("a folder");
    let names = entries.map(|entry| entry.expect("an entry").file_name());
    names.map(|name| folder.as_ref().join(name)).collect()
}

/// The Rust files under a folder, but for those of unit tests.
pub(crate) fn sources(folder: &Path) -> Vec<PathBuf> {
    let mut found = Vec::new();
    for path in entries(folder) {
        match path.extension() {
            _ if path.file_stem().is_some_and(|it| it == "tests") => {}
            Some(extension) if extension == "rs" => found.push(path),
            Some(_) => {}
            None => found.extend(sources(&path)),
        }
    }
    found
}

/// `$LIFECYCLE` or the `cnb-image` beside it, or else the program that `make all` builds.
pub(crate) fn program(name: &str) -> PathBuf {
    static LIFECYCLE: OnceLock<PathBuf> = OnceLock::new();
    let lifecycle = LIFECYCLE.get_or_init(|| {
        let named = std::env::var_os("LIFECYCLE").filter(|it| !it.is_empty());
        testkit::repository().join(named.unwrap_or_else(|| {
            let mut make = Command::new("make");
            printed_by(make.arg("all").current_dir(testkit::repository())).expect("a build");
            "target/release/lifecycle".into()
        }))
    });
    lifecycle.with_file_name(name)
}

/// The standard output of a command that succeeds, or the standard error of one that fails.
pub(crate) fn printed_by(command: &mut Command) -> Result<String, String> {
    let output = command.output();
    let output = output.unwrap_or_else(|error| panic!("{command:?}: {error}"));
    if output.status.success() {
        Ok(String::from_utf8_lossy(&output.stdout).into_owned())
    } else {
        Err(String::from_utf8_lossy(&output.stderr).into_owned())
    }
}
