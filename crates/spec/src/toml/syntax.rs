//! TOML's grammar, which `toml_parser` checks, and the words for a breach of it.

use std::borrow::Cow;

use toml_parser::parser::{self, Event, EventKind, RecursionGuard, ValidateWhitespace};
use toml_parser::{Expected, ParseError, Source, Span};

use crate::error::Error;
use crate::{limits, spelling};

pub(super) type Parsed<T> = Result<T, ParseError>;

pub(super) fn events(source: Source) -> Parsed<Vec<Event>> {
    let (mut events, mut error) = (Vec::new(), None);
    let mut keep = |event: Event| {
        use EventKind::{Comment, KeySep, Newline, ValueSep, Whitespace};
        if ![Whitespace, Comment, Newline, KeySep, ValueSep].contains(&event.kind()) {
            events.push(event);
        }
    };
    let mut checked = ValidateWhitespace::new(&mut keep, source);
    let mut guarded = RecursionGuard::new(&mut checked, limits::DEPTH.try_into().unwrap_or(0));
    parser::parse_document(&source.lex().into_vec(), &mut guarded, &mut error);
    error.map_or(Ok(events), Err)
}

/// What the parser's own guard says, too.
const TOO_DEEP: &str = "recursion depth";

fn describe(error: &ParseError) -> String {
    if error.description().contains(TOO_DEEP) {
        return format!("nested deeper than the limit of {}", limits::DEPTH);
    }
    let name = |expected: &Expected| match expected {
        Expected::Literal("\n") => Some("a new line".to_owned()),
        Expected::Literal(text) => Some(format!("`{text}`")),
        Expected::Description(text) => Some((*text).to_owned()),
        _ => None,
    };
    let expected = error.expected().unwrap_or_default();
    let expected: Vec<_> = expected.iter().filter_map(name).collect();
    if expected.is_empty() {
        return error.description().to_owned();
    }
    let expected = expected.join(" or ");
    format!("{}, expected {expected}", error.description())
}

pub(super) fn fail<T>(offset: usize, message: impl Into<Cow<'static, str>>) -> Parsed<T> {
    Err(ParseError::new(message).with_unexpected(Span::new_unchecked(offset, offset)))
}

pub(super) fn within_depth(depth: usize, offset: usize) -> Parsed<usize> {
    if depth > limits::DEPTH {
        return fail(offset, TOO_DEEP);
    }
    Ok(depth)
}

pub(super) fn explain(error: &ParseError, text: &str) -> Error {
    let span = error.unexpected().or(error.context());
    let offset = span.map_or(0, |span| span.start());
    let start = text.get(..offset).and_then(|before| before.rfind('\n'));
    let line = text[start.map_or(0, |end| end + 1)..].lines().next();
    let (name, cure) = match line.and_then(culprit) {
        Some((name, cure)) => (format!(" (the line holds {name})"), Some(cure.to_owned())),
        None => (String::new(), None),
    };
    let error = Error::content(describe(error) + &name).with_cure(cure);
    error.at(text.as_bytes(), offset)
}

/// What an editor does not show in a line, and the cure.
fn culprit(line: &str) -> Option<(&'static str, &'static str)> {
    if line.contains('\r') {
        let name = "a lone CR, a carriage return with no line feed";
        return Some((name, "save the file with LF or CRLF line ends"));
    }
    let name = line.chars().find_map(spelling::lookalike)?;
    Some((
        name,
        "type the line again, with plain spaces, quotes and dashes",
    ))
}
