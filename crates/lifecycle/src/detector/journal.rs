//! The detector's log. It is held back, because a failure shows all of it, whatever the level.

use std::fmt::Display;

use crate::buildpack::console::Console;
use crate::log::{self, Level};

#[derive(Default)]
pub(super) struct Journal(Vec<(Level, Vec<u8>)>);

impl Journal {
    pub(super) fn say(&mut self, level: Level, line: impl Display) {
        self.quote(level, line.to_string().as_bytes());
    }

    pub(super) fn quote(&mut self, level: Level, text: &[u8]) {
        let end: &[u8] = if text.ends_with(b"\n") { b"" } else { b"\n" };
        self.0.push((level, [text, end].concat()));
    }

    pub(super) fn print(self, everything: bool) {
        let shown = (self.0.into_iter()).filter(|(level, _)| everything || log::shows(*level));
        let text: Vec<_> = shown.flat_map(|(_, text)| text).collect();
        Console::default().write(&text);
    }
}
