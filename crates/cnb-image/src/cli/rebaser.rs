//! The program under the name `rebaser`: the Platform specification's interface and exit codes.

use std::ffi::OsString;
use std::fs;
use std::path::Path;
use std::process::ExitCode;

use nix::unistd::{self, Gid, Uid};

use super::rebaser_flags::{self, Inputs, Request, USAGE, variable};
use super::terminal;
use crate::atomic::AtomicFile;
use crate::command::app::{App, PLATFORM_API};
use crate::command::rebase_rules::Rules;
use crate::command::{Notes, edit_each};
use crate::error::{Error, Named, Result};
use crate::format::api::Api;
use crate::place::registry::{Keychain, Registries};
use crate::place::transfer::{Source, Written};
use crate::{Network, Place, Rebase, Reference};

const FAILED: u8 = 1;
const BAD_FLAG: u8 = 2;
const INVALID_ARGUMENTS: u8 = 3;
const INCOMPATIBLE_PLATFORM_API: u8 = 11;
const REBASE_ERROR: u8 = 72;

struct Failure {
    code: u8,
    action: &'static str,
    error: Error,
}

fn failed_to(action: &'static str, code: u8) -> impl Fn(Error) -> Failure {
    move |error| Failure {
        code,
        action,
        error,
    }
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Info,
    Warn,
    Error,
}

pub(super) fn main(words: &[OsString]) -> ExitCode {
    let outcome = platform_api().and_then(|api| {
        match rebaser_flags::parse(words, api) {
            Ok(Request::Rebase(inputs)) => run(&inputs, api)?,
            Ok(Request::Help) => terminal::err(USAGE),
            Ok(Request::Version) => terminal::out(env!("CARGO_PKG_VERSION")),
            Err(problem) => {
                let error = Error::Refused(format!("{problem}; {USAGE}"));
                return Err(failed_to("parse arguments", BAD_FLAG)(error));
            }
        }
        Ok(())
    });
    let Err(Failure {
        code,
        action,
        error,
    }) = outcome
    else {
        return ExitCode::SUCCESS;
    };
    terminal::err(format_args!("ERROR: failed to {action}: {error}"));
    ExitCode::from(code)
}

fn platform_api() -> Result<Api, Failure> {
    let text = variable(PLATFORM_API);
    let api = Api::parse(&text).filter(|api| api.rebaser_is_supported());
    let problem = match text.as_str() {
        "" => "it is not set".to_owned(),
        _ => format!("platform API version '{text}' is incompatible with the lifecycle"),
    };
    api.ok_or_else(|| Error::malformed(PLATFORM_API, problem))
        .map_err(failed_to("set platform API", INCOMPATIBLE_PLATFORM_API))
}

fn run(inputs: &Inputs, api: Api) -> Result<(), Failure> {
    let level = log_level(&inputs.log_level).map_err(failed_to("parse log level", FAILED))?;
    let places = Places::resolve(inputs).map_err(failed_to("resolve inputs", INVALID_ARGUMENTS))?;
    let registries = &Registries::new(Network {
        insecure_registries: inputs.insecure_registries.clone(),
        ca_files: Vec::new(),
    });
    let rebase = Rebase::with_rules(Rules::Rebaser(api));
    let no_app = failed_to("set app image", REBASE_ERROR);
    let no_rebase = failed_to("rebase", REBASE_ERROR);

    // Go first meets the variable while opening the app image, unless that is in the daemon.
    let code = if inputs.daemon { FAILED } else { REBASE_ERROR };
    Keychain::from_environment().map_err(failed_to("resolve keychain", code))?;
    let mut source =
        Source::read(&places.app, registries).map_err(|it| no_app(it.within(&places.app)))?;
    let mut run_images = Vec::new();
    for image in source.tree.images_mut() {
        let lifecycle = App::new(image).map_err(&no_app)?.lifecycle;
        run_images.push(match &places.run_image {
            Some(place) => (rebase.run_images.open(place, registries))
                .map_err(failed_to("access run image", FAILED))?,
            None => (rebase.run_images)
                .recorded(&lifecycle, &places.app, &places.app, registries)
                .map_err(&no_app)?,
        });
    }
    // The daemon's socket is opened by each `docker` command, so that has to wait until the end.
    if let Some(Place::Registry(output)) = places.outputs.first() {
        (registries.repository(output))
            .and_then(|repository| repository.load_credentials())
            .map_err(&no_rebase)?;
        run_as(inputs)?;
    }

    let mut notes = Notes::new(inputs.force, "-force");
    let mut run_images = run_images.iter();
    let result = edit_each(&mut source.tree, &mut notes, |image, notes| {
        (run_images.next()).map_or(Ok(()), |base| rebase.apply(App::new(image)?, base, notes))
    });
    for warning in notes.warnings.iter().filter(|_| level <= Level::Warn) {
        terminal::err(format_args!("Warning: {warning}"));
    }
    let saved = result.and_then(|()| save(&source, &places.outputs, registries, level));
    let saved = saved.map_err(&no_rebase)?;
    run_as(inputs)?;
    write_file(&inputs.report, &report(&inputs.images, &saved))
        .map_err(failed_to("write rebase report", REBASE_ERROR))
}

fn log_level(name: &str) -> Result<Level> {
    match name.to_lowercase().as_str() {
        "" | "debug" | "info" => Ok(Level::Info),
        "warn" | "warning" => Ok(Level::Warn),
        "error" | "fatal" => Ok(Level::Error),
        _ => Err(Error::malformed(name, "not debug, info, warn or error")),
    }
}

struct Places {
    app: Place,
    run_image: Option<Place>,
    outputs: Vec<Place>,
}

impl Places {
    fn resolve(inputs: &Inputs) -> Result<Self> {
        let refuse = |reason: &str| Error::Refused(reason.to_owned());
        let kind = if inputs.daemon {
            Place::Daemon
        } else {
            Place::Registry
        };
        let place = |name: &String| Reference::parse(name).map(kind);
        let optional = |name: &String| (!name.is_empty()).then(|| place(name)).transpose();
        let outputs: Vec<_> = inputs.images.iter().map(place).collect::<Result<_>>()?;
        let first =
            (outputs.first()).ok_or_else(|| refuse("at least one image argument is required"))?;
        outputs.iter().try_for_each(Place::check_writable)?;
        let registry = |place: &Place| place.reference().map(|it| it.registry().to_owned());
        if !inputs.daemon && outputs.iter().any(|it| registry(it) != registry(first)) {
            return Err(refuse("writing to multiple registries is unsupported"));
        }
        let run_image = match optional(&inputs.old_run_image)? {
            Some(_) if inputs.run_image != variable("CNB_RUN_IMAGE") => {
                return Err(refuse("supply only one of -run-image and -image"));
            }
            Some(place) => Some(place),
            None => optional(&inputs.run_image)?,
        };
        Ok(Self {
            app: optional(&inputs.previous_image)?.unwrap_or_else(|| first.clone()),
            run_image,
            outputs,
        })
    }
}

fn run_as(inputs: &Inputs) -> Result<(), Failure> {
    let uid = inputs.uid.map_or_else(Uid::current, Uid::from_raw);
    let gid = inputs.gid.map_or_else(Gid::current, Gid::from_raw);
    if (uid, gid) == (Uid::current(), Gid::current()) {
        return Ok(());
    }
    // Some user namespaces forbid this, and Go does not attempt it.
    let _ = unistd::setgroups(&[gid]);
    (unistd::setresgid(gid, gid, gid).and_then(|()| unistd::setresuid(uid, uid, uid)))
        .map_err(|errno| Error::io(format_args!("{uid}:{gid}"), errno.into()))
        .map_err(failed_to("exec as user", FAILED))
}

fn save(
    source: &Source,
    outputs: &[Place],
    registries: &Registries,
    level: Level,
) -> Result<Written> {
    let names: Vec<_> = outputs.iter().filter_map(Place::reference).collect();
    let say = |line: String| (level == Level::Info).then(|| terminal::out(line));
    // The report has one digest for all the tags, and encoding can change an unchanged image's.
    let write = match outputs {
        [_] => Source::write,
        _ => Source::rewrite,
    };
    let mut saved = Err(Error::Missing("no image to save".to_owned()));
    for (output, name) in outputs.iter().zip(&names) {
        say(format!("Saving {name}..."));
        saved = Ok(write(source, output, registries, false).map_err(|it| it.within(name))?);
    }
    let saved = saved?;
    say(match saved.manifest_size {
        Some(_) => format!("*** Images ({}):", saved.digest),
        None => format!("*** Images ({:.12}):", saved.digest.hex()),
    });
    for name in names {
        say(format!("      {name}"));
    }
    Ok(saved)
}

fn report(tags: &[String], saved: &Written) -> String {
    let identity = match saved.manifest_size {
        Some(size) => format!("digest = \"{}\"\n  manifest-size = {size}", saved.digest),
        None => format!("image-id = \"{}\"", saved.digest.hex()),
    };
    let tags = toml::Value::from(tags.to_vec());
    format!("[image]\n  tags = {tags}\n  {identity}\n")
}

fn write_file(path: &Path, content: &str) -> Result<()> {
    if let Some(folder) = path.parent() {
        fs::create_dir_all(folder).at(folder)?;
    }
    // Platforms name `/dev/termination-log` or a mounted file, which a rename cannot replace.
    (AtomicFile::create(path))
        .and_then(|file| file.commit_with(content.as_bytes()))
        .or_else(|_| fs::write(path, content).at(path))
}
