//! A parsed TOML or JSON document.

use std::collections::BTreeMap;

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
