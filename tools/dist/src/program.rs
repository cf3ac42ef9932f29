//! A built program, and what its ELF headers say about it.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use cnb_image::format::elf;

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Cpu {
    /// As the Go lifecycle's archives spell it.
    pub(crate) name: &'static str,
    pub(crate) target: &'static str,
}

pub(crate) struct Program {
    pub(crate) path: PathBuf,
    pub(crate) bytes: Vec<u8>,
    pub(crate) cpu: Cpu,
    version: Option<String>,
}

impl Program {
    pub(crate) fn read(path: &Path) -> Result<Self> {
        Self::parse(path).with_context(|| path.display().to_string())
    }

    fn parse(path: &Path) -> Result<Self> {
        let bytes = fs::read(path)?;
        let headers = elf::read(&bytes)?.context("not an ELF program")?;
        ensure!(
            !elf::is_dynamic(&bytes),
            "not static; a release needs a static glibc 2.34 or later"
        );
        let (name, target) = match headers.cpu.as_str() {
            "amd64" => ("x86-64", "x86_64-unknown-linux-gnu"),
            "arm64" => ("arm64", "aarch64-unknown-linux-gnu"),
            "ppc64le" => ("ppc64le", "powerpc64le-unknown-linux-gnu"),
            "s390x" => ("s390x", "s390x-unknown-linux-gnu"),
            other => bail!("there is no release for {other}"),
        };
        Ok(Self {
            path: path.to_owned(),
            bytes,
            cpu: Cpu { name, target },
            version: headers.note.map(|note| note.version),
        })
    }

    /// The version in a launcher's note.
    pub(crate) fn version(&self) -> Result<&str> {
        (self.version.as_deref())
            .with_context(|| format!("{} has no cnb-launcher note", self.path.display()))
    }
}
