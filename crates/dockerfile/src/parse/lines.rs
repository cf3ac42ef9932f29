//! Lines to instructions: directives, comments, continued lines and the bodies of heredocs.

use std::iter::Zip;
use std::ops::RangeFrom;

use crate::error::{Error, Result};
use crate::instruction::Heredoc;

pub(super) struct Lines<'a> {
    rest: Zip<RangeFrom<usize>, std::str::Lines<'a>>,
    pub(super) escape: char,
    /// The bodies read since it was last taken.
    heredoc_text: String,
}

impl<'a> Lines<'a> {
    pub(super) fn new(text: &'a str) -> Result<Self> {
        Ok(Self {
            escape: escape_character(text)?,
            rest: (1..).zip(text.lines()),
            heredoc_text: String::new(),
        })
    }

    /// The next instruction on one line, and where it starts.
    pub(super) fn next_instruction(&mut self) -> Option<(usize, String)> {
        let is_code = |(_, line): &(usize, &str)| {
            let line = line.trim_start();
            !line.is_empty() && !line.starts_with('#')
        };
        let (start, first) = self.rest.find(is_code)?;
        let (mut text, mut line) = (String::new(), Some(first.trim_start()));
        while let Some(whole) = line {
            let whole = whole.trim_end_matches('\r');
            let continued = whole.trim_end_matches([' ', '\t']);
            let continued = continued.strip_suffix(self.escape);
            let continued = continued.filter(|it| !it.ends_with(self.escape));
            text.push_str(continued.unwrap_or(whole));
            line = continued.and_then(|_| Some(self.rest.find(is_code)?.1));
        }
        Some((start, text.trim().to_owned()))
    }

    pub(super) fn read_body(&mut self, mut heredoc: Heredoc) -> Result<Heredoc> {
        for (_, line) in &mut self.rest {
            let mut end = line.trim_end_matches('\r');
            if heredoc.strips_tabs {
                end = end.trim_start_matches('\t');
            }
            if end == heredoc.name {
                self.heredoc_text.push_str(&heredoc.content);
                return Ok(heredoc);
            }
            heredoc.content.extend([line, "\n"]);
        }
        Err(Error::new("unterminated heredoc").cure(format_args!(
            "end it with a line that holds only {}",
            heredoc.name
        )))
    }

    pub(super) fn take_heredoc_text(&mut self) -> String {
        std::mem::take(&mut self.heredoc_text)
    }
}

/// Directives count up to the first line that is none.
fn escape_character(text: &str) -> Result<char> {
    let (mut escape, mut seen) = ('\\', Vec::new());
    for (number, line) in (1..).zip(text.lines()) {
        let directive = line.trim_start().strip_prefix('#');
        let Some((name, value)) = directive.and_then(|it| it.split_once('=')) else {
            break;
        };
        let (name, value) = (name.trim().to_ascii_lowercase(), value.trim());
        let wrong = |problem: String, cure| Err(Error::new(problem).cure(cure).on_line(number));
        match (name.as_str(), value) {
            (_, "") => break,
            _ if seen.contains(&name) => {
                let problem = format!("only one {name} parser directive can be used");
                return wrong(problem, "remove one");
            }
            ("escape", "`") => escape = '`',
            ("escape", "\\") | ("syntax" | "check", _) => {}
            ("escape", _) => {
                return wrong(format!("invalid escape token '{value}'"), "use ` or \\");
            }
            _ => break,
        }
        seen.push(name);
    }
    Ok(escape)
}
