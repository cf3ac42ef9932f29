//! Docker's expansion of a word: quotes, escapes, `$name` and `${name…}`.

use std::iter::Peekable;
use std::str::Chars;

use crate::error::{Error, Result};
use crate::pattern::{Pattern, Syntax};
use crate::variables::Variables;

const DEEPEST: usize = 32;
/// A few lines of `ENV A=$A$A` would otherwise take all memory.
const MOST_GROWTH: usize = 1 << 20;

pub(crate) fn word(text: &str, escape: char, variables: &Variables) -> Result<String> {
    Expander::new(text, escape, variables).until(None, false)
}

/// In a heredoc, quotes are plain text.
pub(crate) fn heredoc(text: &str, variables: &Variables) -> Result<String> {
    let mut expander = Expander::new(text, '\\', variables);
    expander.has_quotes = false;
    expander.until(None, false)
}

struct Expander<'a> {
    rest: Peekable<Chars<'a>>,
    escape: char,
    variables: &'a Variables,
    has_quotes: bool,
    depth: usize,
    longest: usize,
}

impl<'a> Expander<'a> {
    fn new(text: &'a str, escape: char, variables: &'a Variables) -> Self {
        Self {
            rest: text.chars().peekable(),
            escape,
            variables,
            has_quotes: true,
            depth: 0,
            longest: text.len() + MOST_GROWTH,
        }
    }

    /// A pattern keeps its escapes, since they mean something there too.
    fn until(&mut self, end: Option<char>, keeps_escapes: bool) -> Result<String> {
        let (mut text, mut quote) = (String::new(), None);
        loop {
            let next = self.rest.next();
            if quote.is_none() && next == end {
                return Ok(text);
            }
            let Some(character) = next else {
                let missing = quote.or(end).unwrap_or_default();
                return Err(
                    Error::new(format_args!("missing {missing}")).cure(format_args!(
                        "add it, or put {} before a plain ', \" or $",
                        self.escape
                    )),
                );
            };
            match (character, quote) {
                _ if quote == next => quote = None,
                (_, Some('\'')) => text.push(character),
                ('\'' | '"', None) if self.has_quotes => quote = next,
                ('$', _) => text.push_str(&self.dollar()?),
                _ if character == self.escape => {
                    let is_special =
                        |it: &char| quote.is_none() || ['"', '$', character].contains(it);
                    let escaped = self.rest.next_if(is_special);
                    if keeps_escapes || quote.is_some() && escaped.is_none() {
                        text.push(character);
                    }
                    text.extend(escaped);
                }
                _ => text.push(character),
            }
            self.check_length(&text)?;
        }
    }

    fn check_length(&self, text: &str) -> Result<()> {
        if text.len() > self.longest {
            return Err(
                Error::new("a value grows by more than 1 MiB when it is expanded")
                    .cure("keep so much text in a file"),
            );
        }
        Ok(())
    }

    fn name(&mut self) -> String {
        if let Some(special) = self.rest.next_if(|it| "@*#?-$!".contains(*it)) {
            return special.into();
        }
        let is_number = self.rest.peek().is_some_and(char::is_ascii_digit);
        let belongs =
            |it: &char| it.is_ascii_digit() || !is_number && (it.is_alphanumeric() || *it == '_');
        std::iter::from_fn(|| self.rest.next_if(belongs)).collect()
    }

    fn dollar(&mut self) -> Result<String> {
        let is_braced = self.rest.next_if_eq(&'{').is_some();
        let name = self.name();
        let value = self.variables.get(&name);
        if name.is_empty() {
            return if is_braced {
                Err(bad_substitution())
            } else {
                Ok("$".to_owned())
            };
        }
        if !is_braced || self.rest.next_if_eq(&'}').is_some() {
            return Ok(value.unwrap_or_default().to_owned());
        }
        self.depth += 1;
        if self.depth > DEEPEST {
            return Err(
                Error::new("substitutions are nested too deeply").cure("use an ARG for a part")
            );
        }
        let result = self.modified(&name, value);
        self.depth -= 1;
        result
    }

    fn modified(&mut self, name: &str, value: Option<&str>) -> Result<String> {
        let empty_is_unset = self.rest.next_if_eq(&':').is_some();
        let modifier = self.rest.next().ok_or_else(bad_substitution)?;
        if "-+?".contains(modifier) {
            let word = self.until(Some('}'), false)?;
            return match (
                modifier,
                value.filter(|it| !empty_is_unset || !it.is_empty()),
            ) {
                ('+', Some(_)) | ('-', None) => Ok(word),
                ('?', None) => {
                    let problem = if word.is_empty() { "is not set" } else { &word };
                    Err(Error::new(format_args!("{name}: {problem}"))
                        .cure(format_args!("give {name} a value with ARG or ENV")))
                }
                (_, value) => Ok(value.unwrap_or_default().to_owned()),
            };
        }
        if empty_is_unset || !"#%/".contains(modifier) {
            return Err(bad_substitution());
        }
        let is_doubled = self.rest.next_if_eq(&modifier).is_some();
        let end = if modifier == '/' { '/' } else { '}' };
        let pattern = Pattern::new(&self.until(Some(end), true)?, Syntax::Value)?;
        let value = value.unwrap_or_default();
        let chosen = |lengths: Vec<usize>| {
            let length = if is_doubled {
                lengths.last()
            } else {
                lengths.first()
            };
            length.copied().unwrap_or_default()
        };
        Ok(match modifier {
            '#' => value[chosen(pattern.prefixes(value.chars()))..].to_owned(),
            '%' => {
                let length = chosen(pattern.reversed().prefixes(value.chars().rev()));
                value[..value.len() - length].to_owned()
            }
            _ => {
                let replacement = self.until(Some('}'), true)?;
                self.replace(value, &pattern, &replacement, is_doubled)?
            }
        })
    }

    /// As a regular expression would: an empty match counts, unless it follows another.
    fn replace(&self, mut rest: &str, pattern: &Pattern, new: &str, all: bool) -> Result<String> {
        let (mut text, mut follows_match) = (String::new(), false);
        loop {
            let length = pattern.prefixes(rest.chars()).pop();
            follows_match = match length.filter(|it| *it > 0 || !follows_match) {
                Some(length) if !all => return Ok(text + new + &rest[length..]),
                Some(length) => {
                    text.push_str(new);
                    rest = &rest[length..];
                    true
                }
                None => {
                    let mut characters = rest.chars();
                    let Some(first) = characters.next() else {
                        return Ok(text);
                    };
                    text.push(first);
                    rest = characters.as_str();
                    false
                }
            };
            self.check_length(&text)?;
        }
    }
}

fn bad_substitution() -> Error {
    Error::new("bad substitution").cure(
        "write ${NAME}, or put one of :- - :+ + :? ? # ## % %% / // after the name; \
         only RUN has a shell",
    )
}
