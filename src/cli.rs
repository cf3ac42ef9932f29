//! The command line: a launch, or one of the flags that look inside the image.

use alloc::boxed::Box;
use alloc::vec::Vec;

use crate::bytes::{Bytes, contains, is_one_of};
use crate::environment::Inherited;
use crate::error::{Error, Result};
use crate::image::{Image, Rules};
use crate::launch::{Launch, Progress};
use crate::select::{self, Request, Selection};
use crate::signals::Shield;
use crate::sys::fd::{STDOUT, write_all};
use crate::text::phrase;
use crate::{path, report, say, start};

#[inline(never)]
pub(crate) fn run(
    argv: &'static [Bytes],
    inherited: Inherited,
    shield: Shield,
    progress: &mut Progress,
) -> Result<()> {
    let (argv0, words) = argv
        .split_first()
        .map_or((&[][..], argv), |(first, rest)| (*first, rest));
    let called = path::file_name(argv0);
    let (flag, rest) = words
        .split_first()
        .map_or((&[][..], words), |(first, rest)| (*first, rest));
    let mut warnings = Vec::new();
    let loaded = Image::load(inherited, &mut warnings);
    let names_process = match &loaded {
        Ok(image) => !called.is_empty() && image.manifest.has_type(called),
        Err(Error::ManifestUnreadable(cause)) if cause.errno.is_absence() => false,
        // A broken image must not answer `web --version` as if all were well.
        Err(_) => !contains(called, b"launcher"),
    };
    let flag = if names_process { b"" } else { flag };
    match flag {
        b"--help" => return print(shield, report::HELP.as_bytes()),
        b"--version" => return print(shield, report::version()),
        _ => warnings.iter().for_each(|warning| say::warn(warning)),
    }
    let image: &Image = Box::leak(Box::new(loaded?));
    progress.image = Some(image);
    let selection = if is_one_of("--list --explain --env", flag) {
        match (flag, rest) {
            (b"--list", []) => return print(shield, &report::list(image)),
            (b"--list", [extra, ..]) | (b"--env", [_, extra, ..]) => {
                return Error::Usage { flag, extra }.into();
            }
            (b"--env", []) => Selection::default(),
            _ => select_named(image, rest, inherited)?,
        }
    } else {
        warn_of_unused_process_type(image, inherited);
        let name = Some(called).filter(|_| names_process && image.platform.selects_by_argv0());
        select::select(image, Request { name, words }, inherited)?
    };
    let launch = progress
        .launch
        .insert(Launch::new(image, inherited, shield, selection));
    match flag {
        b"--explain" => {
            let mut out = Vec::new();
            let outcome = report::explain(&mut out, launch);
            print(shield, &out).and(outcome)
        }
        b"--env" => print(shield, &report::exports(launch)?),
        _ => start::start(launch, argv0),
    }
}

/// Writes the answer to a flag. As for any filter, SIGPIPE ends that quietly.
#[inline(never)]
fn print(shield: Shield, text: &[u8]) -> Result<()> {
    shield.lower();
    write_all(STDOUT, text).map_err(|errno| Error::Output(errno).raise())
}

/// Selects by the words after `--explain` or `--env`.
#[inline(never)]
fn select_named(image: &Image, words: &'static [Bytes], inherited: Inherited) -> Result<Selection> {
    let by_argv0 = image.platform.selects_by_argv0();
    let (name, words) = match words {
        [] if by_argv0 && image.rules != Rules::LaunchToml => {
            let name = select::likely_entry_point(image);
            let selection = select::select(image, Request { name, words }, inherited)?;
            return Ok(Selection {
                reason: "the image's default",
                ..selection
            });
        }
        // Under Platform API 0.3, a type with arguments is a command.
        [name, rest @ ..] if *name != b"--" && (by_argv0 || rest.is_empty()) => (Some(*name), rest),
        _ => (None, words),
    };
    select::select(image, Request { name, words }, inherited)
}

#[inline(never)]
fn warn_of_unused_process_type(image: &Image, inherited: Inherited) {
    if image.platform.selects_by_argv0()
        && image.rules != Rules::LaunchToml
        && let Some(name) = inherited.get("CNB_PROCESS_TYPE")
    {
        say::warn(phrase!(
            "CNB_PROCESS_TYPE is not supported in Platform API %s",
            image.platform.name()
        ));
        say::warn(phrase!(
            "Run with ENTRYPOINT '%s' to invoke the '%s' process type",
            name,
            name
        ));
    }
}
