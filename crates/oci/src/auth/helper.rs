//! Running a `docker-credential-*` program. What it prints may be the secret, so is never quoted.

use std::io::Write;
use std::process::{Command, Stdio};

use super::credential::Credential;
use crate::json;

pub(crate) fn ask(helper: &str, server: &str) -> Result<Option<Credential>, String> {
    let program = format!("docker-credential-{helper}");
    let cannot_run = |error| format!("cannot run its helper {program} from PATH: {error}");
    let mut child = Command::new(&program)
        .arg("get")
        .env_remove("CNB_REGISTRY_AUTH")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .map_err(cannot_run)?;
    if let Some(mut input) = child.stdin.take() {
        // A helper with one answer for every server need not read this.
        let _ = input.write_all(server.as_bytes());
    }
    let output = child.wait_with_output().map_err(cannot_run)?;
    if output.status.success() {
        let answer = json::parse(&output.stdout, "");
        let answer = answer.map_err(|_| format!("{program} did not answer in JSON"))?;
        Ok(Credential::from_helper(&answer).if_any())
    } else if String::from_utf8_lossy(&output.stdout).contains("credentials not found") {
        Ok(None)
    } else {
        Err(format!("{program} failed"))
    }
}
