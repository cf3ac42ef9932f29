//! The files of each archive.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use cnb_spec::labels::Descriptor;

use crate::archive::File;
use crate::crates::{self, Linked};
use crate::program::Program;
use crate::{glibc, notices, sbom};

/// The launcher, its notices and its SBOMs, which go in both archives.
pub(crate) fn of_launcher(launcher: &Program) -> Result<Vec<File>> {
    let root = Path::new(".");
    let linked = crates::linked(root, root, launcher.cpu.target)?;
    let mut files = with_notices("launcher", launcher, root, &linked)?;
    let version = launcher.version()?;
    files.extend(sbom::describe("launcher", version, launcher, &linked)?);
    Ok(files)
}

/// It has no other SBOM, since `-launcher-sbom` takes all that it finds for the launcher's.
pub(crate) fn launcher_archive(
    folder: &str,
    of_launcher: &[File],
    cnb_image: Option<&Program>,
) -> Result<Vec<File>> {
    let mut files = [&[licence()?], of_launcher].concat();
    if let Some(program) = cnb_image {
        files.extend(with_glibc("cnb-image", program)?.0);
    }
    Ok(files.into_iter().map(|it| it.within(folder)).collect())
}

/// In the form that `pack builder create` takes.
pub(crate) fn lifecycle_archive(
    lifecycle: &Program,
    version: &str,
    of_launcher: Vec<File>,
) -> Result<Vec<File>> {
    let descriptor = Descriptor::of_this_release();
    ensure!(
        descriptor.own_version.as_deref() == Some(version),
        "crates/Cargo.toml must have the launcher's version, {version}"
    );
    let (mut files, linked) = with_glibc("lifecycle", lifecycle)?;
    files.extend(sbom::describe("lifecycle", version, lifecycle, &linked)?);
    let phases = cnb_image::PHASES.into_iter().chain([cnb_image::EXTENDER]);
    files.extend(phases.map(|phase| File::link(phase, "lifecycle")));
    files.extend(of_launcher);
    let top = [
        File::text("lifecycle.toml", descriptor.to_toml()),
        licence()?,
        File::folder("lifecycle", 0o755),
    ];
    let files = files.into_iter().map(|file| file.within("lifecycle"));
    Ok(top.into_iter().chain(files).collect())
}

fn licence() -> Result<File> {
    let text = fs::read("LICENSE").context("LICENSE")?;
    Ok(File::text("LICENSE", text))
}

fn with_glibc(name: &str, program: &Program) -> Result<(Vec<File>, Linked)> {
    let (workspace, target) = (Path::new("crates"), program.cpu.target);
    let package = workspace.join(name);
    let linked = Linked {
        glibc: Some(glibc::version(target)?),
        ..crates::linked(workspace, &package, target)?
    };
    Ok((with_notices(name, program, &package, &linked)?, linked))
}

fn with_notices(
    name: &str,
    program: &Program,
    package: &Path,
    linked: &Linked,
) -> Result<Vec<File>> {
    let mut text = notices::of(package, program.cpu.target, &linked.licences)?;
    text.extend(linked.glibc.as_deref().map(glibc::notice).transpose()?);
    Ok(vec![
        File::program(name, program.bytes.clone()),
        File::text(&format!("{name}.notices.txt"), text),
    ])
}
