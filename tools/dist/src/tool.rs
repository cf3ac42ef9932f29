//! Running another program for its output.

use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};

/// What the command prints. Its own errors go straight to the user.
pub(crate) fn output(command: &mut Command) -> Result<String> {
    let name = command.get_program().display().to_string();
    let output = (command.stderr(Stdio::inherit()).output())
        .with_context(|| format!("cannot start {name}"))?;
    ensure!(output.status.success(), "{name}: {}", output.status);
    String::from_utf8(output.stdout).with_context(|| format!("the output of {name}"))
}
