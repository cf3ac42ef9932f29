//! A slice's path, with the meaning that Go's `filepath.Clean` and `filepath.Match` give it.
//!
//! Glob libraries differ from those in ways that would move files between layers: here `**` is
//! `*`, only `^` negates, a class can match `/`, a run between stars settles for the first place
//! that it fits, and a malformed run is an error only for a name that gets as far as it.

use std::fmt::{self, Display};
use std::ops::RangeInclusive;
use std::str::Chars;

use cnb_oci::path::clean_text;

pub(super) struct Pattern {
    text: String,
    /// What stands before the first star, then what follows each row of stars. A malformed run is
    /// `None`, and the last.
    runs: Vec<Option<Vec<Token>>>,
}

enum Token {
    Byte(u8),
    /// `?`
    Any,
    Class {
        is_negated: bool,
        ranges: Vec<RangeInclusive<char>>,
    },
}

impl Pattern {
    pub(super) fn new(text: &str) -> Self {
        // It is tidied as if it were a path, whatever its brackets and backslashes mean.
        let text = clean_text(text);
        let mut runs = Vec::new();
        let mut rest = text.chars();
        loop {
            let run = parse_run(&mut rest);
            let is_last = run.is_none() || rest.as_str().is_empty();
            runs.push(run);
            if is_last {
                return Self { text, runs };
            }
            rest = rest.as_str().trim_start_matches('*').chars();
        }
    }

    /// `None` if matching comes to a malformed part.
    pub(super) fn matches(&self, mut name: &[u8]) -> Option<bool> {
        for (at, run) in self.runs.iter().enumerate() {
            let (run, is_last) = (run.as_ref()?, at + 1 == self.runs.len());
            // A star stands for any bytes up to the next slash, even for half a character.
            let slash = || name.iter().position(|byte| *byte == b'/');
            let reach = if at == 0 {
                0
            } else {
                slash().unwrap_or(name.len())
            };
            let after = |skipped| {
                run.iter()
                    .try_fold(&name[skipped..], |it, token| token.eat(it))
            };
            match (0..=reach)
                .filter_map(after)
                .find(|rest| !is_last || rest.is_empty())
            {
                Some(rest) => name = rest,
                None => return Some(false),
            }
        }
        Some(true)
    }
}

impl Display for Pattern {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.text)
    }
}

impl Token {
    /// What is left of `name` after this, if it starts so.
    fn eat<'a>(&self, name: &'a [u8]) -> Option<&'a [u8]> {
        // A byte that starts no character counts as U+FFFD.
        let character = || {
            let first = name[..name.len().min(4)]
                .utf8_chunks()
                .next()?
                .valid()
                .chars()
                .next();
            let length = first.map_or(1, char::len_utf8);
            Some((
                first.unwrap_or(char::REPLACEMENT_CHARACTER),
                &name[length..],
            ))
        };
        match self {
            Self::Byte(byte) => name.strip_prefix(&[*byte]),
            Self::Any => character()
                .filter(|(it, _)| *it != '/')
                .map(|(_, rest)| rest),
            Self::Class { is_negated, ranges } => {
                let (character, rest) = character()?;
                (ranges.iter().any(|it| it.contains(&character)) != *is_negated).then_some(rest)
            }
        }
    }
}

/// Reads up to the next star that stands outside a class.
fn parse_run(rest: &mut Chars) -> Option<Vec<Token>> {
    let mut tokens = Vec::new();
    while !rest.as_str().is_empty() && !rest.as_str().starts_with('*') {
        match rest.next()? {
            '?' => tokens.push(Token::Any),
            '[' => tokens.push(parse_class(rest)?),
            first => {
                let literal = if first == '\\' { rest.next()? } else { first };
                tokens.extend(literal.encode_utf8(&mut [0; 4]).bytes().map(Token::Byte));
            }
        }
    }
    Some(tokens)
}

fn parse_class(rest: &mut Chars) -> Option<Token> {
    let skip = |rest: &mut Chars, mark| rest.as_str().starts_with(mark) && rest.next().is_some();
    let member = |rest: &mut Chars| match rest.next()? {
        '-' | ']' => None,
        '\\' => rest.next(),
        other => Some(other),
    };
    let is_negated = skip(rest, '^');
    let mut ranges = Vec::new();
    while ranges.is_empty() || !skip(rest, ']') {
        let low = member(rest)?;
        let high = if skip(rest, '-') { member(rest)? } else { low };
        ranges.push(low..=high);
    }
    Some(Token::Class { is_negated, ranges })
}
