//! `cargo install`, from a git URL and from the packaged crate.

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
    let app = testkit::repository().join("tools/testdata/images/app-p0.15");
    let mut swap = Command::new(root.path().join("bin/cnb-image"));
    swap.arg("swap").arg(format!("oci:{}", app.display()));
    swap.args(["--to", "oci:swapped"]).current_dir(&root);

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

#[test]
fn the_launcher_installs_from_its_packaged_crate() -> Result<()> {
    let root = scratch()?;
    let mut package = Command::new(env!("CARGO"));
    package.args(["package", "--locked", "--allow-dirty", "--no-verify"]);
    package.arg("--target-dir").arg(root.path());
    run(package.current_dir(testkit::repository()))?;

    let name = format!("cnb-launcher-{}", version_of("cnb-launcher")?);
    support::untar(
        &root.path().join(format!("package/{name}.crate")),
        root.path(),
    )?;
    run(install(root.path()).args(["--path", &name]))?;
    assert_launches(&root.path().join("bin/launcher"))
}
