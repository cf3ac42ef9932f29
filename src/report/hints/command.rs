//! Hints for a command that names no program, where no shell was there to look for it.

use super::diagnose;
use crate::advice::{CRLF, Subject};
use crate::bytes::{Bytes, contains, has, has_any, split, split_once};
use crate::error::LookupFault;
use crate::path;
use crate::say::hint;
use crate::shell::Shell;
use crate::shell::words::{is_builtin, is_name};
use crate::sys::{Errno, fs};
use crate::text::phrase;

/// `is_direct` is false for a shell process.
#[inline(never)]
pub(super) fn say(command: Bytes, fault: LookupFault, subject: &Subject<'_>, is_direct: bool) {
    let search = subject.search;
    match fault {
        LookupFault::NotInPath if search.is_empty() => {
            hint!("PATH is empty; set it, or give the program's full path");
        }
        LookupFault::NotInPath => {
            hint!("PATH is %v", search);
            if explain_unusable(command, search) {
                return;
            }
        }
        LookupFault::Relative(found) => {
            return hint!(
                "PATH is %v, where an empty or relative entry found it; write ./%v",
                search,
                found
            );
        }
        LookupFault::Missing(errno) => diagnose::file(command, errno),
        LookupFault::NotExecutable(_) => return diagnose::not_executable(command),
    }
    let is_misread =
        !subject.image.manifest.has_type(command) && explain_syntax(command, is_direct);
    // With nowhere to look, nothing is known of what the image has.
    let has_looked =
        !search.is_empty() || has(command, b'/') || subject.image.manifest.has_type(command);
    if !is_misread
        && has_looked
        && let Some(cure) = subject.for_missing(command)
    {
        hint!("%s", cure);
    }
}

/// Says whether `PATH` has a file of that name, and what is wrong with each.
#[inline(never)]
fn explain_unusable(command: &[u8], search: &[u8]) -> bool {
    let mut any = false;
    for folder in
        split(search, b':').filter(|_| path::is_entry_name(command) && !command.is_empty())
    {
        let candidate = path::joined(folder, command);
        match fs::stat(candidate) {
            Err(Errno::NOENT) if fs::read_link(candidate).is_ok() => {
                diagnose::file(candidate, Errno::NOENT);
            }
            Ok(_) | Err(Errno::ACCES) => diagnose::not_executable(candidate),
            Err(_) => continue,
        }
        any = true;
    }
    any
}

/// Says whether the command was written for a shell, or is no name at all.
#[inline(never)]
fn explain_syntax(command: &[u8], is_direct: bool) -> bool {
    let get_shell = match Shell::find() {
        _ if fs::stat(Shell::Sh.path()).is_ok() => "use sh -c '...'",
        Some(_) => "use bash -c '...'",
        None => "use a run image with a shell",
    };
    let advice = if has(command, b'\r') {
        hint!(CRLF);
        return true;
    } else if command.is_empty() {
        hint!("the command is an empty string");
        return true;
    } else if command.starts_with(b"-") {
        return false;
    } else if split_once(command, b'=').is_some_and(|(name, _)| is_name(name)) {
        "set the variable in the container's environment, or start the command with env"
    } else if contains(command, b"$(") {
        "$(VAR) is replaced only with CNB_INTERPOLATE=true, and only if VAR is set"
    } else if has(command, b'$') {
        "%s, or write $(VAR) and set CNB_INTERPOLATE=true"
    } else if command == b"cd" {
        "cd is a shell built-in; give the process a working-dir, or %s"
    } else if is_builtin(command) {
        "it is a shell built-in, not a program; %s"
    } else if has_any(command, b";&|<>*~`'\"") {
        "%s"
    } else if has_any(command, b" \t") {
        "it is not split at spaces, so give each word as an argument of its own: launcher -- CMD ARG..."
    } else {
        return false;
    };
    let kind = if is_direct { "direct " } else { "" };
    hint!(
        "no shell reads this %scommand: %s",
        kind,
        phrase!(advice, get_shell)
    );
    true
}
