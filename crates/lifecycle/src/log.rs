//! Go's log lines. Progress and warnings go to stdout, as Go's do, and errors to stderr.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::fmt::Display;
use std::io::{self, Write};
use std::sync::{Mutex, OnceLock};

use cnb_oci::sync::lock;

macro_rules! debug {
    ($($words:tt)*) => { $crate::log::say($crate::log::Level::Debug, format_args!($($words)*)) };
}
macro_rules! info {
    ($($words:tt)*) => { $crate::log::say($crate::log::Level::Info, format_args!($($words)*)) };
}
macro_rules! warning {
    ($($words:tt)*) => { $crate::log::say($crate::log::Level::Warn, format_args!($($words)*)) };
}
macro_rules! error {
    ($($words:tt)*) => { $crate::log::say($crate::log::Level::Error, format_args!($($words)*)) };
}

// After the macros, which they use.
pub(crate) mod progress;
pub(crate) mod summary;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Level {
    Debug,
    Info,
    Warn,
    Error,
    Fatal,
}

impl Level {
    pub(crate) fn parse(text: &str) -> Option<Self> {
        Some(match text.to_ascii_lowercase().as_str() {
            "debug" => Self::Debug,
            "info" => Self::Info,
            "warn" | "warning" => Self::Warn,
            "error" => Self::Error,
            "fatal" => Self::Fatal,
            _ => return None,
        })
    }
}

static LEVEL: OnceLock<Level> = OnceLock::new();
static COLOR: OnceLock<bool> = OnceLock::new();
static WARNS_ON_STDERR: OnceLock<()> = OnceLock::new();

/// No colour, and warnings on stderr, which scripts around `cnb-image` as the rebaser rely on.
pub fn log_plainly() {
    set_color(false);
    let _ = WARNS_ON_STDERR.set(());
}

pub(crate) fn set_level(level: Level) {
    let _ = LEVEL.set(level);
}

pub(crate) fn set_color(color: bool) {
    let _ = COLOR.set(color);
}

pub(crate) fn shows(level: Level) -> bool {
    level >= LEVEL.get().copied().unwrap_or(Level::Info)
}

/// As in Go, a pipe gets colour too: `pack` runs the phases without a terminal.
pub(crate) fn has_color() -> bool {
    COLOR.get().copied().unwrap_or(true)
}

fn painted(style: &str, text: impl Display) -> String {
    if has_color() {
        format!("\x1b[{style}m{text}\x1b[0m")
    } else {
        text.to_string()
    }
}

pub(crate) fn say(level: Level, message: impl Display) {
    if !shows(level) {
        return;
    }
    if HELD.with_borrow(Option::is_some) {
        return say_later(level, message.to_string());
    }
    match level {
        Level::Debug | Level::Info => write_line(io::stdout(), "", message),
        Level::Warn if WARNS_ON_STDERR.get().is_some() => {
            write_line(io::stderr(), "Warning: ", message);
        }
        Level::Warn => write_line(io::stdout(), &painted("33;1", "Warning: "), message),
        Level::Error | Level::Fatal => {
            write_line(io::stderr(), &painted("31;1", "ERROR: "), message);
        }
    }
}

type Print = Box<dyn FnOnce()>;

thread_local! {
    static HELD: RefCell<Option<Vec<Print>>> = const { RefCell::new(None) };
}

/// Does work before its turn in the log. The result prints what this thread said meanwhile, and
/// gives what the work gave.
pub(crate) fn hold<T, W: FnOnce() -> T>(work: W) -> impl FnOnce() -> T + use<T, W> {
    HELD.set(Some(Vec::new()));
    let result = work();
    let lines = HELD.take().unwrap_or_default();
    move || {
        for print in lines {
            print();
        }
        result
    }
}

fn say_later(level: Level, message: String) {
    in_turn(move || say(level, message));
}

/// Prints now, or under [`hold`] when the turn has come.
pub(crate) fn in_turn(print: impl FnOnce() + 'static) {
    if HELD.with_borrow(Option::is_none) {
        return print();
    }
    HELD.with_borrow_mut(|held| held.get_or_insert_default().push(Box::new(print)));
}

/// For a mistake in a file that is read again for each buildpack or phase.
pub(crate) fn warn_once(message: impl Display) {
    static SAID: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
    let mut said = lock(&SAID);
    if said.insert(message.to_string()) {
        say(Level::Warn, message);
    }
}

/// The error that ends the program. No log level hides it.
pub(crate) fn failure(error: impl Display, hints: &[String]) {
    write_line(io::stderr(), &painted("31;1", "ERROR: "), error);
    for hint in hints {
        write_line(io::stderr(), "hint: ", hint);
    }
}

/// Text that was asked for and is no result, such as a list of flags.
pub(crate) fn plain(text: impl Display) {
    write_line(io::stderr(), "", text);
}

pub(crate) fn phase(name: &str) {
    info!("{}", painted("36", format_args!("===> {name}")));
}

/// One write, so that the lines of threads do not mix. A closed stream must not fail a build.
fn write_line(mut stream: impl Write, prefix: &str, message: impl Display) {
    let mut line = format!("{prefix}{message}");
    if !line.ends_with('\n') {
        line.push('\n');
    }
    let _ = stream.write_all(line.as_bytes());
}
