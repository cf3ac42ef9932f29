//! Fills the new root with programs and the case's files.

use std::fs::{self, File, Permissions};
use std::io::{self, Read};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::Path;

use anyhow::{Context, Result};

use super::unavailable;
use crate::case::{LAUNCHER, Shell};
use crate::{Case, bytes};

const PROBE: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/probe"));
const TOOLS: [&str; 4] = ["/bin/cat", "/bin/env", "/bin/sleep", "/bin/yes"];

/// The host's programs, opened before the root changes, each with its path inside.
pub(super) struct Programs(Vec<(&'static str, File)>);

impl Programs {
    pub(super) fn open(launcher: &Path, case: &Case) -> Result<Self> {
        let launcher = File::open(launcher).with_context(|| launcher.display().to_string())?;
        let shells = case.shells.as_deref().unwrap_or(&[Shell::Bash, Shell::Sh]);
        let shells = shells.iter().map(|shell| match shell {
            Shell::Bash => ("/bin/bash", "/bin/bash"),
            Shell::Sh => ("/bin/sh", "/bin/dash"),
        });
        let mut programs = vec![(LAUNCHER, launcher)];
        for (inside, host) in shells.chain(TOOLS.map(|path| (path, path))) {
            programs.push((
                inside,
                File::open(host).map_err(|error| unavailable(host, error))?,
            ));
        }
        Ok(Self(programs))
    }
}

pub(super) fn fill(case: &Case, programs: Programs) -> Result<()> {
    for folder in ["/workspace", "/tmp"]
        .into_iter()
        .chain(case.dirs.iter().map(String::as_str))
    {
        place(folder, |path| fs::create_dir_all(path))?;
    }
    write("/bin/probe", PROBE, 0o755)?;
    for (path, program) in programs.0 {
        write(path, program, 0o755)?;
    }
    if let Some(metadata) = &case.metadata {
        write("/layers/config/metadata.toml", &*metadata.bytes(), 0o644)?;
    }
    for (path, content) in &case.files {
        let content = content.bytes();
        write(
            path,
            &*content,
            if content.starts_with(b"#!") {
                0o755
            } else {
                0o644
            },
        )?;
    }
    for (path, target) in &case.links {
        place(path, |path| symlink(bytes::path(target), path))?;
    }
    for (path, mode) in &case.modes {
        let mode = u32::from_str_radix(mode, 8)
            .with_context(|| format!("the mode of {path} is not octal: {mode}"))?;
        place(path, |path| {
            fs::set_permissions(path, Permissions::from_mode(mode))
        })?;
    }
    if bytes::path(&case.program()).symlink_metadata().is_err() {
        place(&case.program(), |path| symlink(LAUNCHER, path))?;
    }
    Ok(())
}

fn write(path: &str, mut content: impl Read, mode: u32) -> Result<()> {
    place(path, |path| {
        let mut file = File::create(path)?;
        io::copy(&mut content, &mut file)?;
        file.set_permissions(Permissions::from_mode(mode))
    })
}

/// Makes the folders above `path`, then lets `make` create it.
fn place(path: &str, make: impl FnOnce(&Path) -> io::Result<()>) -> Result<()> {
    let target = bytes::path(path);
    (target.parent().map_or(Ok(()), fs::create_dir_all))
        .and_then(|()| make(&target))
        .with_context(|| format!("cannot set up {path}"))
}
