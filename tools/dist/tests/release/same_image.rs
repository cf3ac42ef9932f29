//! Every CPU's lifecycle writes the same image from the same inputs, whatever its byte order.

use std::fmt::Write;
use std::fs;
use std::os::unix::fs::{MetadataExt, symlink};
use std::path::Path;
use std::process::Command;

use anyhow::Result;
use serde_json::Value;

use crate::cpu::{self, Cpu, NATIVE};
use crate::support::{run, scratch, unpack_lifecycle};

/// The example app, with a file of each kind that the compressor treats in its own way, and each
/// large enough to be cut into pieces.
fn write_app(app: &Path, program: &Path) -> Result<()> {
    let example = testkit::repository().join("examples/build/app");
    run(Command::new("cp").arg("-R").arg(example).arg(app))?;
    let (mut state, mut noise, mut text) = (1u64, Vec::new(), String::new());
    for line in 0..100_000 {
        state = state
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1);
        noise.extend((state ^ state >> 32).to_le_bytes());
        writeln!(text, "line {line} says {}", state >> 54)?;
    }
    fs::write(app.join("noise"), noise)?;
    fs::write(app.join("text"), text)?;
    fs::write(app.join("zeros"), vec![0; 1 << 20])?;
    fs::write(app.join("é".repeat(100)), "a name that needs a PAX record")?;
    fs::copy(program, app.join("program"))?;
    Ok(symlink("text", app.join("link"))?)
}

/// The manifest's digest and the diff IDs. Paths are in the layers, so `work` is always the same.
fn build(cpu: Cpu, work: &Path, native: &Path) -> Result<(Value, Value)> {
    let (unpacked, repository) = (scratch()?, testkit::repository());
    let lifecycle = unpack_lifecycle(cpu, &unpacked)?.join("lifecycle");
    for folder in ["layers", "platform", "images/example.test/run"] {
        fs::create_dir_all(work.join(folder))?;
    }
    write_app(&work.join("app"), &native.join("lifecycle"))?;
    let mut copy = Command::new("cp");
    copy.arg("-R")
        .arg(repository.join("tools/testdata/images/run-v1-oci"));
    run(copy.arg(work.join("images/example.test/run/latest")))?;
    fs::write(
        work.join("run.toml"),
        "[[images]]\nimage = 'example.test/run'",
    )?;

    let (owner, example) = (work.metadata()?, repository.join("examples/build"));
    let mut creator = cpu.command(&lifecycle);
    creator.args("create -layout -layout-dir images -run run.toml -platform platform".split(' '));
    creator.arg("-launcher").arg(native.join("launcher"));
    creator.arg("example.test/app").current_dir(work);
    creator
        .env("CNB_PLATFORM_API", "0.15")
        .env("CNB_EXPERIMENTAL_MODE", "quiet");
    creator
        .env("CNB_USER_ID", owner.uid().to_string())
        .env("CNB_GROUP_ID", owner.gid().to_string());
    creator
        .env("CNB_APP_DIR", work.join("app"))
        .env("CNB_LAYERS_DIR", work.join("layers"));
    creator.env("CNB_BUILDPACKS_DIR", example.join("buildpacks"));
    run(creator.env("CNB_ORDER_PATH", example.join("order.toml")))?;

    let inspect = |flags: &[&str]| -> Result<Value> {
        let mut skopeo = Command::new("skopeo");
        skopeo.arg("inspect").args(flags).current_dir(work);
        Ok(serde_json::from_str(&run(
            skopeo.arg("oci:images/example.test/app/latest")
        )?)?)
    };
    let digest = inspect(&[])?["Digest"].take();
    let diff_ids = inspect(&["--config"])?["rootfs"]["diff_ids"].take();
    fs::remove_dir_all(work)?;
    Ok((digest, diff_ids))
}

#[test]
fn the_diff_ids_and_the_manifests_digest_are_the_same_on_every_cpu() -> Result<()> {
    let (folder, unpacked) = (scratch()?, scratch()?);
    let (work, native) = (
        folder.path().join("work"),
        unpack_lifecycle(NATIVE, &unpacked)?,
    );
    let expected = build(NATIVE, &work, &native)?;
    assert!(
        expected.0.is_string() && expected.1[4].is_string(),
        "{expected:?}"
    );
    for cpu in cpu::others() {
        assert_eq!(build(cpu, &work, &native)?, expected, "{cpu}");
    }
    Ok(())
}
