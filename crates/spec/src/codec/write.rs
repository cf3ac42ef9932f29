//! Turns a serde type into the tree that Go would encode: fields in order, map keys sorted.

use serde::Serialize;
use serde::ser::{self, Impossible, Serializer};

use super::tag::{Format, Tag};
use crate::error::{Error, Result};

/// The name of a newtype around a string that TOML holds without quotes.
pub(crate) const DATETIME: &str = "$datetime";
/// The name of a newtype around a string that has JSON's escapes in TOML too.
pub(crate) const JSON_QUOTED: &str = "$json-quoted";

pub(crate) enum Tree {
    Null,
    Bool(bool),
    Integer(i128),
    Float(f64),
    String(String),
    JsonQuoted(String),
    Datetime(String),
    Array(Vec<Tree>),
    Table(Vec<(String, Tree)>),
}

impl Tree {
    pub(crate) fn of<T: Serialize + ?Sized>(value: &T, format: Format) -> Result<Self> {
        value.serialize(Writer(format))
    }

    fn is_empty(&self, format: Format) -> bool {
        match self {
            Self::Null | Self::Bool(false) => true,
            Self::Integer(0) | Self::Float(0.0) => format == Format::Json,
            Self::String(text) => text.is_empty(),
            Self::Array(items) => items.is_empty(),
            Self::Table(entries) => entries.is_empty(),
            _ => false,
        }
    }
}

struct Writer(Format);
struct Items(Format, Vec<Tree>);
struct Entries(Format, Vec<(String, Tree)>);
type Never = Impossible<Tree, Error>;

fn unsupported<T>(name: &str) -> Result<T> {
    Err(Error::content(format!("cannot encode {name}")))
}

macro_rules! scalars {
    ($variant:ident: $($method:ident $type:ty),*) => {$(
        fn $method(self, value: $type) -> Result<Tree> {
            Ok(Tree::$variant(value.into()))
        }
    )*};
}

impl Serializer for Writer {
    type Ok = Tree;
    type Error = Error;
    type SerializeSeq = Items;
    type SerializeMap = Entries;
    type SerializeStruct = Entries;
    type SerializeTuple = Never;
    type SerializeTupleStruct = Never;
    type SerializeTupleVariant = Never;
    type SerializeStructVariant = Never;

    scalars!(Bool: serialize_bool bool);
    scalars!(Integer: serialize_i8 i8, serialize_i16 i16, serialize_i32 i32, serialize_i64 i64);
    scalars!(Integer: serialize_u8 u8, serialize_u16 u16, serialize_u32 u32, serialize_u64 u64);
    scalars!(Float: serialize_f32 f32, serialize_f64 f64);
    scalars!(String: serialize_char char, serialize_str &str);

    fn serialize_none(self) -> Result<Tree> {
        Ok(Tree::Null)
    }

    fn serialize_unit(self) -> Result<Tree> {
        Ok(Tree::Null)
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Result<Tree> {
        value.serialize(self)
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, name: &str, of: &T) -> Result<Tree> {
        Ok(match (name, of.serialize(self)?) {
            (DATETIME, Tree::String(text)) => Tree::Datetime(text),
            (JSON_QUOTED, Tree::String(text)) => Tree::JsonQuoted(text),
            (_, tree) => tree,
        })
    }

    fn serialize_seq(self, _: Option<usize>) -> Result<Items> {
        Ok(Items(self.0, Vec::new()))
    }

    fn serialize_map(self, _: Option<usize>) -> Result<Entries> {
        Ok(Entries(self.0, Vec::new()))
    }

    fn serialize_struct(self, _: &str, _: usize) -> Result<Entries> {
        Ok(Entries(self.0, Vec::new()))
    }

    fn serialize_bytes(self, _: &[u8]) -> Result<Tree> {
        unsupported("bytes")
    }

    fn serialize_tuple(self, _: usize) -> Result<Never> {
        unsupported("a tuple")
    }

    fn serialize_unit_struct(self, name: &str) -> Result<Tree> {
        unsupported(name)
    }

    fn serialize_tuple_struct(self, name: &str, _: usize) -> Result<Never> {
        unsupported(name)
    }

    fn serialize_unit_variant(self, name: &str, _: u32, _: &str) -> Result<Tree> {
        unsupported(name)
    }

    fn serialize_newtype_variant<T>(self, name: &str, _: u32, _: &str, _: &T) -> Result<Tree>
    where
        T: Serialize + ?Sized,
    {
        unsupported(name)
    }

    fn serialize_tuple_variant(self, name: &str, _: u32, _: &str, _: usize) -> Result<Never> {
        unsupported(name)
    }

    fn serialize_struct_variant(self, name: &str, _: u32, _: &str, _: usize) -> Result<Never> {
        unsupported(name)
    }
}

impl ser::SerializeSeq for Items {
    type Ok = Tree;
    type Error = Error;

    fn serialize_element<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<()> {
        self.1.push(Tree::of(value, self.0)?);
        Ok(())
    }

    fn end(self) -> Result<Tree> {
        Ok(Tree::Array(self.1))
    }
}

impl ser::SerializeMap for Entries {
    type Ok = Tree;
    type Error = Error;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Result<()> {
        let Tree::String(key) = Tree::of(key, self.0)? else {
            return unsupported("a key that is not a string");
        };
        self.1.push((key, Tree::Null));
        Ok(())
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<()> {
        if let Some((_, slot)) = self.1.last_mut() {
            *slot = Tree::of(value, self.0)?;
        }
        Ok(())
    }

    fn end(mut self) -> Result<Tree> {
        self.1.sort_by(|(left, _), (right, _)| left.cmp(right));
        Ok(Tree::Table(self.1))
    }
}

impl ser::SerializeStruct for Entries {
    type Ok = Tree;
    type Error = Error;

    fn serialize_field<T: Serialize + ?Sized>(&mut self, key: &'static str, of: &T) -> Result<()> {
        if let Some(tag) = Tag::of(key, self.0) {
            let tree = Tree::of(of, self.0)?;
            if !(tag.omit_empty && tree.is_empty(self.0)) {
                self.1.push((tag.name.to_owned(), tree));
            }
        }
        Ok(())
    }

    fn end(self) -> Result<Tree> {
        Ok(Tree::Table(self.1))
    }
}
