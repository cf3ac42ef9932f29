//! The SBOMs of the lifecycle and the launcher, which join those of the buildpacks.

use std::fs::{self, DirBuilder, File};
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{DirBuilderExt, symlink};
use std::path::Path;

use crate::error::{Context, Result};
use crate::inputs::Inputs;

pub(super) const OWN: &str = "/cnb/lifecycle";
const ENDINGS: [&str; 3] = ["sbom.cdx.json", "sbom.spdx.json", "sbom.syft.json"];

pub(super) fn copy(inputs: &Inputs) -> Result<()> {
    if !inputs.api.exports_own_sboms() {
        return Ok(());
    }
    let sboms = inputs.layers_dir.join("sbom");
    copy_own("lifecycle", &sboms.join("build/buildpacksio_lifecycle"))?;
    let to = sboms.join("launch/buildpacksio_lifecycle/launcher");
    match inputs.launcher_sbom_dir.to_str() {
        Some("" | OWN) => copy_own("launcher", &to),
        _ => copy_given(&inputs.launcher_sbom_dir, &to),
    }
}

fn copy_own(program: &str, to: &Path) -> Result<()> {
    for ending in ENDINGS {
        let name = format!("{program}.{ending}");
        let from = Path::new(OWN).join(&name);
        if from.try_exists().at(&from)? {
            fs::create_dir_all(to).at(to)?;
            let to = to.join(ending);
            debug!("Copying SBOM {name} to {}", to.display());
            copy_file(&from, &to)?;
        } else {
            // Go warns, though the builder decides this and the user can do nothing about it.
            debug!("Did not find SBOM {name} in {OWN}");
        }
    }
    Ok(())
}

/// These keep their names.
fn copy_given(from: &Path, to: &Path) -> Result<()> {
    let entries = from
        .read_dir()
        .context(format_args!("-launcher-sbom {}", from.display()))?;
    DirBuilder::new()
        .recursive(true)
        .mode(0o755)
        .create(to)
        .at(to)?;
    for entry in entries {
        let name = entry.at(from)?.file_name();
        if ENDINGS
            .iter()
            .any(|ending| name.as_bytes().ends_with(ending.as_bytes()))
        {
            copy_file(&from.join(&name), &to.join(&name))?;
        }
    }
    Ok(())
}

/// As in Go, a link stays a link, a copy gets the default mode, and anything else is passed over.
fn copy_file(from: &Path, to: &Path) -> Result<()> {
    let kind = from.symlink_metadata().at(from)?;
    if kind.is_symlink() {
        symlink(from.read_link().at(from)?, to).at(to)?;
    } else if kind.is_file() {
        io::copy(
            &mut File::open(from).at(from)?,
            &mut File::create(to).at(to)?,
        )
        .at(to)?;
    }
    Ok(())
}
