//! The cause and the cure for each error, for someone who has only the container's log.

mod command;
mod diagnose;
mod selection;

use alloc::vec::Vec;

use crate::api::{self, BUILDPACK_APIS, PLATFORM_APIS, Refusal};
use crate::bytes::{Bytes, contains, join, split};
use crate::error::{Error, FileError, HelperFault};
use crate::launch::{Launch, Progress};
use crate::say::hint;
use crate::sys::Errno;
use crate::sys::process::Fate;
use crate::text::figure;
use crate::toml;
use crate::{advice, nested};

#[inline(never)]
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
            if let Some(cure) = progress
                .image
                .and_then(|image| advice::moved_from_app(image, cause.path))
            {
                hint!("%s", cure);
            }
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
        Error::NeedsBash {
            script,
            text,
            offset,
        } => {
            hint!("the image has no /bin/bash, and /bin/sh would misread what is written for Bash");
            broken_line(script.unwrap_or(b"command"), text, offset);
            hint!("use a run image with Bash, or run the program directly: launcher -- CMD ARG...");
        }
        Error::Loop(name) => {
            hint!(
                "the command of %v starts %v again, and would never end; name the app's own command in it instead of /cnb/process/%v",
                name,
                name,
                name
            );
            hint!("if this is meant, unset %s before the call", nested::CHAIN);
        }
        Error::Init(errno) => diagnose::resources(errno),
        _ => {
            if let Some(image) = progress.image {
                selection::say(error, image);
            }
            if let Some(launch) = &progress.launch {
                start(error, launch);
            }
        }
    }
}

#[inline(never)]
fn broken_line(path: &[u8], text: &[u8], offset: usize) {
    let (number, line) = toml::line_at(text, offset);
    let line = line.trim_ascii();
    hint!(
        "%v, line %s: %v",
        path,
        figure(number),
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

#[inline(never)]
fn start(error: &Error, launch: &Launch) {
    let environment = &launch.environment;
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
        } => helper(path, buildpack, fault, launch),
        Error::NulInPath => diagnose::strings(Errno::INVAL, &[], environment),
        Error::Lookup { command, fault } => command::say(
            command,
            fault,
            &launch.subject(b"."),
            launch.selection.direct,
        ),
        Error::Exec {
            program,
            argv,
            errno,
            ..
        } => diagnose::execve(launch.image, program, errno, argv, environment),
        _ => {}
    }
}

#[inline(never)]
fn helper(path: Bytes, buildpack: Bytes, fault: &HelperFault, launch: &Launch) {
    let environment = &launch.environment;
    hint!("this helper belongs to the buildpack %v", buildpack);
    match *fault {
        HelperFault::Setup(ref cause) => file(cause, ""),
        HelperFault::NulInEnvironment => diagnose::strings(Errno::INVAL, &[], environment),
        HelperFault::Start(errno) => diagnose::execve(launch.image, path, errno, &[], environment),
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
