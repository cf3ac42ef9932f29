//! The Docker daemon, through the `docker` client, which knows about contexts, TLS and SSH.

use std::io::Seek;
use std::process::{Command, Stdio};

use super::archive::Archive;
use super::archive_writer::{self, Tagged};
use super::{Reference, Which};
use crate::blob::{scratch_file, scratch_name};
use crate::error::{Error, Named, Result};

pub fn read(name: &Reference) -> Result<Tagged> {
    let name = if name.names_content() {
        name.to_string()
    } else {
        name.tagged()
    };
    let archive = scratch_file()?;
    let output = archive.try_clone().named(scratch_name())?;
    docker("save", |docker| docker.args(["--", &name]).stdout(output))?;
    Archive::from_file(archive)?.read(&Which::Only)
}

/// The archive is complete and verified before the daemon sees any of it.
pub fn write(image: Tagged) -> Result<()> {
    let mut archive = scratch_file()?;
    archive_writer::write(&mut archive, &[image]).named(scratch_name())?;
    archive.rewind().named(scratch_name())?;
    docker("load", |docker| docker.arg("--quiet").stdin(archive))
}

fn docker(command: &'static str, set_up: impl FnOnce(&mut Command) -> &mut Command) -> Result<()> {
    let failed = |problem| Error::Daemon { command, problem };
    let output = set_up(Command::new("docker").arg(command).stdin(Stdio::null()))
        .output()
        .map_err(|error| failed(format!("cannot run `docker` from PATH: {error}")))?;
    if output.status.success() {
        return Ok(());
    }
    Err(failed(
        match String::from_utf8_lossy(&output.stderr).trim() {
            "" => output.status.to_string(),
            message => message.lines().collect::<Vec<_>>().join(" "),
        },
    ))
}
