//! Running a `docker-credential-*` program.

use std::env;
use std::ffi::OsStr;
use std::fs::File;
use std::io::{self, Read, Write};
use std::os::fd::{AsFd, OwnedFd};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use nix::errno::Errno;
use nix::poll::{PollFd, PollFlags, poll};

use super::credential::{Credential, word};
use crate::json;
use crate::net::http::{Waits, one_line};
use crate::net::settings::Names;

const LONGEST_OUTPUT: usize = 1 << 20;
/// How often the helper is looked for while its pipes are open. An agent that it starts may keep them.
const CHECK_EVERY_MS: u8 = 50;

#[derive(Debug, thiserror::Error)]
pub(crate) enum Failure {
    #[error("{0}")]
    Silent(String),
    #[error("{0}")]
    Other(String),
}

#[derive(Clone, Copy)]
pub(crate) struct Caller {
    pub(crate) names: Names,
    /// The new user's other processes can read a helper's environment, though not ours.
    pub(crate) has_changed_user: bool,
}

/// By the usual names of such variables. The path of a file gives nothing away.
fn may_be_secret(variable: &OsStr) -> bool {
    let name = variable.to_string_lossy().to_ascii_uppercase();
    let words = [
        "SECRET",
        "TOKEN",
        "PASSW",
        "KEY",
        "AUTH_CONFIG",
        "IDENTITY_HEADER",
        "CONTAINER_CREDENTIALS",
    ];
    !name.ends_with("_FILE") && words.iter().any(|word| name.contains(word))
}

pub(crate) fn ask(
    helper: &str,
    server: &str,
    caller: Caller,
) -> Result<Option<Credential>, Failure> {
    let Caller {
        names,
        has_changed_user,
    } = caller;
    let program = format!("docker-credential-{helper}");
    let cannot_run = |error| {
        Failure::Other(format!(
            "cannot run its helper {program} from PATH: {error}"
        ))
    };
    let mut command = Command::new(&program);
    if let Some(variable) = names.auth_variable {
        command.env_remove(variable);
    }
    for (name, _) in env::vars_os().filter(|(name, _)| has_changed_user && may_be_secret(name)) {
        command.env_remove(name);
    }
    command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let mut child = command.arg("get").spawn().map_err(cannot_run)?;
    if let Some(mut input) = child.stdin.take() {
        // A helper with one answer for every server need not read this.
        let _ = input.write_all(server.as_bytes());
    }
    let limit = Waits::from_variable(names.timeout_variable)
        .unwrap_or_default()
        .idle;
    let pipes = [
        child.stdout.take().map(OwnedFd::from),
        child.stderr.take().map(OwnedFd::from),
    ];
    let mut outputs = pipes.map(|pipe| Output {
        pipe: pipe.map(File::from),
        bytes: Vec::new(),
    });
    let ending = watch(&mut child, &mut outputs, limit);
    if !matches!(ending, Ok(Some(_))) && child.kill().is_ok() {
        let _ = child.wait();
    }
    let [stdout, stderr] = outputs.map(|it| String::from_utf8_lossy(&it.bytes).into_owned());
    let answer = json::parse(stdout.as_bytes(), "");
    match (ending.map_err(cannot_run)?, answer) {
        (Some(true), Ok(answer)) => Ok(Credential::from_helper(&answer).if_any()),
        (Some(_), _) if stdout.contains("credentials not found") => Ok(None),
        // What it printed in place of an answer may be the bare secret.
        (Some(true), _) if stdout.trim().is_empty() => Err(Failure::Other(format!(
            "{program} did not answer in JSON{}",
            reason("", &stderr)
        ))),
        (Some(true), _) => Err(Failure::Other(format!("{program} did not answer in JSON"))),
        (Some(false), _) => Err(Failure::Other(format!(
            "{program} failed{}",
            reason(&stdout, &stderr)
        ))),
        (None, _) => {
            let cure = names
                .timeout_variable
                .map(|it| format!(" ({it} sets that)"));
            Err(Failure::Silent(format!(
                "{program} did not answer within {} s{}{}",
                limit.as_secs(),
                cure.unwrap_or_default(),
                reason("", &stderr)
            )))
        }
    }
}

/// Docker's own helpers give their reason on stdout, and others on stderr. A line that may be part
/// of an answer, or of the trace of a script, is left out.
fn reason(stdout: &str, stderr: &str) -> String {
    let is_answer = |text: &str| text.to_ascii_lowercase().contains("\"secret\"");
    let answer = json::parse(stdout.as_bytes(), "").unwrap_or_default();
    let secret = word(&answer, "Secret");
    let stdout = if is_answer(stdout) { "" } else { stdout };
    let lines = stderr.lines().chain(stdout.lines()).map(str::trim);
    let is_safe = |line: &&str| {
        !(line.is_empty() || line.starts_with('+') || is_answer(line))
            && secret.is_none_or(|secret| !line.contains(secret))
    };
    // The cause comes last, after any warnings or a stack trace.
    let mut last: Vec<_> = lines.filter(is_safe).rev().take(3).map(one_line).collect();
    last.reverse();
    if last.is_empty() {
        String::new()
    } else {
        format!(": {}", last.join(" "))
    }
}

struct Output {
    pipe: Option<File>,
    bytes: Vec<u8>,
}

impl Output {
    fn watched(&self) -> Option<PollFd<'_>> {
        Some(PollFd::new(self.pipe.as_ref()?.as_fd(), PollFlags::POLLIN))
    }

    /// Takes what is there, without waiting.
    fn drain(&mut self) {
        let mut buffer = [0; 4096];
        while (self.watched()).is_some_and(|it| poll(&mut [it], 0_u8) == Ok(1)) {
            match self.pipe.as_mut().map(|pipe| pipe.read(&mut buffer)) {
                Some(Ok(count @ 1..)) if self.bytes.len() < LONGEST_OUTPUT => {
                    self.bytes.extend(&buffer[..count]);
                }
                _ => self.pipe = None,
            }
        }
    }
}

/// Whether the helper succeeded, unless `limit` passes first. It starts no thread, since a process
/// that is about to become another user must have none.
fn watch(child: &mut Child, outputs: &mut [Output], limit: Duration) -> io::Result<Option<bool>> {
    let start = Instant::now();
    loop {
        let ending = match child.try_wait() {
            // As PID 1 the program reaps every child, so the answer alone must tell.
            Err(error) if error.raw_os_error() == Some(Errno::ECHILD as i32) => Some(true),
            status => status?.map(|it| it.success()),
        };
        outputs.iter_mut().for_each(Output::drain);
        if ending.is_some() || start.elapsed() > limit {
            return Ok(ending);
        }
        let mut open: Vec<_> = outputs.iter().filter_map(Output::watched).collect();
        let pause = if open.is_empty() { 1 } else { CHECK_EVERY_MS };
        let _ = poll(&mut open, pause);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reason_comes_from_either_stream_and_never_holds_the_answer() {
        assert_eq!(reason("locked\r\n", "\nno agent\n"), ": no agent locked");
        assert_eq!(reason("", ""), "");
        let answer = "{\n\"Secret\":\n\"hush\"}";
        assert_eq!(reason(answer, "+ key=x\nsent hush\nexpired"), ": expired");
        assert_eq!(reason("", r#"{"secret": "hush"}"#), "");
    }
}
