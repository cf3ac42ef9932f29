//! Reads TOML as a stream of values, with no tree. The syntax is `toml_parser`'s.

mod document;
mod item;
mod keys;
mod mistake;
mod scalar;

use alloc::vec::Vec;
use toml_parser::lexer::TokenKind;
use toml_parser::{ParseError, Source};

use crate::limits;
use crate::text::text;
use document::Document;
pub(crate) use item::{Item, Place, Reader, Value};
pub use mistake::Mistake;
use mistake::TOO_DEEP;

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
