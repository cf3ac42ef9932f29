//! The release in `dist/`, copies of the source, and running programs.

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use serde_json::Value;
use tempfile::TempDir;

use crate::cpu::Cpu;

pub(crate) const SBOMS: [&str; 3] = [
    "launcher.sbom.cdx.json",
    "launcher.sbom.spdx.json",
    "launcher.sbom.syft.json",
];
/// A new dependency is a new line in every user's SBOM, so it has to be added here too.
pub(crate) const CRATES: [&str; 4] = ["cnb-launcher", "linux-raw-sys", "toml_parser", "winnow"];

pub(crate) fn dist() -> PathBuf {
    testkit::repository().join("dist")
}

/// The version of a crate in the launcher's lock file.
pub(crate) fn version_of(name: &str) -> Result<String> {
    let lock = fs::read_to_string(testkit::repository().join("Cargo.lock"))?;
    let lock: Value = toml::from_str(&lock)?;
    let mut packages = lock["package"].as_array().into_iter().flatten();
    let package = packages.find(|package| package["name"] == name);
    let version = package.and_then(|package| package["version"].as_str());
    Ok(version.with_context(|| format!("no {name}"))?.to_owned())
}

/// A temporary folder with a space in its name.
pub(crate) fn scratch() -> Result<TempDir> {
    Ok(tempfile::Builder::new().prefix("release check").tempdir()?)
}

/// What a command that must succeed prints.
pub(crate) fn run(command: &mut Command) -> Result<String> {
    let name = command.get_program().display().to_string();
    let output = command.output().with_context(|| name.clone())?;
    let stdout = String::from_utf8(output.stdout)?;
    let stderr = String::from_utf8_lossy(&output.stderr);
    ensure!(output.status.success(), "{name}: {stdout}{stderr}");
    Ok(stdout)
}

/// Unpacks a CPU's archive as a user would, and returns the folder that it holds.
pub(crate) fn unpack(cpu: Cpu, to: &TempDir) -> Result<PathBuf> {
    let name = format!("cnb-launcher-{}-linux-{cpu}", version_of("cnb-launcher")?);
    untar(&dist().join(format!("{name}.tar.gz")), to.path())?;
    Ok(to.path().join(name))
}

/// The same for the lifecycle's archive, which also has files beside that folder.
pub(crate) fn unpack_lifecycle(cpu: Cpu, to: &TempDir) -> Result<PathBuf> {
    let name = format!(
        "cnb-lifecycle-{}-linux-{cpu}.tgz",
        version_of("cnb-launcher")?
    );
    untar(&dist().join(name), to.path())?;
    Ok(to.path().join("lifecycle"))
}

pub(crate) fn untar(archive: &Path, to: &Path) -> Result<()> {
    run(Command::new("tar").arg("-xzf").arg(archive).current_dir(to)).map(drop)
}

/// The regular files of a `.tar.gz`.
pub(crate) fn files_in(archive: &Path) -> Result<BTreeMap<PathBuf, Vec<u8>>> {
    let mut files = BTreeMap::new();
    let stream = flate2::read::MultiGzDecoder::new(fs::File::open(archive)?);
    for entry in tar::Archive::new(stream).entries()? {
        let mut entry = entry?;
        if entry.header().entry_type().is_file() {
            let path = Path::new("/").join(entry.path()?);
            entry.read_to_end(files.entry(path).or_default())?;
        }
    }
    Ok(files)
}

/// Copies the files that git tracks, as they are in the working tree.
pub(crate) fn copy_source(to: &Path) -> Result<()> {
    let repository = testkit::repository();
    let listing = run(Command::new("git")
        .args(["ls-files", "-z"])
        .current_dir(&repository))?;
    for file in listing.split_terminator('\0') {
        let copy = to.join(file);
        fs::create_dir_all(copy.parent().unwrap_or(to))?;
        fs::copy(repository.join(file), copy).with_context(|| file.to_owned())?;
    }
    Ok(())
}

/// Fails unless the launcher starts the example app.
pub(crate) fn assert_launches(launcher: &Path) -> Result<()> {
    let mut demo = Command::new(testkit::repository().join("examples/demo/run"));
    let printed = run(demo.env("LAUNCHER", launcher).current_dir("/"))?;
    ensure!(printed.contains("--quiet --low-memory"), "{printed}");
    Ok(())
}

/// Fails unless the lifecycle and the launcher in this folder build and start the example app.
pub(crate) fn assert_builds(programs: &Path) -> Result<()> {
    let mut demo = Command::new(testkit::repository().join("examples/build/run"));
    demo.env("LIFECYCLE", programs.join("lifecycle"));
    let printed = run(demo
        .env("LAUNCHER", programs.join("launcher"))
        .current_dir("/"))?;
    ensure!(printed.contains("app: Hello from"), "{printed}");
    Ok(())
}

/// What syft reports when run with these arguments.
pub(crate) fn packages_by_syft(arguments: &[&dyn AsRef<OsStr>]) -> Result<Vec<Value>> {
    let mut syft = Command::new("syft");
    syft.args(arguments).args(["-q", "-o=syft-json"]);
    let report: Value =
        serde_json::from_str(&run(syft.env("SYFT_CHECK_FOR_APP_UPDATE", "false"))?)?;
    Ok(report["artifacts"].as_array().cloned().unwrap_or_default())
}

pub(crate) fn crates_by_syft(arguments: &[&dyn AsRef<OsStr>]) -> Result<Vec<Value>> {
    let mut packages = packages_by_syft(arguments)?;
    packages.retain(|package| package["type"] == "rust-crate");
    Ok(packages)
}
