//! Fills a serde type from a parsed document, as leniently as Go fills a struct.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::fmt;

use serde::de::value::SeqDeserializer;
use serde::de::{self, DeserializeSeed, Deserializer, IntoDeserializer, MapAccess, Visitor};

use super::lint::Struct;
use super::node::{Kind, Node};
use super::tag::{Format, Tag};

/// What is doubtful in a document, by its offset in the text.
pub(crate) type Doubts = RefCell<BTreeMap<usize, String>>;

#[derive(Debug)]
pub(crate) struct Mismatch {
    message: String,
    /// The keys that lead to the value, innermost first.
    keys: Vec<String>,
    pub offset: Option<usize>,
    pub cure: Option<String>,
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
            cure: None,
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Reader<'a> {
    node: &'a Node,
    key: Option<&'a str>,
    format: Format,
    /// The struct that this value is in, and its key there, which an array passes to its items.
    within: Option<(Struct<'a>, &'a str)>,
    doubts: Option<&'a Doubts>,
}

const BOOLEAN: &str = "true or false";
const STRING: &str = "a string";
const ARRAY: &str = "an array";
const TABLE: &str = "a table";

type Read<T> = Result<T, Mismatch>;

impl<'a> Reader<'a> {
    pub(crate) fn new(node: &'a Node, format: Format) -> Self {
        Self {
            node,
            key: None,
            format,
            within: None,
            doubts: None,
        }
    }

    pub(crate) fn noting(mut self, doubts: &'a Doubts) -> Self {
        self.doubts = Some(doubts);
        self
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
        let mut mismatch: Mismatch = de::Error::custom(message);
        mismatch.cure = self.cure(wanted).filter(|_| self.format == Format::Toml);
        self.place(Err(mismatch))
    }

    fn cure(self, wanted: &str) -> Option<String> {
        let (_, key) = self.within?;
        Some(match (wanted, &self.node.kind) {
            (ARRAY, Kind::Table(_)) => format!("give the header of {key} double brackets"),
            (ARRAY, Kind::String(_)) => format!("write it as a list: {key} = [\"…\"]"),
            (TABLE, Kind::Array(_)) => format!("give the header of {key} single brackets"),
            (BOOLEAN, _) => format!("write {key} = true or {key} = false, without quotes"),
            (STRING, Kind::Array(_) | Kind::Table(_)) => return None,
            (STRING, _) => format!("put the value of {key} in quotes"),
            _ => return None,
        })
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
        self.place(visitor.visit_map(Entries {
            rest: entries,
            value: None,
        }))
    }
}

struct Entries<'a, I> {
    rest: I,
    value: Option<Reader<'a>>,
}

impl<'de, 'a, I: Iterator<Item = (&'a str, Reader<'a>)>> MapAccess<'de> for Entries<'a, I> {
    type Error = Mismatch;

    fn next_key_seed<K: DeserializeSeed<'de>>(&mut self, seed: K) -> Read<Option<K::Value>> {
        let key;
        (key, self.value) = self.rest.next().unzip();
        key.map(|key| seed.deserialize(key.into_deserializer()))
            .transpose()
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Read<V::Value> {
        let no_key = || de::Error::custom("a value without a key");
        let value = self.value.take().ok_or_else(no_key)?;
        match seed.deserialize(value) {
            // A type that refuses a value after reading it does not know where that was.
            Err(mismatch) if mismatch.offset.is_none() => value.place(Err(mismatch)),
            outcome => outcome,
        }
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
            _ => self.refuse(BOOLEAN),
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
            _ => self.refuse(STRING),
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
            _ => self.refuse(ARRAY),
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
            _ => self.refuse(TABLE),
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
            _ => return self.refuse(TABLE),
        };
        let (outer, key) = self.within.unzip();
        let this = Struct {
            key: key.unwrap_or_default(),
            table,
            fields,
        };
        if let Some(doubts) = self.doubts {
            doubts.borrow_mut().extend(this.doubts(outer));
        }
        let entries = fields.iter().filter_map(|&field| {
            let tag = Tag::of(field, self.format)?;
            let (key, node) = (table.get_key_value(tag.name))
                .or_else(|| table.iter().find(|(key, _)| tag.folds_to(key)))?;
            let mut child = self.child(Some(key), node);
            child.within = Some((this, tag.name));
            (!matches!(node.kind, Kind::Null)).then_some((field, child))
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
