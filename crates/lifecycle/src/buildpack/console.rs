//! Buildpacks' words on our standard output.

use std::io::{self, Write};

use crate::log;

#[derive(Clone, Copy, Default, PartialEq)]
enum Within {
    #[default]
    Text,
    Escape,
    Sequence,
}

/// With `-no-color` it drops escape sequences, as Go does. One may span two writes.
#[derive(Default)]
pub(crate) struct Console(Within);

impl Console {
    /// A closed stream must not fail a build.
    pub(crate) fn write(&mut self, bytes: &[u8]) {
        let mut stdout = io::stdout().lock();
        let _ = if log::has_color() {
            stdout.write_all(bytes)
        } else {
            stdout.write_all(&self.plain(bytes))
        };
        let _ = stdout.flush();
    }

    fn plain(&mut self, bytes: &[u8]) -> Vec<u8> {
        let is_text = |byte: &u8| {
            let before = self.0;
            self.0 = match (before, byte) {
                (Within::Text, 0x1b) => Within::Escape,
                (Within::Sequence, b'a'..=b'z' | b'@'..=b'Z') => Within::Text,
                (Within::Escape, b'[') | (Within::Sequence, _) => Within::Sequence,
                _ => Within::Text,
            };
            before == Within::Text && self.0 == Within::Text
        };
        bytes.iter().copied().filter(is_text).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn escapes_are_dropped_wherever_the_output_is_cut() {
        let text = b"a\x1b[31;1mred\x1b[0m \x1bcb[1m\x1b[2K!";
        for cut in 0..text.len() {
            let mut console = Console::default();
            let plain = [console.plain(&text[..cut]), console.plain(&text[cut..])];
            assert_eq!(plain.concat(), b"ared b[1m!", "cut at {cut}");
        }
    }
}
