//! The cause and the cure for each error, for someone who has only the container's log.

use alloc::vec::Vec;

use super::{diagnose, hint};
use crate::api::{self, BUILDPACK_APIS, PLATFORM_APIS, Refusal};
use crate::bytes::{Bytes, contains, has, has_any, join, split, split_once};
use crate::cli::Progress;
use crate::environment::Environment;
use crate::error::{Error, FileError, HelperFault, LookupFault};
use crate::image::{Image, Rules};
use crate::select::{borrow_all, is_eligible};
use crate::shell::Form;
use crate::shell::words::is_name;
use crate::sys::process::Fate;
use crate::sys::{Errno, fs};
use crate::text::{add, count, text};
use crate::{path, toml};

pub(super) fn say(error: &Error, progress: &Progress) {
    match *error {
        Error::PlatformApi {
            refusal: Refusal::Deprecated,
            ..
        }
        | Error::BuildpackApi {
            refusal: Refusal::Deprecated,
            ..
        } => {
            hint!("this launcher can run it: set CNB_DEPRECATION_MODE to warn or quiet");
        }
        Error::PlatformApi { .. } => hint!(
            "this launcher supports Platform APIs %s; correct CNB_PLATFORM_API, unset it to have it inferred, or use a newer launcher",
            api::describe(&PLATFORM_APIS)
        ),
        Error::BuildpackApi { given, .. } => hint!(
            "metadata.toml says api = %q, and this launcher supports Buildpack APIs %s",
            given,
            api::describe(&BUILDPACK_APIS)
        ),
        Error::ManifestUnreadable(ref cause) => {
            file(cause, "64");
            if cause.errno.is_absence() {
                hint!(
                    "this is not a buildpack image, a volume hides the layers, or CNB_LAYERS_DIR is wrong"
                );
            }
        }
        Error::ManifestBroken {
            path,
            text,
            ref mistake,
        } => broken_line(path, text, mistake.offset),
        Error::Usage { .. } => hint!("launcher --help shows the usage"),
        Error::AppDirectory(ref cause) => {
            file(cause, "");
            hint!("CNB_APP_DIR names the app directory, which is /workspace by default");
        }
        Error::WorkingDirectory(ref cause) => {
            file(cause, "");
            hint!(
                "this is the process's working-dir; a relative one starts from the app directory"
            );
        }
        Error::BuildpackFolder { ref cause, .. }
        | Error::LayerRoot(ref cause)
        | Error::AppProfile(ref cause)
        | Error::Folder { ref cause, .. } => file(cause, "1"),
        Error::NoShell(profile) => {
            hint!("the image has neither /bin/bash nor /bin/sh");
            match profile {
                Some(profile) => hint!("the profile script %v needs a shell", profile),
                None => hint!(
                    "the command holds shell syntax; with CNB_INTERPOLATE=true, a direct command can use $(VAR)"
                ),
            }
            hint!(
                "use a run image with a shell, or run the program directly: launcher -- CMD ARG..."
            );
        }
        Error::Init(errno) => diagnose::resources(errno),
        _ => {
            if let Some(image) = progress.image {
                selection(error, image);
            }
            if let Some(launch) = &progress.launch {
                start(error, launch.image, &launch.environment);
            }
        }
    }
}

fn broken_line(path: &[u8], text: &[u8], offset: usize) {
    let (number, line) = toml::line_at(text, offset);
    let line = line.trim_ascii();
    hint!(
        "%v, line %s: %v",
        path,
        count(number),
        line.get(..120).unwrap_or(line)
    );
    if ["\u{a0}", "\u{201c}", "\u{2018}"]
        .iter()
        .any(|mark| contains(line, mark.as_bytes()))
    {
        hint!(
            "it holds a no-break space or a curly quote, as text pasted from a document may; retype it"
        );
    }
}

/// `limit` is the most that such a file may hold, in MiB.
fn file(cause: &FileError, limit: &str) {
    match cause.errno {
        Errno::FBIG => hint!(
            "%v is larger than %s MiB, which is the limit",
            cause.path,
            limit
        ),
        errno => diagnose::file(cause.path, errno),
    }
}

fn selection(error: &Error, image: &Image) {
    match *error {
        Error::UnknownType(name) if image.manifest.has_type(name) => {
            let mut names = Vec::new();
            for process in image
                .processes()
                .iter()
                .filter(|process| *process.name == *name)
            {
                borrow_all(&mut names, &process.exec_env);
            }
            hint!(
                "%v runs only where CNB_EXEC_ENV is %s, and it is %v",
                name,
                listed(&names),
                image.exec_env
            );
            types(image);
        }
        Error::NoCommand | Error::UnknownType(_) => types(image),
        Error::UnknownOwner { id, .. } | Error::UnknownProvider { id, .. } => hint!(
            "%v lists no buildpack %v, so the rules for its arguments are unknown; rebuild the image, or run the command itself: launcher -- CMD ARG...",
            image.path,
            id
        ),
        Error::EmptyCommand(_) => hint!(
            "its command in %v is empty; fix the buildpack or Procfile that defines it",
            image.path
        ),
        _ => {}
    }
}

/// Such as `web, worker`.
#[inline(never)]
pub(super) fn listed(names: &[&[u8]]) -> Vec<u8> {
    let mut out = Vec::new();
    for name in names {
        let template = if out.is_empty() { "%v" } else { ", %v" };
        add!(&mut out, template, name);
    }
    out
}

fn types(image: &Image) {
    let mut names: Vec<Bytes> = Vec::new();
    for process in image
        .processes()
        .iter()
        .filter(|process| is_eligible(image, process))
        .take(100)
    {
        names.push(&process.name);
    }
    match names.first() {
        None => hint!("%v has no process type to run", image.path),
        Some(first) => hint!(
            "the process types are %s; for example, %s",
            listed(&names),
            how_to_start(image, first)
        ),
    }
    hint!("to run a command of your own: launcher -- CMD ARG...");
}

fn how_to_start(image: &Image, name: &[u8]) -> Vec<u8> {
    if image.rules == Rules::LaunchToml || !image.platform.selects_by_argv0() {
        text!("set CNB_PROCESS_TYPE=%v and give no command", name)
    } else {
        text!("make /cnb/process/%v the entry point", name)
    }
}

fn process_type_as_command(image: &Image, command: &[u8]) -> Option<Vec<u8>> {
    let is_type = !command.is_empty() && image.manifest.has_type(command);
    is_type.then(|| {
        text!(
            "%v is a process type, not a command: %s",
            command,
            how_to_start(image, command)
        )
    })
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

fn start(error: &Error, image: &Image, environment: &Environment<'_>) {
    match *error {
        Error::Switch { name, values, .. } => {
            let values: Vec<&[u8]> = split(values.as_bytes(), b' ').collect();
            hint!("the valid values are %s", join(&values, b", "));
            diagnose::origin(environment, name.as_bytes());
        }
        Error::Helper {
            path,
            buildpack,
            ref fault,
        } => helper(path, buildpack, fault, environment),
        Error::NulInPath => diagnose::strings(Errno::INVAL, &[], environment),
        Error::Lookup { command, fault } => lookup(command, fault, image, environment),
        Error::Exec {
            program,
            argv,
            errno,
            ..
        } => diagnose::execve(program, errno, argv, environment),
        _ => {}
    }
}

fn helper(path: Bytes, buildpack: Bytes, fault: &HelperFault, environment: &Environment<'_>) {
    hint!("this helper belongs to the buildpack %v", buildpack);
    match *fault {
        HelperFault::Setup(ref cause) => file(cause, ""),
        HelperFault::NulInEnvironment => diagnose::strings(Errno::INVAL, &[], environment),
        HelperFault::Start(errno) => diagnose::execve(path, errno, &[], environment),
        HelperFault::Ended(Fate::Killed { signal: 9, .. }) => {
            hint!("the kernel kills a process when the container reaches its memory limit");
        }
        HelperFault::Ended(_) => {
            hint!("whatever it said is above; that buildpack's documentation lists its settings");
        }
        HelperFault::TooMuchOutput | HelperFault::Output(..) => {
            hint!(
                "descriptor 3 takes only lines such as NAME = \"value\"; logs belong on stdout or stderr"
            );
        }
        HelperFault::Interrupted(_) => {
            hint!("the container was told to stop before the app had started");
        }
    }
}

fn lookup(command: Bytes, fault: LookupFault, image: &Image, environment: &Environment<'_>) {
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
