//! Everything that the launcher says.

mod diagnose;
mod explain;
mod exports;
mod hints;
mod layout;
mod list;
mod message;

use alloc::vec::Vec;
use core::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::api::{self, BUILDPACK_APIS, PLATFORM_APIS};
use crate::cli::Progress;
use crate::environment::Inherited;
use crate::error::{Error, Result};
use crate::sys::fd::{STDERR, STDOUT, write_all};
use crate::sys::terminal::is_terminal;
use crate::text::text;

pub(crate) use explain::explain;
pub(crate) use exports::exports;
pub(crate) use hints::shell_hint;
pub(crate) use list::list;
pub(crate) use message::deprecation;

pub(crate) const HELP: &str = include_str!("help.txt");

static COLOUR_FORBIDDEN: AtomicBool = AtomicBool::new(false);

pub(crate) fn choose_colour(inherited: Inherited) {
    let forbidden = inherited.get("NO_COLOR").is_some()
        || inherited
            .get("CNB_NO_COLOR")
            .is_some_and(crate::switches::is_true);
    COLOUR_FORBIDDEN.store(forbidden, Relaxed);
}

/// Writes a line to stderr. If that fails, there is nowhere to say so.
#[inline(never)]
fn say(label: &str, colour: &str, message: &[u8]) {
    let line = if !COLOUR_FORBIDDEN.load(Relaxed) && is_terminal(STDERR) {
        text!("\x1b[%s;1m%s:\x1b[0m %s\n", colour, label, message)
    } else {
        text!("%s: %s\n", label, message)
    };
    let _ = write_all(STDERR, &line);
}

pub(crate) fn warn(message: &[u8]) {
    say("Warning", "33", message);
}

fn error(message: &[u8]) {
    say("ERROR", "31", message);
}

/// Says a hint, from a template as for `text!`.
macro_rules! hint {
    ($template:expr $(, $part:expr)* $(,)?) => {
        $crate::report::say_hint($template, &[$(AsRef::<[u8]>::as_ref(&$part)),*])
    };
}
use hint;

#[inline(never)]
fn say_hint(template: &str, parts: &[&[u8]]) {
    say("hint", "36", &crate::text::fill(template, parts));
}

/// Says Go's line and then the hints, and returns the exit code.
#[cold]
#[inline(never)]
pub(crate) fn failure(failure: &Error, progress: &Progress) -> u8 {
    message::say(failure);
    hints::say(failure, progress);
    message::exit_code(failure, progress.image)
}

/// Writes the answer to a flag.
#[inline(never)]
pub(crate) fn print(text: &[u8]) -> Result<()> {
    write_all(STDOUT, text).map_err(|errno| Error::Output(errno).raise())
}

pub(crate) fn version() -> Vec<u8> {
    text!(
        concat!(
            "cnb-launcher ",
            env!("CARGO_PKG_VERSION"),
            "\nPlatform APIs %s\nBuildpack APIs %s\n"
        ),
        api::describe(&PLATFORM_APIS),
        api::describe(&BUILDPACK_APIS)
    )
}
