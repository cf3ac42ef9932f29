//! The detector's log. It is held back, because a failure shows all of it, whatever the level.

use std::fmt::Display;
use std::rc::Rc;

use crate::buildpack::console::Console;
use crate::log::{self, Level};

#[derive(Default)]
pub(super) struct DeferredLog(Vec<(Level, Rc<[u8]>)>);

impl DeferredLog {
    pub(super) fn say(&mut self, level: Level, line: impl Display) {
        self.quote(level, line.to_string().into_bytes().into());
    }

    /// A detect's output is shared, since every group that has the buildpack repeats it.
    pub(super) fn quote(&mut self, level: Level, text: Rc<[u8]>) {
        self.0.push((level, text));
    }

    pub(super) fn print(self, everything: bool) {
        log::in_turn(move || self.print_now(everything));
    }

    fn print_now(self, everything: bool) {
        for (level, text) in self.0 {
            if everything || log::shows(level) {
                let line = text.strip_suffix(b"\n").unwrap_or(&text);
                Console::default().write(&[line, b"\n"].concat());
            }
        }
    }
}
