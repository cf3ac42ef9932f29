//! The ways in which an instruction's arguments are split.

use serde_json::Value;

use crate::error::{Error, Result};
use crate::instruction::Heredoc;

/// The first word, and the rest.
pub(super) fn first(text: &str) -> (&str, &str) {
    let (first, rest) = text.split_once(is_blank).unwrap_or((text, ""));
    (first, rest.trim_start_matches(is_blank))
}

fn is_blank(character: char) -> bool {
    matches!(character, ' ' | '\t' | '\x0b' | '\x0c' | '\r')
}

/// Split at blanks, whatever the quotes.
pub(super) fn plain(text: &str) -> Vec<String> {
    let words = text.split(is_blank).filter(|word| !word.is_empty());
    words.map(str::to_owned).collect()
}

/// A word of a shell.
struct Word<'a> {
    written: &'a str,
    unquoted: String,
    has_quotes: bool,
    is_closed: bool,
}

/// Takes a word from the start of `text`, and the space after it.
fn take<'a>(text: &mut &'a str, escape: char) -> Word<'a> {
    let (mut unquoted, mut quote, mut has_quotes) = (String::new(), None, false);
    let (mut characters, mut end) = (text.char_indices(), text.len());
    while let Some((at, character)) = characters.next() {
        match (character, quote) {
            (_, None) if character.is_whitespace() => {
                end = at;
                break;
            }
            ('\'' | '"', None) => (quote, has_quotes) = (Some(character), true),
            _ if quote == Some(character) => quote = None,
            _ if character == escape && quote != Some('\'') => {
                unquoted.extend(characters.next().map(|(_, escaped)| escaped));
            }
            _ => unquoted.push(character),
        }
    }
    let (written, rest) = text.split_at(end);
    *text = rest.trim_start();
    Word {
        written,
        unquoted,
        has_quotes,
        is_closed: quote.is_none(),
    }
}

/// Split at spaces outside quotes. Quotes and escapes stay, for expansion to remove.
pub(super) fn quoted(mut text: &str, escape: char) -> Vec<&str> {
    std::iter::from_fn(|| (!text.is_empty()).then(|| take(&mut text, escape).written)).collect()
}

/// Takes the words that start with `--`, and gives them without that and without quotes.
pub(super) fn flags(text: &mut &str, escape: char) -> Vec<String> {
    let mut flags = Vec::new();
    while text.starts_with("--") {
        match take(text, escape).unquoted.split_off(2) {
            flag if flag.is_empty() => break,
            flag => flags.push(flag),
        }
    }
    flags
}

/// The exec form. What is not JSON is the shell form.
pub(super) fn json(text: &str) -> Result<Option<Vec<String>>> {
    let Ok(Value::Array(values)) = serde_json::from_str(text) else {
        return Ok(None);
    };
    let string = |value: &Value| {
        let string = value.as_str().filter(|it| !it.contains('\0'));
        string.map(str::to_owned).ok_or_else(|| {
            Error::new("when using JSON array syntax, arrays must be comprised of strings only")
                .cure("put each element in double quotes")
        })
    };
    values.iter().map(string).collect::<Result<_>>().map(Some)
}

/// The heredocs that a line opens, as yet empty.
pub(super) fn heredocs(mut text: &str) -> Vec<Heredoc> {
    let mut heredocs = Vec::new();
    while !text.is_empty() {
        let mut word = take(&mut text, '\\');
        let mut written = word.written.to_owned();
        if written.ends_with("<<") {
            word = take(&mut text, '\\');
            written.push_str(word.written);
        }
        if !word.is_closed {
            return Vec::new();
        }
        heredocs.extend(heredoc(&written));
    }
    heredocs
}

/// The heredoc that `text` opens, if it does nothing else.
pub(super) fn heredoc(text: &str) -> Option<Heredoc> {
    let rest = text.trim_start_matches(|it: char| it.is_ascii_digit());
    let rest = rest.strip_prefix("<<").filter(|it| !it.contains('<'))?;
    let mut name = rest.strip_prefix('-').unwrap_or(rest).trim_start();
    let word = take(&mut name, '\\');
    (name.is_empty() && !word.unquoted.is_empty()).then(|| Heredoc {
        name: word.unquoted,
        content: String::new(),
        expands: !word.has_quotes,
        strips_tabs: rest.starts_with('-'),
    })
}
