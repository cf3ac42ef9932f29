//! The README's commands run, and its examples of failures are what the lifecycle prints.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use manual::markdown;

use crate::checkout::{printed_by, program, read};

/// The README's images, and the layouts that stand in for them.
const IMAGES: [(&str, &str); 3] = [
    ("paketobuildpacks/builder-jammy-base", "oci:builder"),
    ("registry.example.com/builder", "oci:converted"),
    ("registry.example.com/shop/api:v42", "oci:app"),
];

/// A folder with the three programs where `make all` leaves them.
struct Scratch(PathBuf);

impl Scratch {
    fn new(name: &str) -> Self {
        let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("manual-{name}"));
        let _ = fs::remove_dir_all(&folder);
        fs::create_dir_all(folder.join("target/release")).expect("a folder");
        let scratch = Self(fs::canonicalize(folder).expect("its path"));
        scratch.add(program("lifecycle"), "target/release/lifecycle");
        scratch.add(program("cnb-image"), "target/release/cnb-image");
        scratch.add(testkit::launcher(), "target/release/launcher");
        scratch
    }

    /// By another process, since a file that a sibling thread's child holds open cannot be run.
    fn add(&self, path: impl AsRef<Path>, name: &str) {
        let (from, to) = (testkit::repository().join(path), self.0.join(name));
        printed_by(Command::new("cp").arg("-RL").args([from, to])).expect("a copy");
    }

    fn shell(&self, script: &str) -> Result<String, String> {
        let mut shell = Command::new("sh");
        shell.args(["-ec", script]).current_dir(&self.0).env_clear();
        shell.env("PATH", std::env::var_os("PATH").unwrap_or_default());
        printed_by(shell.env("TMPDIR", &self.0))
    }

    /// Runs one line of the README as far as that can be done here, and gives what it printed.
    fn run(&self, line: &str) -> Result<String, String> {
        let command = line.split(" #").next().unwrap_or_default();
        let words: Vec<_> = command.split_whitespace().collect();
        match words[..] {
            // These tests are a part of `make test`, and tools/dist runs the demo.
            ["make", ref targets @ ..] => {
                let mut make = Command::new("make");
                make.arg("-n").args(targets).env_remove("MAKEFLAGS");
                printed_by(make.current_dir(testkit::repository()))
            }
            // It is not ours, and needs a daemon and a real builder.
            ["pack", ..] => Ok(String::new()),
            ["target/release/cnb-image", ..] => {
                let local = |word| {
                    IMAGES
                        .iter()
                        .find(|it| it.0 == word)
                        .map_or(word, |it| it.1)
                };
                let line = words.into_iter().map(local).collect::<Vec<_>>().join(" ");
                // Any other image would be sought in a registry.
                let is_remote = |word: &str| !word.starts_with("--") && !word.starts_with("oci:");
                match line.split(' ').skip(2).find(|word| is_remote(word)) {
                    Some(image) => Err(format!("nothing stands in for {image}")),
                    None => self.shell(&line),
                }
            }
            _ => Err("this test does not know the command".to_owned()),
        }
    }

    /// The errors of the example's build after a change to it, with the paths of a container.
    fn failure_after(&self, change: &str) -> String {
        self.shell("rm -rf example").expect("a fresh start");
        self.add("examples/build", "example");
        let errors = self.shell(&format!(
            "(cd example; {change})
             LIFECYCLE=target/release/lifecycle LAUNCHER=target/release/launcher example/run"
        ));
        let errors = errors.expect_err("a failure");
        let root = self.0.to_string_lossy();
        let errors = errors.replace(&format!("{root}/example"), "/cnb");
        // What follows the root otherwise is the build's temporary folder.
        let root = format!("{root}/");
        let mut parts = errors.split(&root).map(str::to_owned);
        let first = parts.next().unwrap_or_default();
        parts.fold(first, |text, part| {
            text + part.trim_start_matches(|it| it != '/')
        })
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        let _ = fs::remove_dir_all(&self.0);
    }
}

#[test]
fn the_commands_run() {
    if !cfg!(target_arch = "x86_64") {
        return testkit::skip("the app image is for x86-64");
    }
    let scratch = Scratch::new("commands");
    scratch.add("tools/testdata/images/app-p0.15", "app");
    scratch.add("tools/manual/tests/manual/builder-layout.sh", "layout.sh");
    scratch.shell("sh layout.sh builder amd64").unwrap();

    let mut printed = String::new();
    for line in markdown::blocks(&read("README.md"), "sh").concat().lines() {
        let result = scratch.run(line);
        printed += &result.unwrap_or_else(|error| panic!("{line}\n{error}"));
    }
    assert!(printed.contains("examples/build/run"), "{printed}");
    let inspected = scratch.shell("target/release/cnb-image inspect --json oci:app");
    assert!(inspected.unwrap().contains(r#""kind":"ours""#));
    let converted = scratch.shell("grep -r cnb-launcher-version converted/blobs");
    converted.expect("a builder with our label");
}

#[test]
fn a_command_that_would_fail_is_found() {
    let scratch = Scratch::new("wrong-commands");
    for (line, reason) in [
        ("make dmeo # a slip", "dmeo"),
        ("target/release/cnb-image swap oci:app --forse", "--forse"),
        ("target/release/cnb-image swap a.example/b", "stands in"),
        ("cargo run", "does not know"),
    ] {
        let error = scratch.run(line).expect_err(line);
        assert!(error.contains(reason), "{line}: {error}");
    }
}

#[test]
fn the_failures_are_shown_as_they_are_printed() {
    let scratch = Scratch::new("failures");
    let printed = [
        "mv app/Procfile app/Procfile.txt",
        r"sed -i 's/$/\r/' buildpacks/example_runtime/1.0.0/bin/build",
    ];
    let printed = printed.map(|change| scratch.failure_after(change));
    assert_eq!(markdown::blocks(&read("README.md"), "text"), printed);
}
