//! Packs built programs into a release. `make dist` builds them and runs this.

mod archive;
mod crates;
mod notices;
mod program;
mod sbom;
mod tool;

use std::fmt::Write as _;
use std::fs;
use std::io::{self, Write as _};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::Parser;
use cnb_image::Digest;

use archive::File;
use program::Program;

/// Writes an archive for each launcher, their checksums, and an OCI layout of the launchers
///
/// Run it in the root of the checkout that the launchers were built from.
#[derive(Parser)]
struct Options {
    /// One for each CPU
    #[arg(required = true)]
    launchers: Vec<PathBuf>,
    /// Goes in the archive of its own CPU
    #[arg(long, value_name = "FILE")]
    cnb_image: PathBuf,
    /// A folder that does not exist yet
    #[arg(long, value_name = "DIR")]
    to: PathBuf,
}

fn main() -> Result<()> {
    let options = Options::parse();
    let cnb_image = Program::read(&options.cnb_image)?;
    let launchers = options.launchers.iter().map(|path| Program::read(path));
    let launchers = launchers.collect::<Result<Vec<_>>>()?;
    let version = common_version(&launchers)?;
    fs::create_dir(&options.to).with_context(|| options.to.display().to_string())?;

    let unpacked = tempfile::tempdir()?;
    let (mut checksums, mut for_layout) = (String::new(), Vec::new());
    for launcher in &launchers {
        let name = format!("cnb-launcher-{version}-linux-{}", launcher.cpu.name);
        let files = contents(launcher, &cnb_image)?;
        let bytes = archive::pack(&name, &files)?;
        let archive = format!("{name}.tar.gz");
        write(&options.to.join(&archive), &bytes)?;
        writeln!(checksums, "{}  {archive}", Digest::of(&bytes).hex())?;

        archive::unpack(&bytes, unpacked.path())?;
        for_layout.push(unpacked.path().join(name).join("launcher"));
    }
    write(&options.to.join("SHA256SUMS"), checksums.as_bytes())?;

    let layout = options.to.join("launcher-image");
    let digest = cnb_image::write_launcher_layout(&layout, version, &for_layout)?;
    let (sum, layout) = (digest.hex(), layout.display());
    writeln!(io::stdout(), "{checksums}{sum}  oci:{layout}:{version}")?;
    Ok(())
}

fn common_version(launchers: &[Program]) -> Result<&str> {
    let version = launchers.first().context("no launcher")?.version()?;
    for launcher in launchers {
        let (path, own) = (launcher.path.display(), launcher.version()?);
        ensure!(own == version, "{path} is version {own}, not {version}");
    }
    Ok(version)
}

fn contents(launcher: &Program, cnb_image: &Program) -> Result<Vec<File>> {
    let (root, target) = (Path::new("."), launcher.cpu.target);
    let linked = crates::linked(root, target)?;
    let text = notices::of(root, target, &linked.licences)?;
    let mut files = vec![
        File::text("LICENSE", fs::read("LICENSE").context("LICENSE")?),
        File::program("launcher", launcher.bytes.clone()),
        File::text("launcher.notices.txt", text.into_bytes()),
    ];
    if cnb_image.cpu == launcher.cpu {
        files.push(File::program("cnb-image", cnb_image.bytes.clone()));
        let package = Path::new("tools/cnb-image");
        let text = notices::of(package, target, &crates::licences(package, target)?)?;
        files.push(File::text("cnb-image.notices.txt", text.into_bytes()));
    }
    files.extend(sbom::describe(launcher, &linked)?);
    Ok(files)
}

fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    fs::write(path, bytes).with_context(|| path.display().to_string())
}
