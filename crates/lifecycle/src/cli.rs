//! The command line: which phase, its inputs, the drop from root, and the exit code.

mod command_line;
mod duration;
mod flags;
mod image_names;
mod paths;
mod resolve;
mod settings;
mod variables;
mod warnings;

use std::ffi::{OsStr, OsString};
use std::path::Path;
use std::process::ExitCode;

use cnb_spec::api::{Api, PlatformApi};
use cnb_spec::platform::Phase;

use self::command_line::CommandLine;
use self::flags::Request;
use crate::buildpack;
use crate::error::{Code, Error, Result};
use crate::images::Images;
use crate::images::daemon::Daemon;
use crate::inputs::{Inputs, deprecation};
use crate::log::{self, Level};
use crate::phase::{analyzer, builder, creator, detector, exporter, extender, rebaser, restorer};
use crate::system::socket_broker;
use crate::system::user;

const PLATFORM_API: &str = "CNB_PLATFORM_API";

/// Each phase, with its name as a program and as a subcommand.
const PHASES: [(Phase, &str, &str); 8] = [
    (Phase::Detect, "detector", "detect"),
    (Phase::Analyze, "analyzer", "analyze"),
    (Phase::Restore, "restorer", "restore"),
    (Phase::Build, "builder", "build"),
    (Phase::Extend, "extender", "extend"),
    (Phase::Export, "exporter", "export"),
    (Phase::Rebase, "rebaser", "rebase"),
    (Phase::Create, "creator", "create"),
];

/// Runs the phase that the program's name or first argument names. Call it before any thread starts.
pub fn main(arguments: &[OsString]) -> ExitCode {
    socket_broker::serve_if_asked();
    cnb_oci::sys::use_built_in_name_services();
    let mut api = None;
    let Err(error) = start(arguments, &mut api) else {
        return ExitCode::SUCCESS;
    };
    log::failure(&error, &error.hints);
    ExitCode::from(error.code.unwrap_or(Code::Failed).number(api))
}

fn start(words: &[OsString], api: &mut Option<PlatformApi>) -> Result<()> {
    let (program, mut words) = match words.split_first() {
        Some((program, words)) => (Path::new(program).file_stem().unwrap_or_default(), words),
        None => (OsStr::new(""), words),
    };
    let mut named = PHASES.iter().find(|(_, name, _)| program == *name);
    let mut typed = program;
    if named.is_none() {
        let Some((first, rest)) = words.split_first() else {
            return Err(with_usage(Error::new("failed to parse arguments")));
        };
        if first == "-version" || first == "--version" {
            print_version();
            return Ok(());
        }
        if ["-h", "-help", "--help"].iter().any(|flag| first == flag) {
            log::plain(usage());
            return Ok(());
        }
        (typed, words) = (Path::new(first).file_name().unwrap_or_default(), rest);
        named = PHASES.iter().find(|(.., name)| typed == *name);
    }
    let api = *api.insert(platform_api()?);
    let (phase, name, _) = *named.ok_or_else(|| unknown_phase(typed))?;
    match flags::parse(words, phase, api)? {
        Request::Help => log::plain(flags::usage(name, phase, api)),
        Request::Run(given) if given.switch("version") => print_version(),
        Request::Run(given) => {
            set_up_log(&given)?;
            debug!("Starting {}...", typed.display());
            run(phase, &given)?;
        }
    }
    Ok(())
}

fn run(phase: Phase, given: &CommandLine) -> Result<()> {
    user::hide_from_buildpacks()?;
    buildpack::supervise::start()?;
    debug!("Parsing inputs...");
    let mut inputs = resolve::inputs(phase, given)?;
    debug!("Ensuring privileges...");
    match phase {
        Phase::Detect => {
            return user::refuse_root("detect").and_then(|()| detector::run(&inputs));
        }
        Phase::Build => {
            return user::refuse_root("build").and_then(|()| builder::run(&inputs));
        }
        Phase::Extend => return extender::run(&inputs),
        _ => {}
    }
    let images = Images::connect(&inputs)?;
    if phase == Phase::Rebase && images.are_in_a_registry() {
        images.read_logins(
            rebaser::logins_needed(&inputs, &images)
                .iter()
                .map(String::as_str),
        );
    }
    become_user(&mut inputs, &images)?;
    debug!("Executing command...");
    match phase {
        Phase::Analyze => analyzer::run(&inputs, &images),
        Phase::Restore => restorer::run(&inputs, &images),
        Phase::Export => exporter::run(&inputs, &images),
        Phase::Rebase => rebaser::run(&inputs, &images),
        _ => creator::run(&inputs, &images),
    }
}

fn become_user(inputs: &mut Inputs, images: &Images) -> Result<()> {
    let phase = inputs.phase;
    let layers = Some(inputs.layers_dir.as_path());
    let (cache, launch_cache) = (
        inputs.cache_dir.as_deref(),
        inputs.launch_cache_dir.as_deref(),
    );
    let volumes = match phase {
        Phase::Analyze | Phase::Create => vec![layers, cache, launch_cache],
        Phase::Restore => vec![layers, cache],
        Phase::Export => vec![cache, launch_cache],
        _ => Vec::new(),
    };
    if phase == Phase::Restore {
        // Only a build with extensions writes there, and it says so if it cannot.
        let _ = user::hand_over(&inputs.kaniko_dir, inputs.uid, inputs.gid);
    }
    let socket = images.daemon().and_then(Daemon::socket_metadata);
    if inputs.uid != nix::unistd::getuid().as_raw() {
        socket_broker::keep_token_files_within_reach(&images.registries);
    }
    user::switch(inputs, volumes.into_iter().flatten(), socket.as_ref())?;
    if phase == Phase::Create {
        user::set_environment(inputs)?;
    }
    Ok(())
}

fn platform_api() -> Result<PlatformApi> {
    let text = CommandLine::variable("platform-api").unwrap_or_default();
    let text = text.to_string_lossy();
    let refused = |message: String| {
        let supported: Vec<_> = PlatformApi::supported().map(|it| it.to_string()).collect();
        Error::new(message)
            .code(Code::PlatformApi)
            .hint(format_args!(
                "set {PLATFORM_API} to one of {}",
                supported.join(", ")
            ))
    };
    let incompatible = || {
        refused(format!(
            "failed to set platform API: platform API version '{text}' is incompatible with the lifecycle"
        ))
    };
    if text.is_empty() {
        return Err(refused(format!(
            "failed to get platform API version; please set '{PLATFORM_API}' to specify the desired platform API version"
        )));
    }
    let api = Api::parse(&text).map(PlatformApi);
    let api = api.ok_or_else(|| refused(format!("failed to parse platform API '{text}'")))?;
    let allowed = PlatformApi::supported().any(|it| it == api)
        && (!api.is_deprecated()
            || deprecation::allows(format_args!("Platform requested deprecated API '{text}'")));
    allowed.then_some(api).ok_or_else(incompatible)
}

fn set_up_log(given: &CommandLine) -> Result<()> {
    log::set_color(!given.switch("no-color"));
    let name = given.text("log-level");
    log::set_level(Level::parse(&name).ok_or_else(|| {
        Error::new(format_args!(
            "failed to parse log level: invalid level '{name}'"
        ))
        .hint("-log-level and CNB_LOG_LEVEL take debug, info, warn or error")
    })?);
    warnings::print(given);
    Ok(())
}

fn print_version() {
    info!("{}", env!("CARGO_PKG_VERSION"));
}

fn usage() -> String {
    let names: Vec<_> = PHASES.iter().map(|(.., name)| *name).collect();
    format!(
        "usage: lifecycle {} [FLAG]... [IMAGE]...; -help after a phase lists its flags",
        names.join("|")
    )
}

fn with_usage(error: Error) -> Error {
    error.code(Code::InvalidArgs).hint(usage())
}

fn unknown_phase(name: &OsStr) -> Error {
    with_usage(Error::new(format_args!(
        "failed to recognize phase: {}",
        name.to_string_lossy().escape_debug()
    )))
}
