//! `cargo install`, from a git URL and from packaged crates.

use std::fmt::Write;
use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::Result;

use crate::support::{self, assert_launches, run, scratch, version_of};

/// `cargo install` into `root`, run there rather than in the checkout.
fn install(root: &Path) -> Command {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["install", "--locked", "--root"]).arg(root);
    cargo.current_dir(root).env_remove("CARGO_TARGET_DIR");
    // `ring` is built again whenever these differ, and `cargo test` sets them.
    for (name, _) in std::env::vars_os() {
        let text = name.to_string_lossy();
        if text.starts_with("CARGO_PKG_") || text.starts_with("CARGO_MANIFEST_") {
            cargo.env_remove(name);
        }
    }
    cargo
}

/// The installed `cnb-image`, about to put the launcher beside it in an image.
fn swap(root: &Path) -> Command {
    let app = testkit::repository().join("tools/testdata/images/app-p0.15");
    let mut swap = Command::new(root.join("bin/cnb-image"));
    swap.arg("swap").arg(format!("oci:{}", app.display()));
    swap.args(["--to", "oci:swapped"]).current_dir(root);
    swap
}

/// The URL of a new repository that holds the working tree. Cargo keeps a copy for each URL, so
/// it is always the same.
fn git_url() -> Result<String> {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("repository");
    if folder.exists() {
        fs::remove_dir_all(&folder)?;
    }
    support::copy_source(&folder)?;
    let commit =
        "-c user.name=test -c user.email=test@example.invalid commit --no-gpg-sign -m source";
    for words in ["init", "add --all --force", commit] {
        run(Command::new("git")
            .args(words.split(' '))
            .current_dir(&folder))?;
    }
    Ok(format!("file://{}", folder.display()))
}

#[test]
fn the_programs_install_from_git_and_cnb_image_asks_for_the_launcher() -> Result<()> {
    let (url, root) = (git_url()?, scratch()?);
    let mut swap = swap(root.path());

    // The dependencies take minutes to build, and the tests left their debug builds here.
    let mut both = install(root.path());
    both.args(["--debug", "--git", &url, "cnb-image", "cnb-lifecycle"]);
    run(both
        .arg("--target-dir")
        .arg(testkit::repository().join("target")))?;
    let refusal = run(&mut swap)
        .expect_err("there is no launcher")
        .to_string();
    for advice in ["no launcher at", "cargo install", "--launcher"] {
        assert!(refusal.contains(advice), "{refusal}");
    }

    run(install(root.path()).args(["--git", &url, "cnb-launcher"]))?;
    support::assert_builds(&root.path().join("bin"))?;
    run(&mut swap).map(drop)
}

/// Packages the crates of a workspace, and unpacks them in `root`. Returns their names.
fn package(workspace: &str, root: &Path) -> Result<Vec<String>> {
    let (target, mut names) = (scratch()?, Vec::new());
    let mut package = Command::new(env!("CARGO"));
    package.args("package --workspace --locked --allow-dirty --no-verify".split(' '));
    package.arg("--target-dir").arg(target.path());
    run(package.current_dir(testkit::repository().join(workspace)))?;
    let version = version_of("cnb-launcher")?;
    for entry in fs::read_dir(target.path().join("package"))? {
        let entry = entry?;
        let file = entry.file_name().display().to_string();
        if let Some(name) = file.strip_suffix(&format!("-{version}.crate")) {
            support::untar(&entry.path(), root)?;
            fs::rename(root.join(format!("{name}-{version}")), root.join(name))?;
            names.push(name.to_owned());
        }
    }
    Ok(names)
}

#[test]
fn the_launcher_installs_from_its_packaged_crate() -> Result<()> {
    let root = scratch()?;
    package(".", root.path())?;
    run(install(root.path()).args(["--path", "cnb-launcher"]))?;
    assert_launches(&root.path().join("bin/launcher"))
}

#[test]
#[ignore = "takes minutes; FROM_SCRATCH=1 runs it"]
fn the_other_programs_install_from_their_packaged_crates() -> Result<()> {
    let folder = scratch()?;
    let root = folder.path();
    // The unpacked libraries stand in for the registry that would serve them.
    let mut config = String::from("[profile.dev]\ndebug = false\n[patch.crates-io]\n");
    for name in package("crates", root)? {
        writeln!(config, "{name}.path = '{name}'")?;
    }
    fs::create_dir(root.join(".cargo"))?;
    fs::write(root.join(".cargo/config.toml"), config)?;
    for name in ["cnb-lifecycle", "cnb-image"] {
        // Only their source changes in the packaged lock file.
        let mut fetch = Command::new(env!("CARGO"));
        run(fetch.arg("fetch").current_dir(root.join(name)))?;
        let mut cargo = install(root);
        cargo.args(["--debug", "--path", name, "--target-dir"]);
        run(cargo.arg(testkit::repository().join("target")))?;
    }
    fs::copy(testkit::launcher(), root.join("bin/launcher"))?;
    support::assert_builds(&root.join("bin"))?;
    run(&mut swap(root)).map(drop)
}
