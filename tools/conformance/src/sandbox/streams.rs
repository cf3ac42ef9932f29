//! The launcher's standard streams: files in memory, or a terminal.

use std::fs::{self, File};
use std::io::Write;
use std::os::fd::{AsFd, AsRawFd, OwnedFd};
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;

use anyhow::{Context, Result};
use nix::fcntl::OFlag;
use nix::sys::memfd::{MFdFlags, memfd_create};
use nix::unistd::setsid;

use crate::case::Content;
use crate::{Case, Exit, Outcome, bytes, sys};

pub(super) enum Streams {
    Files([File; 3]),
    Terminal(File),
}

impl Streams {
    pub(super) fn open(case: &Case, terminal: Option<&Path>) -> Result<Self> {
        if let Some(path) = terminal {
            let mut options = File::options();
            options
                .read(true)
                .write(true)
                .custom_flags(OFlag::O_NOCTTY.bits());
            let terminal = options
                .open(path)
                .with_context(|| path.display().to_string())?;
            return Ok(Self::Terminal(terminal));
        }
        let in_memory = || memfd_create("stream", MFdFlags::MFD_CLOEXEC).map(File::from);
        let mut input = in_memory()?;
        input.write_all(&case.stdin.as_ref().map(Content::bytes).unwrap_or_default())?;
        // Appending keeps two processes that write at once from overwriting each other.
        let output = || anyhow::Ok(File::options().append(true).open(path_of(&in_memory()?))?);
        Ok(Self::Files([
            File::open(path_of(&input))?,
            output()?,
            output()?,
        ]))
    }

    /// Makes these the standard streams of the next program, in a session of its own.
    pub(super) fn install(&self) -> Result<()> {
        setsid()?;
        let files = match self {
            Self::Files(files) => files.each_ref(),
            Self::Terminal(terminal) => {
                sys::take_terminal(terminal.as_fd()).context("cannot take the terminal")?;
                [terminal; 3]
            }
        };
        for (number, file) in (0..).zip(files) {
            sys::pass_on(file.as_fd(), number)?;
        }
        Ok(())
    }

    pub(super) fn into_outcome(self, exit: Exit) -> Result<Outcome> {
        let read = |file| fs::read(path_of(file)).map(|output| bytes::show(&output));
        let (stdout, stderr) = match &self {
            Self::Files([_, stdout, stderr]) => (read(stdout)?, read(stderr)?),
            Self::Terminal(_) => Default::default(),
        };
        Ok(Outcome {
            exit,
            stdout,
            stderr,
        })
    }
}

/// Moves a descriptor above the numbers that `extra_fds` can name.
pub(super) fn out_of_the_way(fd: impl Into<OwnedFd>) -> Result<File> {
    Ok(sys::duplicate_above(fd.into().as_fd(), u8::MAX.into())?.into())
}

fn path_of(file: &File) -> String {
    format!("/proc/self/fd/{}", file.as_raw_fd())
}
