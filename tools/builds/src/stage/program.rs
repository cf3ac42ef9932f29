//! Puts a lifecycle into a container's `/cnb/lifecycle`.

use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::process::{without_forks, write_file};
use crate::digest::{digest, hex_of};

const PHASES: [&str; 8] = [
    "analyzer", "detector", "restorer", "builder", "extender", "exporter", "creator", "rebaser",
];

#[derive(Clone, Debug)]
pub struct Lifecycle {
    pub program: PathBuf,
    /// A bash script to start instead, to inject a fault. It may go on with `real "$@"`.
    pub wrapper: Option<String>,
    /// A statically linked QEMU, if the program is for another CPU.
    pub emulator: Option<PathBuf>,
}

impl Lifecycle {
    pub fn new(program: impl Into<PathBuf>) -> Self {
        Self {
            program: program.into(),
            wrapper: None,
            emulator: None,
        }
    }

    pub(super) fn install(&self, root: &Path) -> Result<()> {
        let program = bring(&self.program, root)?;
        let folder = root.join("cnb/lifecycle");
        for name in PHASES.into_iter().chain(["lifecycle"]) {
            // Whatever stays makes the next step fail.
            let _ = fs::remove_file(folder.join(name));
        }
        let main = folder.join("lifecycle");
        if self.wrapper.is_none() && self.emulator.is_none() {
            fs::hard_link(root.join(program), main)?;
        } else {
            let start = match &self.emulator {
                Some(emulator) => format!("exec /{} -0", bring(emulator, root)?),
                None => "exec -a".to_owned(),
            };
            let real = format!(r#"real() {{ {start} "$0" /{program} "$@"; }}"#);
            let body = self.wrapper.as_deref().unwrap_or(r#"real "$@""#);
            write_file(&main, &format!("#!/bin/bash\n{real}\n{body}\n"))?;
        }
        for name in PHASES {
            symlink("lifecycle", folder.join(name))?;
        }
        Ok(())
    }
}

/// Copies a program of the host into the container, once, and returns its path below the root.
fn bring(program: &Path, root: &Path) -> Result<String> {
    let name = digest(program.as_os_str().as_bytes());
    let inside = format!("programs/{}", hex_of(&name));
    let copy = root.join(&inside);
    if !copy.exists() {
        without_forks(|| fs::copy(program, copy)).with_context(|| program.display().to_string())?;
    }
    Ok(inside)
}

/// Whether this word names a program in `/cnb/lifecycle`.
pub fn is_program(word: &str) -> bool {
    word == "lifecycle" || PHASES.contains(&word)
}
