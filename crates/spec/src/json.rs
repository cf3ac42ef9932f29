//! JSON as Go's `encoding/json` reads and writes it. `codec` says how a type describes itself.

use std::fmt::Write;
use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::codec::datetime::Datetime;
use crate::codec::node::{Kind, Node};
use crate::codec::read::Reader;
use crate::codec::tag::Format;
use crate::codec::write::Tree;
use crate::codec::{float, text};
use crate::error::{Error, Result};

/// Reads a file. Its errors name `path`.
pub fn read<T: DeserializeOwned>(path: &Path) -> Result<T> {
    from_bytes(&text::read_file(path)?).map_err(|error| error.in_file(path))
}

/// Reads a label or other text.
pub fn from_str<T: DeserializeOwned>(text: &str) -> Result<T> {
    from_bytes(text.as_bytes())
}

/// Reads UTF-8, with or without a byte-order mark.
pub fn from_bytes<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    let parsed = serde_json::from_str(text::decode(bytes)?);
    let parsed = parsed.map_err(|error| Error::content(format!("not valid JSON: {error}")))?;
    T::deserialize(Reader::new(&node(parsed)?, Format::Json)).map_err(Error::content)
}

fn node(value: serde_json::Value) -> Result<Node> {
    use serde_json::Value;
    let kind = match value {
        Value::Null => Kind::Null,
        Value::Bool(value) => Kind::Bool(value),
        Value::Number(number) => match number.as_f64() {
            Some(float) => Kind::Number(float, number.as_i64()),
            None => return Err(Error::content("a number is too large for a float")),
        },
        Value::String(text) => Kind::String(text),
        Value::Array(items) => Kind::Array(items.into_iter().map(node).collect::<Result<_>>()?),
        Value::Object(object) => {
            let entry = |(key, value)| Ok((key, node(value)?));
            Kind::Table(object.into_iter().map(entry).collect::<Result<_>>()?)
        }
    };
    Ok(Node { offset: 0, kind })
}

/// The bytes of Go's `json.Marshal`.
pub fn to_string<T: Serialize + ?Sized>(value: &T) -> Result<String> {
    let mut out = String::new();
    emit(&Tree::of(value, Format::Json)?, &mut out)?;
    Ok(out)
}

fn emit(tree: &Tree, out: &mut String) -> Result<()> {
    match tree {
        Tree::Null => out.push_str("null"),
        Tree::Bool(value) => out.push_str(&value.to_string()),
        Tree::Integer(value) => out.push_str(&value.to_string()),
        Tree::Float(value) if value.is_finite() => out.push_str(&float::json(*value)),
        Tree::Float(value) => {
            let message = format!("json: unsupported value: {value:+}");
            return Err(Error::content(message.replace("inf", "Inf")));
        }
        Tree::String(text) | Tree::JsonQuoted(text) => quote(text, out),
        Tree::Datetime(text) => {
            let full = Datetime::parse(text).map(Datetime::rfc_3339);
            quote(full.as_ref().unwrap_or(text), out);
        }
        Tree::Array(items) => {
            out.push('[');
            for (index, item) in items.iter().enumerate() {
                out.extend((index > 0).then_some(','));
                emit(item, out)?;
            }
            out.push(']');
        }
        Tree::Table(entries) => {
            out.push('{');
            for (index, (key, value)) in entries.iter().enumerate() {
                out.extend((index > 0).then_some(','));
                quote(key, out);
                out.push(':');
                emit(value, out)?;
            }
            out.push('}');
        }
    }
    Ok(())
}

pub(crate) fn quote(text: &str, out: &mut String) {
    quote_escaping(text, &['<', '>', '&', '\u{2028}', '\u{2029}'], out);
}

/// TOML's strings and JSON's differ only in what they escape besides the control characters.
pub(crate) fn quote_escaping(text: &str, besides: &[char], out: &mut String) {
    out.push('"');
    for letter in text.chars() {
        match letter {
            '"' | '\\' => out.extend(['\\', letter]),
            '\u{8}' => out.push_str("\\b"),
            '\u{c}' => out.push_str("\\f"),
            '\n' => out.push_str("\\n"),
            '\r' => out.push_str("\\r"),
            '\t' => out.push_str("\\t"),
            _ if letter < ' ' || besides.contains(&letter) => {
                let _ = write!(out, "\\u{:04x}", u32::from(letter));
            }
            _ => out.push(letter),
        }
    }
    out.push('"');
}
