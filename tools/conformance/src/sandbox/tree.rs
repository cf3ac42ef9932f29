//! Fills the new root with programs and the case's files.

use std::fs::{self, File, Permissions};
use std::io::{self, Read};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use nix::sys::stat::Mode;
use nix::sys::statvfs::{FsFlags, fstatvfs};
use nix::unistd::mkfifo;

use super::error::unavailable;
use super::request::Request;
use crate::case::{LAUNCHER, Shell};
use crate::{Case, bytes};

const PROBE: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/probe"));
const PROBE_PATH: &str = "/bin/probe";
const WORTH_A_MOUNT: u64 = 100_000;
const TOOLS: [&str; 4] = ["/bin/cat", "/bin/env", "/bin/sleep", "/bin/yes"];

/// The host's programs, each with its path inside.
pub(super) struct Programs {
    /// Mounting a large one is much cheaper than copying it.
    pub(super) mounted: Vec<(&'static str, PathBuf)>,
    /// Opened before the root changes.
    copied: Vec<(&'static str, Box<dyn Read>)>,
}

impl Programs {
    pub(super) fn open(request: &Request) -> Result<Self> {
        let (launcher, case) = (&*request.launcher, &request.case);
        let mut this = Self {
            mounted: Vec::new(),
            copied: Vec::new(),
        };
        this.add(LAUNCHER, launcher, case)
            .with_context(|| launcher.display().to_string())?;
        let shells = case.shells.as_deref().unwrap_or(&[Shell::Bash, Shell::Sh]);
        let shells = shells.iter().map(|shell| match shell {
            Shell::Bash => ("/bin/bash", "/bin/bash"),
            Shell::Sh => ("/bin/sh", "/bin/dash"),
        });
        this.copied.push((PROBE_PATH, Box::new(PROBE)));
        for (inside, host) in shells.chain(TOOLS.map(|path| (path, path))) {
            this.add(inside, Path::new(host), case)
                .map_err(|error| unavailable(host, error))?;
        }
        Ok(this)
    }

    fn add(&mut self, inside: &'static str, host: &Path, case: &Case) -> io::Result<()> {
        let file = File::open(host)?;
        let status = file.metadata()?;
        let serves_as_it_is = status.permissions().mode() & 0o7777 == 0o755
            && !fstatvfs(&file)?.flags().contains(FsFlags::ST_NOEXEC)
            && !case.files.contains_key(inside)
            && !case.modes.contains_key(inside);
        if serves_as_it_is && status.len() > WORTH_A_MOUNT {
            self.mounted.push((inside, host.to_owned()));
        } else {
            self.copied.push((inside, Box::new(file)));
        }
        Ok(())
    }
}

pub(super) fn fill(case: &Case, programs: Programs) -> Result<()> {
    for folder in ["/workspace", "/tmp"]
        .into_iter()
        .chain(case.dirs.iter().map(String::as_str))
    {
        place(folder, |path| fs::create_dir_all(path))?;
    }
    for (path, program) in programs.copied {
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
    if let Some(path) = &case.signal_while_reading {
        place(path, |path| {
            Ok(mkfifo(path, Mode::from_bits_truncate(0o644))?)
        })?;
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
