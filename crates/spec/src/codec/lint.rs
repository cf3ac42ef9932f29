//! What Go reads without a word, though its author can hardly have meant it.

use std::collections::BTreeMap;

use super::node::{Kind, Node};
use super::tag::{Format, Tag};
use crate::spelling;

/// The keys whose values are compared or looked up, and are not prose.
const NAMES: &str = "api arch arch-variant exec-env id image key mirrors name os type version";
/// The tables in which `name` is a title.
const TITLED: [&str; 2] = ["buildpack", "extension"];

/// A TOML table that is being read as a struct.
#[derive(Clone, Copy)]
pub(super) struct Struct<'a> {
    /// Empty at the top level.
    pub key: &'a str,
    pub table: &'a BTreeMap<String, Node>,
    pub fields: &'static [&'static str],
}

impl Struct<'_> {
    fn tags(self) -> impl Iterator<Item = Tag> {
        (self.fields.iter()).filter_map(|field| Tag::of(field, Format::Toml))
    }

    fn field(self, key: &str) -> Option<&'static str> {
        Some(self.tags().find(|tag| tag.folds_to(key))?.name)
    }

    fn lacks(self, key: &str) -> bool {
        self.field(key).is_some() && !self.table.contains_key(key)
    }

    /// Each doubt about this table, which lies in `outer`, with its offset in the text.
    pub(super) fn doubts(self, outer: Option<Self>) -> Vec<(usize, String)> {
        let own = self.table.iter().filter_map(|(key, node)| {
            let doubt = match self.field(key) {
                Some(field) => self.stray_in(field, node),
                None => self.unknown(key, outer),
            };
            Some((node.offset, doubt?))
        });
        let left_outside = self.tags().filter_map(|Tag { name, .. }| {
            let outer = outer.filter(|outer| outer.field(name).is_none() && self.lacks(name))?;
            let doubt = format!("{name:?} is ignored here; it belongs in {:?}", self.key);
            Some((outer.table.get(name)?.offset, doubt))
        });
        own.chain(left_outside).collect()
    }

    fn unknown(self, key: &str, outer: Option<Self>) -> Option<String> {
        if let Some(meant) = spelling::nearest(key, self.tags().map(|tag| tag.name)) {
            return Some(format!("{key:?} is ignored; did you mean {meant:?}?"));
        }
        outer.filter(|outer| outer.lacks(key)).map(|_| {
            let table = self.key;
            format!("{key:?} is ignored in {table:?}; it belongs above that table's header")
        })
    }

    fn stray_in(self, field: &str, node: &Node) -> Option<String> {
        let is_title = field == "name" && TITLED.contains(&self.key);
        if is_title || NAMES.split(' ').all(|name| name != field) {
            return None;
        }
        let values = match &node.kind {
            Kind::Array(items) => items,
            _ => std::slice::from_ref(node),
        };
        values.iter().find_map(|value| match &value.kind {
            Kind::String(text) => spelling::stray(text).map(|stray| {
                // What stands before an `@` in an image's name may be a login.
                let shown = text.rsplit('@').next().unwrap_or(text);
                let cut = if shown.len() < text.len() { "…@" } else { "" };
                let shown = shown.escape_debug();
                format!("{field} \"{cut}{shown}\" holds {stray}, which counts as part of it")
            }),
            _ => None,
        })
    }
}
