//! Refuses to give `/bin/sh` what only Bash understands. It would take most of that for an unknown
//! command or a redirection, and carry on with wrong values.

use super::scan::{Dialect, first_excess};
use super::{Form, Job, Shell, read_profile};
use crate::bytes::{concat, keep, split};
use crate::error::{Error, Result};
use crate::path;
use crate::sys::fs;

/// Checks the profile scripts and the command of a job for `/bin/sh`.
#[cold]
#[inline(never)]
pub(crate) fn check(job: &Job<'static>) -> Result<()> {
    let dialect = match path::file_name(&fs::read_link(Shell::Sh.path()).unwrap_or_default()) {
        b"bash" => return Ok(()),
        b"busybox" => Dialect::Busybox,
        _ => Dialect::Posix,
    };
    let refuse = |script, text, offset| {
        Error::NeedsBash {
            script,
            text,
            offset,
        }
        .into()
    };
    for &path in job.profiles {
        let text = keep(read_profile(path));
        if let Some(offset) = asks_for_bash(text)
            .then_some(0)
            .or_else(|| first_excess(text, dialect))
        {
            return refuse(Some(path), text, offset);
        }
    }
    let (count, quote): (_, &[u8]) = match job.form {
        Form::Script => (1, b""),
        Form::Evaluated(count) => (count, b"\""),
        Form::AsTyped => (0, b""),
    };
    for &word in job.words.iter().take(count) {
        if let Some(offset) = first_excess(&concat(&[quote, word, quote]), dialect) {
            return refuse(None, word, offset);
        }
    }
    Ok(())
}

fn asks_for_bash(script: &[u8]) -> bool {
    let line = split(script, b'\n').next().unwrap_or_default().trim_ascii();
    line.starts_with(b"#!") && split(line, b' ').any(|word| path::file_name(word) == b"bash")
}
