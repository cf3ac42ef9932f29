//! Puts the values of a well-formed text into tables by Go's rules. Unlike the standard, they
//! let a dotted key or a header pass through any table, and a header define one that a dotted
//! key has only passed through.

use std::collections::BTreeMap;

use toml_parser::Source;
use toml_parser::parser::{Event, EventKind};

use crate::scalar;
use crate::value::{Table, Value};

type Nodes = BTreeMap<String, Node>;

enum Node {
    /// A scalar or a bracketed array.
    Closed(Value),
    /// A table that has only been passed through.
    Implied(Nodes),
    Defined(Nodes),
    /// What `[[key]]` makes.
    Repeated(Vec<Nodes>),
}

struct Reader<'a> {
    source: Source<'a>,
    events: &'a [Event],
}

/// The tree, unless a key is defined twice or a scalar is out of range.
pub(crate) fn build(source: Source<'_>, events: &[Event]) -> Option<Table> {
    let mut reader = Reader { source, events };
    let (mut root, mut section) = (Nodes::new(), Vec::new());
    while !reader.events.is_empty() {
        if reader.take(EventKind::StdTableOpen).is_some() {
            section = reader.key(EventKind::StdTableClose)?;
            let (name, parents) = section.split_last()?;
            let table = enter(&mut root, parents)?;
            let contents = match table.remove(name) {
                None => Nodes::new(),
                Some(Node::Implied(contents)) => contents,
                Some(_) => return None,
            };
            table.insert(name.clone(), Node::Defined(contents));
        } else if reader.take(EventKind::ArrayTableOpen).is_some() {
            section = reader.key(EventKind::ArrayTableClose)?;
            let (name, parents) = section.split_last()?;
            let entry = enter(&mut root, parents)?.entry(name.clone());
            match entry.or_insert(Node::Repeated(Vec::new())) {
                Node::Repeated(tables) => tables.push(Nodes::new()),
                _ => return None,
            }
        } else {
            reader.assignment(enter(&mut root, &section)?)?;
        }
    }
    Some(finish_table(root))
}

fn enter<'a>(mut table: &'a mut Nodes, path: &[String]) -> Option<&'a mut Nodes> {
    for name in path {
        let entry = table.entry(name.clone());
        table = match entry.or_insert(Node::Implied(Nodes::new())) {
            Node::Implied(contents) | Node::Defined(contents) => contents,
            Node::Repeated(tables) => tables.last_mut()?,
            Node::Closed(_) => return None,
        };
    }
    Some(table)
}

fn finish_table(nodes: Nodes) -> Table {
    let pairs = nodes.into_iter();
    pairs.map(|(name, node)| (name, finish(node))).collect()
}

fn finish(node: Node) -> Value {
    match node {
        Node::Closed(value) => value,
        Node::Implied(contents) | Node::Defined(contents) => Value::Table(finish_table(contents)),
        Node::Repeated(tables) => {
            let tables = tables.into_iter().map(finish_table);
            Value::Array(tables.map(Value::Table).collect())
        }
    }
}

impl<'a> Reader<'a> {
    fn take(&mut self, kind: EventKind) -> Option<toml_parser::Raw<'a>> {
        let (event, rest) = self.events.split_first()?;
        if event.kind() != kind {
            return None;
        }
        self.events = rest;
        self.source.get(event)
    }

    fn key(&mut self, end: EventKind) -> Option<Vec<String>> {
        let mut path = Vec::new();
        while self.take(end).is_none() {
            let mut name = String::new();
            let raw = self.take(EventKind::SimpleKey)?;
            raw.decode_key(&mut name, &mut ());
            path.push(name);
            self.take(EventKind::KeySep);
        }
        Some(path)
    }

    fn assignment(&mut self, table: &mut Nodes) -> Option<()> {
        let mut path = self.key(EventKind::KeyValSep)?;
        let (name, value) = (path.pop()?, self.value()?);
        let earlier = enter(table, &path)?.insert(name, value);
        earlier.is_none().then_some(())
    }

    fn value(&mut self) -> Option<Node> {
        if self.take(EventKind::ArrayOpen).is_some() {
            let mut values = Vec::new();
            while self.take(EventKind::ArrayClose).is_none() {
                values.push(finish(self.value()?));
                self.take(EventKind::ValueSep);
            }
            Some(Node::Closed(Value::Array(values)))
        } else if self.take(EventKind::InlineTableOpen).is_some() {
            let mut contents = Nodes::new();
            while self.take(EventKind::InlineTableClose).is_none() {
                self.assignment(&mut contents)?;
                self.take(EventKind::ValueSep);
            }
            Some(Node::Defined(contents))
        } else {
            scalar::read(self.take(EventKind::Scalar)?.as_str()).map(Node::Closed)
        }
    }
}
