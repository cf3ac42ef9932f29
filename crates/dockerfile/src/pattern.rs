//! Patterns of three kinds: in `${name#pattern}`, in a source, and in `.dockerignore`.

use std::iter::Peekable;
use std::ops::RangeInclusive;
use std::str::Chars;

use crate::error::{Error, Result};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Syntax {
    /// `*` and `?`, to which a slash is nothing special.
    Value,
    /// Go's `filepath.Match`.
    Source,
    /// That, and `**` for any number of folders.
    Ignore,
}

pub(crate) struct Pattern(Vec<Token>);

enum Token {
    Literal(char),
    One {
        or_slash: bool,
    },
    Many {
        or_slash: bool,
    },
    Class {
        is_negated: bool,
        ranges: Vec<RangeInclusive<char>>,
    },
    /// The next two tokens may be left out.
    Optional,
}

impl Pattern {
    pub(crate) fn new(text: &str, syntax: Syntax) -> Result<Self> {
        let tokens = tokens(&mut text.chars().peekable(), syntax);
        tokens.map(Self).ok_or_else(|| {
            Error::new(format_args!("syntax error in pattern {text}"))
                .cure("close each [, and write [[] for a plain one")
        })
    }

    /// For text that is given from its end. Not for [`Syntax::Ignore`].
    pub(crate) fn reversed(mut self) -> Self {
        self.0.reverse();
        self
    }

    pub(crate) fn matches(&self, text: &str) -> bool {
        self.prefixes(text.chars()).last() == Some(&text.len())
    }

    /// The length in bytes of each start of `text` that matches, from the shortest. All ways to
    /// match are followed at once, so no pattern takes exponential time.
    pub(crate) fn prefixes(&self, mut text: impl Iterator<Item = char>) -> Vec<usize> {
        let end = self.0.len();
        let (mut now, mut next) = (vec![false; end + 1], vec![false; end + 1]);
        let (mut lengths, mut length) = (Vec::new(), 0);
        now[0] = true;
        while now.contains(&true) {
            for (at, token) in self.0.iter().enumerate() {
                if now[at] && matches!(token, Token::Many { .. } | Token::Optional) {
                    now[at + 1] = true;
                }
                if now[at] && matches!(token, Token::Optional) {
                    now[at + 3] = true;
                }
            }
            lengths.extend(now[end].then_some(length));
            let Some(character) = text.next() else { break };
            length += character.len_utf8();
            next.fill(false);
            for (at, token) in self.0.iter().enumerate() {
                if now[at] && token.takes(character) {
                    next[at + usize::from(!matches!(token, Token::Many { .. }))] = true;
                }
            }
            std::mem::swap(&mut now, &mut next);
        }
        lengths
    }
}

impl Token {
    fn takes(&self, character: char) -> bool {
        match self {
            Self::Literal(literal) => *literal == character,
            Self::One { or_slash } | Self::Many { or_slash } => *or_slash || character != '/',
            Self::Class { is_negated, ranges } => {
                ranges.iter().any(|it| it.contains(&character)) != *is_negated
            }
            Self::Optional => false,
        }
    }
}

fn tokens(rest: &mut Peekable<Chars>, syntax: Syntax) -> Option<Vec<Token>> {
    let (mut tokens, or_slash) = (Vec::new(), syntax == Syntax::Value);
    while let Some(character) = rest.next() {
        match character {
            '*' if syntax == Syntax::Ignore && rest.next_if_eq(&'*').is_some() => {
                let any = Token::Many { or_slash: true };
                let is_suffix = rest.next_if_eq(&'/').is_none()
                    && tokens.is_empty()
                    && !rest.clone().any(|it| "*?[]\\".contains(it));
                if is_suffix || rest.peek().is_none() {
                    tokens.push(any);
                } else {
                    tokens.extend([Token::Optional, any, Token::Literal('/')]);
                }
            }
            '*' => tokens.push(Token::Many { or_slash }),
            '?' => tokens.push(Token::One { or_slash }),
            '[' if syntax != Syntax::Value => tokens.push(class(rest)?),
            '\\' => tokens.push(Token::Literal(rest.next()?)),
            literal => tokens.push(Token::Literal(literal)),
        }
    }
    Some(tokens)
}

fn class(rest: &mut Peekable<Chars>) -> Option<Token> {
    let member = |rest: &mut Peekable<Chars>| match rest.next()? {
        '-' | ']' => None,
        '\\' => rest.next(),
        other => Some(other),
    };
    let (is_negated, mut ranges) = (rest.next_if_eq(&'^').is_some(), Vec::new());
    while ranges.is_empty() || rest.next_if_eq(&']').is_none() {
        let low = member(rest)?;
        ranges.push(low..=rest.next_if_eq(&'-').map_or(Some(low), |_| member(rest))?);
    }
    Some(Token::Class { is_negated, ranges })
}

pub(crate) fn has_wildcards(text: &str) -> bool {
    let mut rest = text.chars();
    while let Some(character) = rest.next() {
        match character {
            '*' | '?' | '[' => return true,
            '\\' => drop(rest.next()),
            _ => {}
        }
    }
    false
}
