//! A TOML value, as the launcher must see it.

use std::collections::BTreeMap;

pub(crate) type Table = BTreeMap<String, Value>;

#[derive(Debug, PartialEq)]
pub(crate) enum Value {
    String(String),
    Boolean(bool),
    /// As Go prints it, unless it is a float that the launcher does not print.
    Number(Option<String>),
    DateTime,
    Array(Vec<Value>),
    Table(Table),
}
