//! Hints for a command that names no program.

use alloc::vec::Vec;

use super::selection::process_type_as_command;
use crate::bytes::{Bytes, contains, has, has_any, split, split_once};
use crate::environment::Environment;
use crate::error::LookupFault;
use crate::image::Image;
use crate::path;
use crate::report::{diagnose, hint};
use crate::shell::Form;
use crate::shell::words::is_name;
use crate::sys::{Errno, fs};
use crate::text::text;

pub(super) fn say(
    command: Bytes,
    fault: LookupFault,
    image: &Image,
    environment: &Environment<'_>,
) {
    let search = environment.get(b"PATH").unwrap_or_default();
    match fault {
        LookupFault::NotInPath if search.is_empty() => {
            hint!("PATH is empty; set it, or give the program's full path");
        }
        LookupFault::NotInPath => {
            hint!("PATH is %v", search);
            for folder in
                split(search, b':').filter(|_| path::is_entry_name(command) && !command.is_empty())
            {
                let candidate = path::join(folder, command);
                match fs::stat(&candidate) {
                    Err(Errno::NOENT) if fs::read_link(&candidate).is_ok() => {
                        diagnose::file(&candidate, Errno::NOENT);
                    }
                    Ok(_) | Err(Errno::ACCES) => diagnose::not_executable(&candidate),
                    Err(_) => {}
                }
            }
            if fs::stat(command).is_ok_and(|status| !status.is_dir()) {
                hint!(
                    "the app directory has that file, but is not in PATH: write ./%v",
                    command
                );
            }
        }
        LookupFault::Relative(found) => hint!(
            "PATH is %v, where an empty or relative entry found it; write ./%v",
            search,
            found
        ),
        LookupFault::Missing(errno) => diagnose::file(command, errno),
        LookupFault::NotExecutable(_) => diagnose::not_executable(command),
    }
    if let Some(advice) = process_type_as_command(image, command) {
        hint!("%s", advice);
    }
    if matches!(fault, LookupFault::NotInPath | LookupFault::Missing(_)) {
        shell_syntax(command);
    }
}

fn shell_syntax(command: &[u8]) {
    let advice = if split_once(command, b'=').is_some_and(|(name, _)| is_name(name)) {
        "set the variable in the container's environment, or start the command with env"
    } else if contains(command, b"$(") {
        "$(VAR) is replaced only with CNB_INTERPOLATE=true, and only if VAR is set"
    } else if has(command, b'$') {
        "use sh -c '...', or write $(VAR) and set CNB_INTERPOLATE=true"
    } else if has_any(command, b";&|<>*~`'\"") {
        "use sh -c '...'"
    } else if has_any(command, b" \t") {
        "it is not split at spaces, so give each word as an argument of its own"
    } else if has(command, b'\r') {
        return hint!(
            "the command holds a carriage return: the file that defines it was saved with CRLF line ends"
        );
    } else if command.is_empty() {
        return hint!("the command is an empty string");
    } else {
        return;
    };
    hint!("no shell reads this direct command: %s", advice);
}

/// A hint for the shell to print, since the launcher is gone by the time a command is not found.
pub(crate) fn shell_hint(image: &Image, form: Form, words: &[Bytes]) -> Option<Vec<u8>> {
    let command = words.first()?;
    if form != Form::Script && has(command, b' ') && crate::shell::words::is_plain(command) {
        return Some(text!(
            "with arguments after it, all of %v is taken as the program's name",
            command
        ));
    }
    // A script that is more than a name would not be found as a command either.
    process_type_as_command(image, command).filter(|_| crate::quote::is_all_inert(command))
}
