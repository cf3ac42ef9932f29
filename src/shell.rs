//! Shell processes: which shell, and the script that it is given.

pub(crate) mod dialect;
mod evaluation;
mod scan;
mod script;
pub mod words;

use alloc::vec::Vec;

use crate::bytes::{Bytes, contains, has_any};
use crate::limits;
use crate::sys::fd::Fd;
use crate::sys::fs;

/// A shell that the image has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shell {
    Bash,
    Sh,
}

impl Shell {
    pub(crate) fn find() -> Option<Self> {
        let is_there =
            |shell: &Self| !fs::stat(shell.path()).is_err_and(crate::sys::Errno::is_absence);
        [Self::Bash, Self::Sh].into_iter().find(is_there)
    }

    pub(crate) fn path(self) -> Bytes {
        match self {
            Self::Bash => b"/bin/bash",
            Self::Sh => b"/bin/sh",
        }
    }

    /// What goes before a built-in, so that a function of the same name is passed over.
    fn builtin(self) -> &'static str {
        match self {
            Self::Bash => "builtin",
            Self::Sh => "command",
        }
    }
}

/// A profile script's text. Reading a pipe would take it from the shell, which also reports a
/// script that cannot be read, so those count as empty.
pub(crate) fn read_profile(path: &[u8]) -> Vec<u8> {
    match fs::stat(path) {
        Ok(status) if status.is_regular() => Fd::open(None, path)
            .and_then(|file| file.read_to_end(status.size, limits::MANIFEST))
            .unwrap_or_default(),
        _ => Vec::new(),
    }
}

/// What the shell does with the words, once it has sourced the profile scripts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// The first word is a script, and any others are its `$0`, `$1`…
    Script,
    /// The words are a command. This many, at the start, are evaluated first.
    Evaluated(usize),
    /// The words are a command, just as they are.
    AsTyped,
}

/// A process that needs a shell.
pub struct Job<'a> {
    pub form: Form,
    pub words: &'a [&'a [u8]],
    pub profiles: &'a [&'a [u8]],
    pub working_dir: &'a [u8],
    /// Inherited variables that the profile scripts may have extended once already.
    pub extended: &'a [&'a [u8]],
    pub hint: Option<Hint<'a>>,
}

/// Lines for the shell to print, since the launcher is gone by the time the command fails.
pub struct Hint<'a> {
    pub lines: &'a [u8],
    /// Only if the shell finds this command at this path; an empty one stands for nowhere.
    pub only_if: Option<(&'a [u8], &'a [u8])>,
}

impl<'a> Job<'a> {
    /// The words to run where there is no shell, if one would only have passed them on.
    pub fn without_shell(&self) -> Option<Vec<&'a [u8]>> {
        match self.form {
            Form::Script => words::split_plain_script(self.words.first()?),
            Form::Evaluated(count)
                if !self
                    .words
                    .iter()
                    .take(count)
                    .all(|word| words::is_plain(word)) =>
            {
                None
            }
            _ => Some(self.words.to_vec()),
        }
    }

    /// The name of the first command, if the text settles it.
    pub(crate) fn command_name(&self) -> Option<&'a [u8]> {
        let first = *self.words.first()?;
        match self.form {
            // `name () {` defines the command.
            Form::Script => words::command_name(first).filter(|_| !contains(first, b"()")),
            Form::Evaluated(1..) if !words::is_plain(first) => None,
            _ => Some(first),
        }
    }

    /// The name of the command and the whole script, if that is one command. Bash replaces
    /// itself with a lone command unasked, but dash would stay as PID 1 and swallow SIGTERM.
    fn lone_command(&self) -> Option<(&'a [u8], &'a [u8])> {
        let script = self.words.first()?.trim_ascii();
        let name = words::command_name(script)?;
        (!has_any(script, b";&|\n")).then_some((name, script))
    }
}
