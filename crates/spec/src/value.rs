//! Free-form metadata, as Go's `any` holds it.
//!
//! A trip through JSON turns integers into floats and dates into strings. Buildpacks rely on that.

use std::collections::BTreeMap;
use std::fmt;

use serde::de::{self, DeserializeSeed, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

pub use crate::codec::datetime::Datetime;
use crate::codec::{float, write};
use crate::limits;

/// Values by key, in the order in which Go writes a map.
pub type Table = BTreeMap<String, Value>;

/// Any value of TOML or JSON.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Value {
    /// JSON's `null`, or nothing at all.
    #[default]
    Null,
    /// `true` or `false`.
    Bool(bool),
    /// Only from TOML.
    Integer(i64),
    /// Also every number from JSON.
    Float(f64),
    /// Text.
    String(String),
    /// Only from TOML.
    Datetime(Datetime),
    /// Its items may differ in type.
    Array(Vec<Value>),
    /// A table or an object.
    Table(Table),
}

impl Value {
    /// Whether it is [`Value::Null`].
    pub fn is_null(&self) -> bool {
        matches!(self, Self::Null)
    }

    /// The text, if it is a string.
    pub fn as_str(&self) -> Option<&str> {
        match self {
            Self::String(text) => Some(text),
            _ => None,
        }
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::String(text.to_owned())
    }
}

/// Reads a field that is a `map[string]any` in Go, where any other kind of value leaves it nil.
#[doc(hidden)]
pub fn table_or_nil<'de, D: Deserializer<'de>>(from: D) -> Result<Option<Table>, D::Error> {
    Ok(match Value::deserialize(from)? {
        Value::Table(table) => Some(table),
        _ => None,
    })
}

/// Go's `%v`, which old Buildpack APIs use to make a version of any value.
impl fmt::Display for Value {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&match self {
            Self::Null => "<nil>".to_owned(),
            Self::Bool(value) => value.to_string(),
            Self::Integer(value) => value.to_string(),
            Self::Float(value) if value.is_finite() => float::general(*value),
            Self::Float(value) => format!("{value:+}").replace("inf", "Inf"),
            Self::String(text) => text.clone(),
            Self::Datetime(datetime) => datetime.as_go_prints(),
            Self::Array(items) => {
                let items: Vec<_> = items.iter().map(Self::to_string).collect();
                format!("[{}]", items.join(" "))
            }
            Self::Table(table) => {
                let entries = table.iter().map(|(key, value)| format!("{key}:{value}"));
                format!("map[{}]", entries.collect::<Vec<_>>().join(" "))
            }
        })
    }
}

impl Serialize for Value {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Null => to.serialize_unit(),
            Self::Bool(value) => to.serialize_bool(*value),
            Self::Integer(value) => to.serialize_i64(*value),
            Self::Float(value) => to.serialize_f64(*value),
            Self::String(text) => to.serialize_str(text),
            Self::Datetime(at) => to.serialize_newtype_struct(write::DATETIME, &at.to_string()),
            Self::Array(items) => items.serialize(to),
            Self::Table(table) => table.serialize(to),
        }
    }
}

impl<'de> Deserialize<'de> for Value {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        AtDepth(0).deserialize(from)
    }
}

#[derive(Clone, Copy)]
struct AtDepth(usize);

impl AtDepth {
    fn deeper<E: de::Error>(self) -> Result<Self, E> {
        let limit = limits::METADATA_DEPTH;
        if self.0 == limit {
            let message = format!("metadata is nested deeper than the limit of {limit}");
            return Err(E::custom(message));
        }
        Ok(Self(self.0 + 1))
    }
}

impl<'de> DeserializeSeed<'de> for AtDepth {
    type Value = Value;

    fn deserialize<D: Deserializer<'de>>(self, from: D) -> Result<Value, D::Error> {
        from.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for AtDepth {
    type Value = Value;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("any value")
    }

    fn visit_unit<E>(self) -> Result<Value, E> {
        Ok(Value::Null)
    }

    fn visit_bool<E>(self, value: bool) -> Result<Value, E> {
        Ok(Value::Bool(value))
    }

    fn visit_i64<E>(self, value: i64) -> Result<Value, E> {
        Ok(Value::Integer(value))
    }

    fn visit_f64<E>(self, value: f64) -> Result<Value, E> {
        Ok(Value::Float(value))
    }

    fn visit_str<E>(self, text: &str) -> Result<Value, E> {
        Ok(text.into())
    }

    fn visit_bytes<E: de::Error>(self, text: &[u8]) -> Result<Value, E> {
        let datetime = str::from_utf8(text).ok().and_then(Datetime::parse);
        (datetime.map(Value::Datetime)).ok_or_else(|| E::custom("not a date or time"))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut from: A) -> Result<Value, A::Error> {
        let (inside, mut items) = (self.deeper()?, Vec::new());
        while let Some(item) = from.next_element_seed(inside)? {
            items.push(item);
        }
        Ok(Value::Array(items))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut from: A) -> Result<Value, A::Error> {
        let (inside, mut table) = (self.deeper()?, Table::new());
        while let Some(key) = from.next_key()? {
            table.insert(key, from.next_value_seed(inside)?);
        }
        Ok(Value::Table(table))
    }
}
