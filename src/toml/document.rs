//! Turns the parser's events into values in their tables.

use alloc::borrow::Cow;
use alloc::vec::Vec;
use toml_parser::decoder::Encoding;
use toml_parser::parser::EventReceiver;
use toml_parser::{ErrorSink, Span};

use super::item::{Item, Place, Reader, Value, into_bytes};
use super::keys::{Keys, ROOT, Shape};
use super::mistake::{Mistake, TOO_DEEP};
use super::scalar;
use crate::limits;
use crate::text::text;

pub(super) struct Document<'a, 'r> {
    text: &'a str,
    reader: Reader<'a, 'r>,
    keys: Keys<'a>,
    /// The table of the last header.
    section: usize,
    /// The arrays and inline tables that are open, innermost last.
    open: Vec<usize>,
    /// The key being read: its table, its last part so far, and that part's shape.
    pending: Option<(usize, usize, Shape)>,
    parts: usize,
    offset: usize,
    pub(super) mistake: Option<Mistake>,
}

impl<'a, 'r> Document<'a, 'r> {
    pub(super) fn new(text: &'a str, reader: Reader<'a, 'r>) -> Self {
        Self {
            text,
            reader,
            keys: Keys::new(),
            section: ROOT,
            open: Vec::new(),
            pending: None,
            parts: 0,
            offset: 0,
            mistake: None,
        }
    }

    #[cold]
    fn fail(&mut self, description: Vec<u8>) {
        let offset = self.offset;
        self.mistake.get_or_insert(Mistake {
            offset,
            description,
        });
    }

    #[cold]
    fn defined_twice(&mut self, key: usize) {
        self.fail(text!(
            "key %v has already been defined",
            self.keys.name(key)
        ));
    }

    /// Shows a value to the reader, if it wants the contents of `parent`.
    fn show(&mut self, parent: Place, key: usize, value: Value<'a>) -> Place {
        if parent == Place::IGNORED {
            return Place::IGNORED;
        }
        let (key, offset) = (self.keys.name(key), self.offset);
        (self.reader)(Item {
            parent,
            key,
            value,
            offset,
        })
        .unwrap_or_else(|description| {
            self.fail(description);
            Place::IGNORED
        })
    }

    #[inline(never)]
    fn define(&mut self, table: usize, key: usize, shape: Shape, value: Value<'a>) {
        let place = self.show(self.keys.get(table).place, key, value);
        self.keys.define(key, shape, place, Place::IGNORED);
    }

    /// Gives the pending key its value or, if there is none, adds an element to the open array.
    #[inline(never)]
    fn assign(&mut self, shape: Shape, value: Value<'a>) -> usize {
        let (table, key, before) = self.pending.take().unwrap_or_else(|| {
            let array = self.open.last().copied().unwrap_or(ROOT);
            let (element, _) = self.keys.child(array, Cow::Borrowed(b""));
            (array, element, Shape::Undefined)
        });
        if before != Shape::Undefined {
            self.defined_twice(key);
        }
        self.define(table, key, shape, value);
        key
    }

    fn enter(&mut self, shape: Shape, value: Value<'a>) -> bool {
        let key = self.assign(shape, value);
        self.open.push(key);
        // A statement with stray closing brackets can hide its depth from the first check.
        let allowed = self.open.len() <= limits::NESTING;
        if !allowed {
            self.fail(text!(TOO_DEEP));
        }
        allowed
    }
}

impl EventReceiver for Document<'_, '_> {
    fn std_table_open(&mut self, _: Span, _: &mut dyn ErrorSink) {
        self.section = ROOT;
    }

    fn array_table_open(&mut self, _: Span, _: &mut dyn ErrorSink) {
        self.section = ROOT;
    }

    fn std_table_close(&mut self, _: Span, _: &mut dyn ErrorSink) {
        if let Some((_, key, Shape::Implied)) = self.pending {
            self.pending = None;
            self.keys.confirm(key);
            self.section = key;
        } else {
            self.section = self.assign(Shape::Table, Value::Table);
        }
    }

    fn array_table_close(&mut self, _: Span, _: &mut dyn ErrorSink) {
        let Some((table, key, before)) = self.pending.take() else {
            return;
        };
        let array = match before {
            Shape::Tables => self.keys.get(key).array,
            Shape::Undefined => self.show(self.keys.get(table).place, key, Value::Array),
            _ => return self.defined_twice(key),
        };
        let place = self.show(array, ROOT, Value::Table);
        self.keys.define(key, Shape::Tables, place, array);
        self.section = key;
    }

    fn inline_table_open(&mut self, _: Span, _: &mut dyn ErrorSink) -> bool {
        self.enter(Shape::Table, Value::Table)
    }

    fn array_open(&mut self, _: Span, _: &mut dyn ErrorSink) -> bool {
        self.enter(Shape::Closed, Value::Array)
    }

    fn inline_table_close(&mut self, _: Span, _: &mut dyn ErrorSink) {
        self.open.pop();
    }

    fn array_close(&mut self, _: Span, _: &mut dyn ErrorSink) {
        self.open.pop();
    }

    fn simple_key(&mut self, span: Span, kind: Option<Encoding>, errors: &mut dyn ErrorSink) {
        // Like Go, and unlike the TOML standard, a dotted key may lead into any table.
        let table = if let Some((table, key, before)) = self.pending {
            match before {
                Shape::Undefined => self.define(table, key, Shape::Implied, Value::Table),
                Shape::Closed => self.defined_twice(key),
                _ => {}
            }
            key
        } else {
            self.parts = 0;
            self.open.last().copied().unwrap_or(self.section)
        };
        self.offset = span.start();
        self.parts += 1;
        if self.parts > limits::NESTING {
            return self.fail(text!(TOO_DEEP));
        }
        let written = raw(self.text, span, kind);
        let mut name = Cow::Borrowed(written.as_str());
        if kind.is_some() {
            name = Cow::Borrowed("");
            written.decode_key(&mut name, errors);
        }
        let (key, before) = self.keys.child(table, into_bytes(name));
        // A bare key is its own name, so however often it comes, one check is enough.
        if kind.is_none() && self.keys.is_first_bare_use(key) {
            written.decode_key(&mut (), errors);
        }
        self.pending = Some((table, key, before));
    }

    fn scalar(&mut self, span: Span, kind: Option<Encoding>, errors: &mut dyn ErrorSink) {
        self.offset = span.start();
        match scalar::decode(raw(self.text, span, kind), errors) {
            Ok(value) => drop(self.assign(Shape::Closed, value)),
            Err(description) => self.fail(text!(description)),
        }
    }

    fn comment(&mut self, span: Span, errors: &mut dyn ErrorSink) {
        raw(self.text, span, None).decode_comment(errors);
    }

    fn newline(&mut self, span: Span, errors: &mut dyn ErrorSink) {
        // The parser lets this by inside an inline table, and Go does not.
        if self.pending.is_some() {
            self.fail(text!("a key and its value must be on one line"));
        }
        if self.text.as_bytes().get(span.start()) != Some(&b'\n') {
            raw(self.text, span, None).decode_newline(errors);
        }
    }
}

fn raw(text: &str, span: Span, kind: Option<Encoding>) -> toml_parser::Raw<'_> {
    let part = text.get(span.start()..span.end()).unwrap_or_default();
    toml_parser::Raw::new_unchecked(part, kind, span)
}
