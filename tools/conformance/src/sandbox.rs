//! Runs a launcher as PID 1 in a throwaway root that a case describes.
//!
//! Namespaces need a process with one thread, so each run is handed to `conformance serve`, which
//! reads a request on stdin and answers on stdout. Any number of threads may share a [`Sandbox`].

mod emulator;
mod error;
mod process;
mod request;
mod root;
mod streams;
mod supervisor;
mod tree;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, io};

use anyhow::{Context, ensure};

use crate::{Case, Outcome};
pub use error::Error;
use request::Request;

#[derive(Clone, Debug)]
pub struct Sandbox {
    launcher: PathBuf,
    emulator: Option<PathBuf>,
}

impl Sandbox {
    pub fn new(launcher: &Path) -> Self {
        Self {
            launcher: launcher.to_owned(),
            emulator: None,
        }
    }

    /// Runs a launcher for another CPU through a statically linked QEMU.
    #[must_use]
    pub fn emulated_by(self, emulator: Option<PathBuf>) -> Self {
        Self { emulator, ..self }
    }

    pub fn is_emulated(&self) -> bool {
        self.emulator.is_some()
    }

    /// Starts the launcher as the case says, and waits for it. Expectations are not checked.
    pub fn run(&self, case: &Case) -> Result<Outcome, Error> {
        self.request(case, None)
    }

    /// Like [`Self::run`], with a pseudo-terminal's `/dev/pts/N` as the three standard streams and
    /// the controlling terminal. The caller drives the other side from another thread.
    pub fn run_on_terminal(&self, case: &Case, terminal: &Path) -> Result<Outcome, Error> {
        self.request(case, Some(terminal.to_owned()))
    }

    fn request(&self, case: &Case, terminal: Option<PathBuf>) -> Result<Outcome, Error> {
        ask(&Request {
            launcher: self.launcher.clone(),
            emulator: self.emulator.clone(),
            case: case.clone(),
            terminal,
        })?
    }
}

/// The body of `conformance serve`.
pub fn serve() -> anyhow::Result<()> {
    let request = serde_json::from_str(&io::read_to_string(io::stdin())?)?;
    let answer = supervisor::run(&request).map_err(Error::from);
    Ok(io::stdout().write_all(&serde_json::to_vec(&answer)?)?)
}

fn ask(request: &Request) -> anyhow::Result<Result<Outcome, Error>> {
    let program = server()?;
    let mut child = Command::new(&program)
        .arg("serve")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .with_context(|| format!("cannot start {}", program.display()))?;
    child
        .stdin
        .take()
        .context("no pipe")?
        .write_all(&serde_json::to_vec(request)?)?;
    let output = child.wait_with_output()?;
    ensure!(
        output.status.success(),
        "{} serve: {}",
        program.display(),
        output.status
    );
    Ok(serde_json::from_slice(&output.stdout)?)
}

/// The `conformance` binary: this program, or the one that Cargo built for this test.
fn server() -> io::Result<PathBuf> {
    if let Some(path) = env::var_os("CARGO_BIN_EXE_conformance") {
        return Ok(path.into());
    }
    let this = env::current_exe()?;
    let tests = this.parent().filter(|folder| folder.ends_with("deps"));
    Ok(tests.map_or_else(
        || this.clone(),
        |folder| folder.with_file_name("conformance"),
    ))
}
