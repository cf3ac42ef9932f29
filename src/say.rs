//! Writes a line to stderr: an error, a warning or a hint.

use core::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::environment::Inherited;
use crate::sys::fd::{STDERR, write_all};
use crate::sys::terminal::is_terminal;
use crate::text::phrase;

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
        phrase!("\x1b[%s;1m%s:\x1b[0m %s\n", colour, label, message)
    } else {
        phrase!("%s: %s\n", label, message)
    };
    let _ = write_all(STDERR, line);
}

pub(crate) fn warn(message: &[u8]) {
    say("Warning", "33", message);
}

pub(crate) fn error(message: &[u8]) {
    say("ERROR", "31", message);
}

/// Says a hint, from a template as for `text!`.
macro_rules! hint {
    ($template:expr $(, $part:expr)* $(,)?) => {
        $crate::say::filled_hint($template, &[$(AsRef::<[u8]>::as_ref(&$part)),*])
    };
}
pub(crate) use hint;

#[inline(never)]
pub(crate) fn filled_hint(template: &str, parts: &[&[u8]]) {
    say("hint", "36", &crate::text::fill(template, parts));
}
