//! The command line: a launch, or one of the flags that look inside the image.

use alloc::boxed::Box;
use alloc::vec::Vec;

use crate::bytes::{Bytes, contains, is_one_of};
use crate::environment::Inherited;
use crate::error::{Error, Result};
use crate::image::{Image, Rules};
use crate::launch::Launch;
use crate::select::{self, Request, Selection};
use crate::text::text;
use crate::{path, report};

/// What is known so far, for the hints if the next step fails.
#[derive(Default)]
pub(crate) struct Progress {
    pub(crate) image: Option<&'static Image>,
    pub(crate) launch: Option<Launch>,
}

pub(crate) fn run(
    argv: &'static [Bytes],
    inherited: Inherited,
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
        b"--help" => return report::print(report::HELP.as_bytes()),
        b"--version" => return report::print(&report::version()),
        _ => warnings.iter().for_each(|warning| report::warn(warning)),
    }
    let image: &Image = Box::leak(Box::new(loaded?));
    progress.image = Some(image);
    let selection = if is_one_of("--list --explain --env", flag) {
        match (flag, rest) {
            (b"--list", []) => return report::print(&report::list(image)),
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
        .insert(Launch::new(image, inherited, selection));
    match flag {
        b"--explain" => report::explain(launch),
        b"--env" => report::exports(launch),
        _ => launch.start(argv0),
    }
}

/// Selects by the words after `--explain` or `--env`.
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

fn warn_of_unused_process_type(image: &Image, inherited: Inherited) {
    if image.platform.selects_by_argv0()
        && image.rules != Rules::LaunchToml
        && let Some(name) = inherited.get("CNB_PROCESS_TYPE")
    {
        report::warn(&text!(
            "CNB_PROCESS_TYPE is not supported in Platform API %s",
            image.platform.name()
        ));
        report::warn(&text!(
            "Run with ENTRYPOINT '%s' to invoke the '%s' process type",
            name,
            name
        ));
    }
}
