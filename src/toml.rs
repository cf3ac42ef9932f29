//! Reads TOML as a stream of values, with no tree. The syntax is `toml_parser`'s.

mod document;
mod keys;
mod scalar;

use alloc::borrow::Cow;
use alloc::vec::Vec;
use toml_parser::lexer::TokenKind;
use toml_parser::{Expected, ParseError, Source, Span};

use crate::limits;
use crate::text::{add, text};
use document::Document;

/// A value. The contents of arrays and tables follow as values of their own.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Value<'a> {
    String(Cow<'a, [u8]>),
    Boolean(bool),
    /// As Go prints it, or `None` for a float with more digits than can be sure to match.
    Number(Option<Vec<u8>>),
    DateTime,
    Array,
    Table,
}

/// A reader's own name for a table or array whose contents it wants.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Place(pub(crate) u8);

impl Place {
    /// Checked for mistakes, but not shown to the reader.
    pub(crate) const IGNORED: Self = Self(0);
    pub(crate) const ROOT: Self = Self(1);
}

/// A value, and where it stands.
pub(crate) struct Item<'a, 'k> {
    pub(crate) parent: Place,
    /// Empty in an array.
    pub(crate) key: &'k [u8],
    pub(crate) value: Value<'a>,
    /// The byte offset in the text.
    pub(crate) offset: usize,
}

/// Takes an item, and returns the place of its contents or what is wrong with it.
pub(crate) type Reader<'a, 'r> = &'r mut dyn FnMut(Item<'a, '_>) -> Result<Place, Vec<u8>>;

/// What is wrong with a TOML text.
#[derive(Debug)]
pub struct Mistake {
    /// The byte offset in the text.
    pub offset: usize,
    /// A phrase for the user. It may name a key, but never holds a value.
    pub description: Vec<u8>,
}

impl Mistake {
    fn new(offset: usize, description: &str) -> Self {
        let description = description.as_bytes().to_vec();
        Self {
            offset,
            description,
        }
    }

    fn from_syntax(error: &ParseError) -> Self {
        let mut description = error.description().as_bytes().to_vec();
        let mut lead = ", expected";
        for expected in error.expected().unwrap_or_default() {
            match expected {
                Expected::Literal("\n") => add!(&mut description, "%s a new line", lead),
                Expected::Literal(text) => add!(&mut description, "%s `%s`", lead, text),
                Expected::Description(text) => add!(&mut description, "%s %s", lead, text),
                _ => {}
            }
            lead = " or";
        }
        let span = error.unexpected().or(error.context());
        let offset = span.map_or(0, |span| span.start());
        Self {
            offset,
            description,
        }
    }
}

/// The number and the text of the line that holds `offset`.
pub(crate) fn line_at(text: &[u8], offset: usize) -> (usize, &[u8]) {
    let text = without_utf16_mark(text);
    let (mut found, mut start) = ((1, text), 0);
    let text = text.strip_suffix(b"\n").unwrap_or(text);
    for (index, line) in crate::bytes::split(text, b'\n').enumerate() {
        if start > offset {
            break;
        }
        found = (index + 1, line);
        start += line.len() + 1;
    }
    found
}

const TOO_DEEP: &str = "nested more than 80 levels deep, which is the limit";

/// Go drops a UTF-16 byte-order mark, and reads on if UTF-8 follows. Offsets start after it.
fn without_utf16_mark(bytes: &[u8]) -> &[u8] {
    match bytes {
        // The lexer would drop this one as well, and Go drops only one.
        [_, _, 0xef, 0xbb, 0xbf, ..] => bytes,
        [0xff, 0xfe, rest @ ..] | [0xfe, 0xff, rest @ ..] => rest,
        _ => bytes,
    }
}

fn decode(bytes: &[u8]) -> Result<&str, Mistake> {
    let bytes = without_utf16_mark(bytes);
    let start = bytes.get(..6).unwrap_or(bytes);
    if crate::bytes::has(start, 0) && !start.starts_with(&[0, 0, 0, 0]) {
        return Err(Mistake::new(
            0,
            "the text looks like UTF-16; save it as UTF-8",
        ));
    }
    core::str::from_utf8(bytes).map_err(|error| Mistake {
        offset: error.valid_up_to(),
        description: text!("invalid UTF-8; save the text as UTF-8"),
    })
}

/// Shows every value to `reader`, in the order written, up to the first mistake.
pub(crate) fn read<'a>(bytes: &'a [u8], reader: Reader<'a, '_>) -> Result<(), Mistake> {
    let source = Source::new(decode(bytes)?);
    let mut document = Document::new(source.input(), reader);
    let mut syntax: Option<ParseError> = None;
    // The parser takes a slice of tokens. One statement at a time keeps that slice small.
    let mut statement = Vec::with_capacity(32);
    let mut depth = 0usize;
    for token in source.lex() {
        let kind = token.kind();
        match kind {
            TokenKind::LeftSquareBracket | TokenKind::LeftCurlyBracket => depth += 1,
            TokenKind::RightSquareBracket | TokenKind::RightCurlyBracket => {
                depth = depth.saturating_sub(1);
            }
            TokenKind::Whitespace if statement.is_empty() => continue,
            _ => {}
        }
        if depth > limits::NESTING {
            return Err(Mistake::new(token.span().start(), TOO_DEEP));
        }
        statement.push(token);
        if kind == TokenKind::Eof || kind == TokenKind::Newline && depth == 0 {
            toml_parser::parser::parse_document(&statement, &mut document, &mut syntax);
            statement.clear();
            // What a broken statement seems to mean is less help than how it is broken.
            if let Some(error) = &syntax {
                return Err(Mistake::from_syntax(error));
            }
            if let Some(mistake) = document.mistake.take() {
                return Err(mistake);
            }
        }
    }
    Ok(())
}

fn raw(
    text: &str,
    span: Span,
    kind: Option<toml_parser::decoder::Encoding>,
) -> toml_parser::Raw<'_> {
    let part = text.get(span.start()..span.end()).unwrap_or_default();
    toml_parser::Raw::new_unchecked(part, kind, span)
}

fn into_bytes(text: Cow<'_, str>) -> Cow<'_, [u8]> {
    match text {
        Cow::Borrowed(text) => Cow::Borrowed(text.as_bytes()),
        Cow::Owned(text) => Cow::Owned(text.into_bytes()),
    }
}
