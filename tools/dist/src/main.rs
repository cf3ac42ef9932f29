//! Packs built programs into a release. `make dist` builds them and runs this.

// They panic once the reader has gone away.
#![deny(clippy::print_stdout, clippy::print_stderr)]

mod archive;
mod base;
mod contents;
mod crates;
mod glibc;
mod notices;
mod program;
mod sbom;
mod tool;

use std::fs;
use std::io::{self, Write as _};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::Parser;
use cnb_image::Digest;

use archive::File;
use program::Program;

/// Writes the archives for each CPU, their checksums, and OCI layouts of launchers and lifecycles
///
/// Run it in the root of the checkout that the programs were built from.
#[derive(Parser)]
struct Options {
    /// One for each CPU
    #[arg(required = true)]
    launchers: Vec<PathBuf>,
    /// Goes in the launcher's archive of its own CPU; may be repeated
    #[arg(long, value_name = "FILE")]
    cnb_image: Vec<PathBuf>,
    /// Gets an archive with the launcher of its own CPU; may be repeated
    #[arg(long, value_name = "FILE")]
    lifecycle: Vec<PathBuf>,
    /// A folder that does not exist yet
    #[arg(long, value_name = "DIR")]
    to: PathBuf,
}

fn main() -> Result<()> {
    let options = Options::parse();
    let launchers = read_all(&options.launchers)?;
    let cnb_images = read_all(&options.cnb_image)?;
    let lifecycles = read_all(&options.lifecycle)?;
    let version = common_version(&launchers)?;
    fs::create_dir(&options.to).with_context(|| options.to.display().to_string())?;

    let mut checksums = Vec::new();
    let mut pack = |name: String, files: Vec<File>| -> Result<PathBuf> {
        let (path, bytes) = (options.to.join(&name), archive::tar_gz(files)?);
        checksums.push(format!("{}  {name}\n", Digest::of(&bytes).hex()));
        write(&path, &bytes).map(|()| path)
    };
    let unpacked = tempfile::tempdir()?;
    let (mut of_launchers, mut of_lifecycles) = (Vec::new(), Vec::new());
    for launcher in &launchers {
        let cpu = launcher.cpu;
        let own = contents::of_launcher(launcher)?;
        let folder = unpacked.path().join(cpu.name);
        fs::create_dir(&folder)?;
        own.iter().try_for_each(|file| file.write_in(&folder))?;
        of_launchers.push(folder.join("launcher"));

        let name = format!("cnb-launcher-{version}-linux-{}", cpu.name);
        let cnb_image = cnb_images.iter().find(|it| it.cpu == cpu);
        let files = contents::launcher_archive(&name, &own, cnb_image)?;
        pack(format!("{name}.tar.gz"), files)?;
        if let Some(lifecycle) = lifecycles.iter().find(|it| it.cpu == cpu) {
            let name = format!("cnb-lifecycle-{version}-linux-{}.tgz", cpu.name);
            let files = contents::lifecycle_archive(lifecycle, version, own)?;
            of_lifecycles.push(pack(name, files)?);
        }
    }
    let checksums = checksums.concat();
    write(&options.to.join("SHA256SUMS"), checksums.as_bytes())?;
    write!(io::stdout(), "{checksums}")?;

    let report = |digest: Digest, layout: &Path| {
        let (sum, layout) = (digest.hex(), layout.display());
        writeln!(io::stdout(), "{sum}  oci:{layout}:{version}")
    };
    let layout = &options.to.join("launcher-image");
    let digest = cnb_image::write_launcher_layout(layout, version, &of_launchers)?;
    report(digest, layout)?;
    if !of_lifecycles.is_empty() {
        let (layout, base) = (&options.to.join("lifecycle-image"), base::tar()?);
        let digest = cnb_image::write_lifecycle_layout(layout, version, &of_lifecycles, &base)?;
        report(digest, layout)?;
    }
    Ok(())
}

fn read_all(paths: &[PathBuf]) -> Result<Vec<Program>> {
    paths.iter().map(|path| Program::read(path)).collect()
}

fn common_version(launchers: &[Program]) -> Result<&str> {
    let version = launchers.first().context("no launcher")?.version()?;
    for launcher in launchers {
        let (path, own) = (launcher.path.display(), launcher.version()?);
        ensure!(own == version, "{path} is version {own}, not {version}");
    }
    Ok(version)
}

fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    fs::write(path, bytes).with_context(|| path.display().to_string())
}
