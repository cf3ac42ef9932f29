//! Fills a serde type from a parsed document, as leniently as Go fills a struct.

use std::collections::BTreeMap;
use std::fmt;

use serde::de::value::{MapDeserializer, SeqDeserializer};
use serde::de::{self, Deserializer, IntoDeserializer, Visitor};

use super::tag::{Format, Tag};

#[derive(Debug)]
pub(crate) struct Node {
    /// Where the value starts in a TOML text.
    pub offset: usize,
    pub kind: Kind,
}

#[derive(Debug)]
pub(crate) enum Kind {
    Null,
    Bool(bool),
    Integer(i64),
    Float(f64),
    /// JSON has one kind of number, which is a float unless an integer field asks for it.
    Number(f64, Option<i64>),
    String(String),
    Datetime(String),
    Array(Vec<Node>),
    Table(BTreeMap<String, Node>),
}

#[derive(Debug)]
pub(crate) struct Mismatch {
    message: String,
    /// The keys that lead to the value, innermost first.
    keys: Vec<String>,
    pub offset: Option<usize>,
}

impl fmt::Display for Mismatch {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        // Nesting beyond the limit would otherwise print a hundred keys.
        let keys: Vec<_> = self.keys.iter().rev().take(8).cloned().collect();
        if !keys.is_empty() {
            write!(formatter, "{}: ", keys.join("."))?;
        }
        formatter.write_str(&self.message)
    }
}

impl std::error::Error for Mismatch {}

impl de::Error for Mismatch {
    fn custom<T: fmt::Display>(message: T) -> Self {
        Self {
            message: message.to_string(),
            keys: Vec::new(),
            offset: None,
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Reader<'a> {
    node: &'a Node,
    key: Option<&'a str>,
    format: Format,
}

type Read<T> = Result<T, Mismatch>;

impl<'a> Reader<'a> {
    pub(crate) fn new(node: &'a Node, format: Format) -> Self {
        let key = None;
        Self { node, key, format }
    }

    fn child(self, key: Option<&'a str>, node: &'a Node) -> Self {
        Self { node, key, ..self }
    }

    fn place<T>(self, outcome: Read<T>) -> Read<T> {
        outcome.map_err(|mut mismatch| {
            mismatch.offset.get_or_insert(self.node.offset);
            mismatch.keys.extend(self.key.map(str::to_owned));
            mismatch
        })
    }

    /// Names both types but not the value, which may be a secret.
    fn refuse<T>(self, wanted: &str) -> Read<T> {
        let found = match self.node.kind {
            Kind::Null => "null",
            Kind::Bool(_) => "a boolean",
            Kind::Integer(_) => "an integer",
            Kind::Float(_) | Kind::Number(..) => "a number",
            Kind::String(_) => "a string",
            Kind::Datetime(_) => "a date or time",
            Kind::Array(_) => "an array",
            Kind::Table(_) => "a table",
        };
        let message = format!("expected {wanted}, found {found}");
        self.place(Err(de::Error::custom(message)))
    }

    fn items<'de, V: Visitor<'de>>(self, items: &'a [Node], visitor: V) -> Read<V::Value> {
        let items = items.iter().map(|item| self.child(None, item));
        self.place(visitor.visit_seq(SeqDeserializer::new(items)))
    }

    fn entries<'de, V: Visitor<'de>>(
        self,
        entries: impl Iterator<Item = (&'a str, Self)>,
        visitor: V,
    ) -> Read<V::Value> {
        self.place(visitor.visit_map(MapDeserializer::new(entries)))
    }
}

impl IntoDeserializer<'_, Mismatch> for Reader<'_> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

macro_rules! same_as {
    ($target:ident: $($method:ident)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Read<V::Value> {
            self.$target(visitor)
        }
    )*};
}

impl<'de> Deserializer<'de> for Reader<'_> {
    type Error = Mismatch;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Read<V::Value> {
        self.place(match &self.node.kind {
            Kind::Null => visitor.visit_unit(),
            Kind::Bool(value) => visitor.visit_bool(*value),
            Kind::Integer(value) => visitor.visit_i64(*value),
            Kind::Float(value) | Kind::Number(value, _) => visitor.visit_f64(*value),
            Kind::String(text) => visitor.visit_str(text),
            // Serde has no dates, and nothing else in a document is bytes.
            Kind::Datetime(text) => visitor.visit_bytes(text.as_bytes()),
            Kind::Array(items) => return self.items(items, visitor),
            Kind::Table(_) => return self.deserialize_map(visitor),
        })
    }

    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Read<V::Value> {
        match self.node.kind {
            Kind::Null => visitor.visit_bool(false),
            Kind::Bool(value) => visitor.visit_bool(value),
            _ => self.refuse("true or false"),
        }
    }

    fn deserialize_i64<V: Visitor<'de>>(self, visitor: V) -> Read<V::Value> {
        match self.node.kind {
            Kind::Null => visitor.visit_i64(0),
            Kind::Integer(value) | Kind::Number(_, Some(value)) => {
                self.place(visitor.visit_i64(value))
            }
            _ => self.refuse("an integer"),
        }
    }

    fn deserialize_str<V: Visitor<'de>>(self, visitor: V) -> Read<V::Value> {
        match &self.node.kind {
            Kind::Null => self.place(visitor.visit_str("")),
            Kind::String(text) => self.place(visitor.visit_str(text)),
            _ => self.refuse("a string"),
        }
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Read<V::Value> {
        match self.node.kind {
            Kind::Null => visitor.visit_none(),
            _ => visitor.visit_some(self),
        }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: &str, visitor: V) -> Read<V::Value> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Read<V::Value> {
        match &self.node.kind {
            Kind::Null => self.items(&[], visitor),
            Kind::Array(items) => self.items(items, visitor),
            _ => self.refuse("an array"),
        }
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Read<V::Value> {
        match (&self.node.kind, self.format) {
            (Kind::Table(table), _) => {
                let entries = table.iter();
                let entries = entries.map(|(key, node)| (&**key, self.child(Some(key), node)));
                self.entries(entries, visitor)
            }
            // Go's TOML decoder passes over any other value where it wants a map.
            (Kind::Null, _) | (_, Format::Toml) => self.entries(std::iter::empty(), visitor),
            _ => self.refuse("a table"),
        }
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Read<V::Value> {
        let table = match &self.node.kind {
            Kind::Null => return self.entries(std::iter::empty(), visitor),
            Kind::Table(table) => table,
            _ => return self.refuse("a table"),
        };
        let entries = fields.iter().filter_map(|&field| {
            let tag = Tag::of(field, self.format)?;
            let (key, node) = (table.get_key_value(tag.name))
                .or_else(|| table.iter().find(|(key, _)| tag.folds_to(key)))?;
            (!matches!(node.kind, Kind::Null)).then(|| (field, self.child(Some(key), node)))
        });
        self.entries(entries, visitor)
    }

    same_as!(deserialize_str: deserialize_string);
    same_as!(deserialize_i64: deserialize_i8 deserialize_i16 deserialize_i32);
    same_as!(deserialize_i64: deserialize_u8 deserialize_u16 deserialize_u32 deserialize_u64);
    serde::forward_to_deserialize_any! {
        f32 f64 char bytes byte_buf unit unit_struct tuple tuple_struct enum identifier ignored_any
    }
}
