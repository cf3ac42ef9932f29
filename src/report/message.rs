//! Go's first line and exit code for each error.

use alloc::vec::Vec;

use crate::api::{Platform, Refusal, deprecation};
use crate::bytes::split;
use crate::error::{Error, FileError, HelperFault, LookupFault, Stage};
use crate::image::Image;
use crate::say::error;
use crate::sys::process::Fate;
use crate::sys::signal;
use crate::text::{add, figure, text};
use crate::toml;

#[inline(never)]
pub(super) fn exit_code(error: &Error, image: Option<&Image>) -> u8 {
    match error {
        Error::ManifestUnreadable(_) | Error::ManifestBroken { .. } | Error::Output(_) => 1,
        Error::Usage { .. } => 3,
        Error::PlatformApi { .. } => 11,
        Error::BuildpackApi { .. } => 12,
        Error::Helper {
            fault: HelperFault::Interrupted(signal),
            ..
        } => signal::exit_code((*signal).into()),
        Error::Loop(_) => Platform::NEWEST.launch_failure(),
        _ => image
            .map_or(Platform::NEWEST, |image| image.platform)
            .launch_failure(),
    }
}

#[inline(never)]
pub(super) fn say(failure: &Error) {
    let line = &mut text!("failed to ");
    match *failure {
        Error::PlatformApi { given, refusal } => add_api(line, None, given, refusal),
        Error::BuildpackApi { id, given, refusal } => add_api(line, Some(id), given, refusal),
        Error::ManifestUnreadable(cause) => add_cause(line, "read metadata", &cause),
        Error::ManifestBroken {
            text, ref mistake, ..
        } => {
            let number = figure(toml::line_at(text, mistake.offset).0);
            add!(
                line,
                "read metadata: toml: line %s: %s",
                number,
                mistake.description
            );
        }
        Error::Usage { flag, extra } => {
            add!(line, "parse arguments: unexpected %q after %s", extra, flag);
        }
        Error::Output(errno) => add!(line, "write to stdout: %s", errno.describe()),
        _ => {
            add!(line, "launch: ");
            add_launch(line, failure);
        }
    }
    error(line);
}

#[inline(never)]
fn add_api(line: &mut Vec<u8>, buildpack: Option<&[u8]>, given: &[u8], refusal: Refusal) {
    if refusal == Refusal::Deprecated {
        error(deprecation(buildpack, given));
        error(b"Deprecated APIs are disabled by CNB_DEPRECATION_MODE=error");
    }
    match (buildpack, refusal) {
        (None, Refusal::Malformed) if given.trim_ascii().is_empty() => add!(
            line,
            "get platform API version; please set 'CNB_PLATFORM_API' to specify the desired platform API version"
        ),
        (None, Refusal::Malformed) => add!(line, "parse platform API '%s'", given),
        // Go prints the version that it failed to make. The hint has the text.
        (Some(id), Refusal::Malformed) => {
            add!(line, "parse buildpack API '<nil>' for buildpack '%s'", id);
        }
        (None, _) => add!(line, "set platform API: platform"),
        (Some(id), _) => add!(line, "set API for buildpack '%s': buildpack", id),
    }
    if refusal != Refusal::Malformed {
        add!(
            line,
            " API version '%s' is incompatible with the lifecycle",
            given
        );
    }
}

/// `context` may hold one `%s`, for the path.
#[inline(never)]
fn add_cause(line: &mut Vec<u8>, context: &str, cause: &FileError) {
    add!(line, context, cause.path);
    add!(
        line,
        ": %s %s: %s",
        cause.call,
        cause.path,
        cause.errno.describe()
    );
}

#[inline(never)]
fn add_launch(line: &mut Vec<u8>, failure: &Error) {
    let step = |stage| match stage {
        Stage::LayerRoots | Stage::EnvFiles => "modify env",
        Stage::Helpers => "exec.d",
        Stage::Profiles => "find profiles",
    };
    if matches!(
        failure,
        Error::NoCommand | Error::UnknownType(_) | Error::UnknownOwner { .. }
    ) {
        add!(line, "determine start command: ");
    }
    match *failure {
        Error::NoCommand => add!(
            line,
            "when there is no default process a command is required"
        ),
        Error::UnknownType(name) => add!(line, "process type %s was not found", name),
        Error::UnknownOwner { name, id } => {
            add!(
                line,
                "failed to find buildpack for process %s with buildpack ID %s",
                name,
                id
            );
        }
        Error::UnknownProvider { name, id } => {
            add!(
                line,
                "process type '%s' provided by unknown buildpack '%s'",
                name,
                id
            );
        }
        Error::EmptyCommand(name) => add!(line, "no command provided for process type %q", name),
        Error::AppDirectory(ref cause) => add_cause(line, "change to app directory", cause),
        Error::WorkingDirectory(ref cause) => add_cause(line, "change directory", cause),
        Error::BuildpackFolder { stage, ref cause } => {
            add!(line, step(stage));
            add_cause(line, ": find buildpack directory", cause);
        }
        Error::LayerRoot(ref cause) => add_cause(line, "modify env: add layer root", cause),
        Error::AppProfile(ref cause) => add_cause(
            line,
            "find profiles: failed to determine if app profile script exists at path '%s'",
            cause,
        ),
        Error::Folder {
            stage,
            folder,
            ref cause,
        } => {
            let doing = match stage {
                Stage::LayerRoots => "add layer root: failed to list files in",
                Stage::EnvFiles => "add layer env: apply env files from",
                _ => "failed to list files in",
            };
            add!(line, "%s: %s dir '%s'", step(stage), doing, folder);
            add_cause(line, "", cause);
        }
        Error::Switch { name, value, .. } => add!(line, "invalid value %q for %s", value, name),
        Error::Helper {
            path, ref fault, ..
        } => add_helper(line, path, fault),
        Error::NulInPath => add!(line, "set path: setenv: invalid argument"),
        Error::Lookup { command, fault } => {
            add!(line, "path lookup: exec: %q: ", command);
            match fault {
                LookupFault::NotInPath => add!(line, "executable file not found in $PATH"),
                LookupFault::Relative(_) => add!(
                    line,
                    "cannot run executable found relative to current directory"
                ),
                LookupFault::Missing(errno) => add!(line, "stat %s: %s", command, errno.describe()),
                LookupFault::NotExecutable(errno) => add!(line, "%s", errno.describe()),
            }
        }
        Error::Loop(name) => add!(line, "process type %s starts itself", name),
        Error::NoShell(_) | Error::NeedsBash { .. } => {
            add!(line, "bash exec: no such file or directory");
        }
        Error::Exec { shell, errno, .. } => {
            add!(
                line,
                "%s exec: %s",
                if shell { "bash" } else { "direct" },
                errno.describe()
            );
        }
        Error::Init(errno) => add!(line, "CNB_INIT: fork: %s", errno.describe()),
        _ => {}
    }
}

#[inline(never)]
fn add_helper(line: &mut Vec<u8>, path: &[u8], fault: &HelperFault) {
    let doing = match fault {
        HelperFault::TooMuchOutput => "failed to read output from",
        HelperFault::Output(..) => "failed to decode output from",
        HelperFault::Interrupted(_) => "stopped during",
        _ => "failed to execute",
    };
    add!(line, "exec.d: %s exec.d file at path '%s'", doing, path);
    match *fault {
        HelperFault::Setup(ref cause) => add_cause(line, "", cause),
        HelperFault::NulInEnvironment => add!(line, ": exec: environment variable contains NUL"),
        HelperFault::Start(errno) => add!(line, ": fork/exec %s: %s", path, errno.describe()),
        HelperFault::Ended(Fate::Exited(code)) => {
            add!(line, ": exit status %s", figure(code.into()));
        }
        HelperFault::Ended(Fate::Killed { signal, core }) => add_signal(line, signal, core),
        HelperFault::Interrupted(signal) => add_signal(line, signal, false),
        HelperFault::Ended(Fate::Stopped(_)) => {}
        HelperFault::TooMuchOutput => add!(line, ": more than 8 MiB, which is the limit"),
        HelperFault::Output(number, ref mistake) => {
            add!(
                line,
                ": toml: line %s: %s",
                figure(number),
                mistake.description
            );
        }
    }
}

fn add_signal(line: &mut Vec<u8>, signal: u8, core: bool) {
    // By number, with gaps for the signals that end no process.
    const NAMES: &str = ",hangup,interrupt,quit,illegal instruction,trace/breakpoint trap,aborted,\
        bus error,floating point exception,killed,user defined signal 1,segmentation fault,\
        user defined signal 2,broken pipe,alarm clock,terminated,stack fault,,,,,,,,\
        CPU time limit exceeded,file size limit exceeded,virtual timer expired,\
        profiling timer expired,,I/O possible,power failure,bad system call";
    match split(NAMES.as_bytes(), b',').nth(signal.into()) {
        Some(name) => add!(line, ": signal: %s", name),
        None => add!(line, ": signal: signal %s", figure(signal.into())),
    }
    if core {
        add!(line, " (core dumped)");
    }
}
