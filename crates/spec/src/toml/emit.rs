//! The layout of Go's TOML encoder. `metadata.toml` is in a layer, so every byte counts.

use crate::codec::float;
use crate::codec::write::Tree;
use crate::error::{Error, Result};
use crate::json;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Floats {
    Shortest,
    /// As lifecycle v0.17.7 writes them.
    WithoutExponent,
}

type Entry = (String, Tree);

pub(super) fn document(tree: &Tree, floats: Floats) -> Result<String> {
    let Tree::Table(entries) = tree else {
        return Err(Error::content("only a table can be a TOML document"));
    };
    let out = String::new();
    let mut emitter = Emitter { out, floats };
    emitter.table(entries, "", 0)?;
    Ok(emitter.out)
}

/// Whether a value gets headers: a table, or an array of nothing but tables.
fn is_section(tree: &Tree) -> bool {
    let is_table = |tree: &Tree| matches!(tree, Tree::Table(_));
    match tree {
        Tree::Array(items) => !items.is_empty() && items.iter().all(is_table),
        _ => is_table(tree),
    }
}

fn plain_values_first(entries: &[Entry]) -> impl Iterator<Item = &Entry> {
    let part = |sections| (entries.iter()).filter(move |(_, tree)| is_section(tree) == sections);
    part(false).chain(part(true))
}

fn quote(text: &str, out: &mut String) {
    json::quote_escaping(text, &['\u{7f}'], out);
}

fn push_key(key: &str, out: &mut String) {
    let bare = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'-';
    if !key.is_empty() && key.bytes().all(bare) {
        out.push_str(key);
    } else {
        quote(key, out);
    }
}

struct Emitter {
    out: String,
    floats: Floats,
}

impl Emitter {
    fn table(&mut self, entries: &[Entry], parent: &str, depth: usize) -> Result<()> {
        let indent = "  ".repeat(depth);
        for (key, tree) in plain_values_first(entries) {
            if is_section(tree) {
                let mut path = parent.to_owned();
                path.extend((depth > 0).then_some('.'));
                push_key(key, &mut path);
                self.section(tree, &path, depth, false)?;
            } else if !matches!(tree, Tree::Null) {
                self.out.push_str(&indent);
                self.pair(key, tree)?;
                self.out.push('\n');
            }
        }
        Ok(())
    }

    fn section(&mut self, tree: &Tree, path: &str, depth: usize, in_array: bool) -> Result<()> {
        match tree {
            Tree::Array(items) => {
                (items.iter()).try_for_each(|item| self.section(item, path, depth, true))
            }
            Tree::Table(entries) => {
                if (in_array || depth == 0) && !self.out.is_empty() {
                    self.out.push('\n');
                }
                let (open, close) = if in_array { ("[[", "]]") } else { ("[", "]") };
                (self.out).extend([&"  ".repeat(depth), open, path, close, "\n"]);
                self.table(entries, path, depth + 1)
            }
            _ => Ok(()),
        }
    }

    fn pair(&mut self, key: &str, tree: &Tree) -> Result<()> {
        push_key(key, &mut self.out);
        self.out.push_str(" = ");
        self.value(tree)
    }

    fn value(&mut self, tree: &Tree) -> Result<()> {
        match tree {
            Tree::Null => return Err(Error::content("TOML has no null for an array to hold")),
            Tree::Bool(value) => self.out.push_str(&value.to_string()),
            Tree::Integer(value) => self.out.push_str(&value.to_string()),
            Tree::Float(value) => self.float(*value),
            Tree::String(text) => quote(text, &mut self.out),
            Tree::JsonQuoted(text) => json::quote(text, &mut self.out),
            Tree::Datetime(text) => self.out.push_str(text),
            Tree::Array(items) => {
                self.out.push('[');
                for (index, item) in items.iter().enumerate() {
                    self.out.extend((index > 0).then_some(", "));
                    self.value(item)?;
                }
                self.out.push(']');
            }
            Tree::Table(entries) => {
                self.out.push('{');
                for (index, (key, tree)) in plain_values_first(entries).enumerate() {
                    if !matches!(tree, Tree::Null) {
                        self.pair(key, tree)?;
                        (self.out).extend((index + 1 < entries.len()).then_some(", "));
                    }
                }
                self.out.push('}');
            }
        }
        Ok(())
    }

    fn float(&mut self, value: f64) {
        if !value.is_finite() {
            self.out.extend(value.is_sign_negative().then_some('-'));
            return (self.out).push_str(if value.is_nan() { "nan" } else { "inf" });
        }
        let text = match self.floats {
            Floats::Shortest => float::general(value),
            Floats::WithoutExponent => value.to_string(),
        };
        self.out.push_str(&text);
        (self.out).extend((!text.contains(['.', 'e'])).then_some(".0"));
    }
}
