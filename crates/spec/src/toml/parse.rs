//! From TOML text to a tree. The syntax is `toml_parser`'s; which keys may be defined again is
//! Go's rule, which is laxer than the standard's: a header may follow a dotted key of the same
//! name, and either may add to an inline table.

use std::borrow::Cow;
use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, HashSet};

use toml_parser::decoder::ScalarKind;
use toml_parser::parser::{Event, EventKind};
use toml_parser::{ParseError, Raw, Source};

use super::syntax::{self, Parsed, fail, within_depth};
use crate::codec::datetime::Datetime;
use crate::codec::node::{Kind, Node};
use crate::error::Result;

type Table = BTreeMap<String, Node>;

pub(super) fn document(text: &str) -> Result<Node> {
    let source = Source::new(text);
    let tree = syntax::events(source).and_then(|events| Builder::new(source, &events).document());
    tree.map_err(|error| syntax::explain(&error, text))
}

fn new_table(offset: usize) -> Node {
    let kind = Kind::Table(Table::new());
    Node { offset, kind }
}

struct Key {
    name: String,
    offset: usize,
}

impl Key {
    fn taken<T>(&self) -> Parsed<T> {
        let message = format!("key {:?} has already been defined", self.name);
        fail(self.offset, message)
    }
}

struct Builder<'a> {
    source: Source<'a>,
    events: std::slice::Iter<'a, Event>,
    /// By offset, the tables that were only passed through, and may still be defined once.
    implied: HashSet<usize>,
    /// By offset, the arrays made by `[[headers]]`.
    appendable: HashSet<usize>,
}

impl<'a> Builder<'a> {
    fn new(source: Source<'a>, events: &'a [Event]) -> Self {
        Self {
            source,
            events: events.iter(),
            implied: HashSet::new(),
            appendable: HashSet::new(),
        }
    }

    fn document(mut self) -> Parsed<Node> {
        let mut root = Table::new();
        self.pairs(&mut root, 0)?;
        while let Some(open) = self.events.next() {
            let (table, depth) = self.header(&mut root, open)?;
            self.pairs(table, depth)?;
        }
        let kind = Kind::Table(root);
        Ok(Node { offset: 0, kind })
    }

    fn next_is(&self, kind: EventKind) -> bool {
        (self.events.as_slice().first()).is_some_and(|event| event.kind() == kind)
    }

    fn next(&mut self) -> Parsed<&'a Event> {
        match self.events.next() {
            Some(event) => Ok(event),
            None => fail(self.source.input().len(), "unexpected end"),
        }
    }

    fn decode<T>(
        &self,
        event: &Event,
        decode: impl Fn(Raw<'a>, &mut Cow<'a, str>, &mut Option<ParseError>) -> T,
    ) -> Parsed<(T, Cow<'a, str>)> {
        let Some(raw) = self.source.get(event) else {
            return fail(event.span().start(), "unexpected end");
        };
        let (mut text, mut error) = (Cow::Borrowed(""), None);
        let outcome = decode(raw, &mut text, &mut error);
        error.map_or(Ok((outcome, text)), Err)
    }

    /// Takes a dotted key and the `=` or bracket after it. Gives its parents and its last part.
    fn keys(&mut self) -> Parsed<(Vec<Key>, Key)> {
        let mut keys = Vec::new();
        loop {
            let event = self.next()?;
            let offset = event.span().start();
            if event.kind() != EventKind::SimpleKey {
                return (keys.pop())
                    .map_or_else(|| fail(offset, "no key"), |last| Ok((keys, last)));
            }
            let ((), name) = self.decode(event, |raw, text, error| raw.decode_key(text, error))?;
            let name = name.into_owned();
            keys.push(Key { name, offset });
        }
    }

    /// The table that a key leads to, which is the latest if it names an array of them.
    fn enter<'t>(&self, node: &'t mut Node, key: &Key, depth: &mut usize) -> Parsed<&'t mut Table> {
        *depth = within_depth(*depth + 1, key.offset)?;
        match &mut node.kind {
            Kind::Table(table) => Ok(table),
            Kind::Array(items) if self.appendable.contains(&node.offset) => {
                (items.last_mut()).map_or_else(|| key.taken(), |last| self.enter(last, key, depth))
            }
            _ => key.taken(),
        }
    }

    fn implied_table<'t>(&mut self, parent: &'t mut Table, key: &Key) -> &'t mut Node {
        parent.entry(key.name.clone()).or_insert_with(|| {
            self.implied.insert(key.offset);
            new_table(key.offset)
        })
    }

    fn header<'t>(&mut self, root: &'t mut Table, open: &Event) -> Parsed<(&'t mut Table, usize)> {
        let (parents, last) = self.keys()?;
        let (mut table, mut depth) = (root, 0);
        for key in &parents {
            let node = self.implied_table(table, key);
            table = self.enter(node, key, &mut depth)?;
        }
        let node = self.implied_table(table, &last);
        if open.kind() == EventKind::StdTableOpen {
            if !self.implied.remove(&node.offset) {
                return last.taken();
            }
        } else {
            if node.offset == last.offset {
                self.implied.remove(&node.offset);
                self.appendable.insert(node.offset);
                node.kind = Kind::Array(Vec::new());
            }
            match &mut node.kind {
                Kind::Array(items) => items.push(new_table(last.offset)),
                _ => return last.taken(),
            }
        }
        Ok((self.enter(node, &last, &mut depth)?, depth))
    }

    fn pairs(&mut self, outer: &mut Table, outer_depth: usize) -> Parsed<()> {
        while self.next_is(EventKind::SimpleKey) {
            let (parents, last) = self.keys()?;
            let (mut table, mut depth) = (&mut *outer, outer_depth);
            for key in &parents {
                let node = self.implied_table(table, key);
                if node.offset != key.offset {
                    self.implied.remove(&node.offset);
                }
                table = self.enter(node, key, &mut depth)?;
            }
            let value = self.value(depth)?;
            match table.entry(last.name.clone()) {
                Entry::Vacant(slot) => drop(slot.insert(value)),
                // Go lets an array take the place of an implied table, and drops a plain value.
                Entry::Occupied(mut slot) => match value.kind {
                    _ if !self.implied.remove(&slot.get().offset) => return last.taken(),
                    Kind::Table(_) => return last.taken(),
                    Kind::Array(_) => drop(slot.insert(value)),
                    _ => {}
                },
            }
        }
        Ok(())
    }

    fn value(&mut self, depth: usize) -> Parsed<Node> {
        let event = self.next()?;
        let offset = event.span().start();
        let kind = match event.kind() {
            EventKind::ArrayOpen => {
                let (depth, mut items) = (within_depth(depth + 1, offset)?, Vec::new());
                while !self.next_is(EventKind::ArrayClose) {
                    items.push(self.value(depth)?);
                }
                self.next()?;
                Kind::Array(items)
            }
            EventKind::InlineTableOpen => {
                let mut table = Table::new();
                self.pairs(&mut table, within_depth(depth + 1, offset)?)?;
                self.next()?;
                Kind::Table(table)
            }
            _ => self.scalar(event)?,
        };
        Ok(Node { offset, kind })
    }

    fn scalar(&self, event: &Event) -> Parsed<Kind> {
        let (kind, text) = self.decode(event, |raw, text, error| raw.decode_scalar(text, error))?;
        let value = match kind {
            ScalarKind::String => Some(Kind::String(text.into_owned())),
            ScalarKind::Boolean(value) => Some(Kind::Bool(value)),
            ScalarKind::DateTime => Datetime::parse(&text).map(|_| Kind::Datetime(text.into())),
            ScalarKind::Float => (text.parse().ok())
                .filter(|value: &f64| !value.is_infinite() || text.contains("inf"))
                .map(Kind::Float),
            ScalarKind::Integer(radix) => {
                (i64::from_str_radix(&text, radix.value()).ok()).map(Kind::Integer)
            }
        };
        let refuse = || fail(event.span().start(), kind.invalid_description());
        value.map_or_else(refuse, Ok)
    }
}
