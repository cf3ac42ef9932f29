//! A TOML text as a tree, or nothing if the launcher must refuse it.

use cnb_launcher::toml::Mistake;
use toml::de::{DeTable, DeValue};
use toml_parser::Source;
use toml_parser::parser::{Event, EventKind};

use crate::value::{Table, Value};
use crate::{scalar, tables};

/// The launcher's limit on brackets, and on the parts of a key.
const NESTING: usize = 80;
const UTF8_MARK: &[u8] = "\u{feff}".as_bytes();

pub(crate) fn read(bytes: &[u8]) -> Option<Table> {
    // Go drops the marks of UTF-16 too, and goes on reading UTF-8.
    let bytes = match bytes {
        [0xff, 0xfe, rest @ ..] | [0xfe, 0xff, rest @ ..] if !rest.starts_with(UTF8_MARK) => rest,
        _ => bytes,
    };
    let source = Source::new(std::str::from_utf8(bytes).ok()?);
    let events = events(source)?;
    let (standard, errors) = DeTable::parse_recoverable(source.input());
    if !errors.iter().all(is_about_meaning) {
        return None;
    }
    let tree = tables::build(source, &events);
    // Go's rules for tables only add to the standard's, so the crate checks our model of them.
    if errors.is_empty() {
        assert_eq!(tree, convert_table(standard.get_ref()), "the oracle errs");
    }
    tree
}

/// Whether the verdict on this error is left to [`tables`] and [`scalar`].
fn is_about_meaning(error: &toml::de::Error) -> bool {
    let starts = ["duplicate key", "cannot extend value", "invalid offset"];
    starts
        .iter()
        .any(|start| error.message().starts_with(start))
}

/// The events that carry meaning, if the text is within the limits and has its lines in order.
fn events(source: Source<'_>) -> Option<Vec<Event>> {
    let (mut all, mut error) = (Vec::<Event>::new(), None);
    let mut guard = toml_parser::parser::RecursionGuard::new(&mut all, NESTING.try_into().ok()?);
    toml_parser::parser::parse_document(&source.lex().into_vec(), &mut guard, &mut error);
    let mut kept = Vec::<Event>::new();
    for event in all {
        match (event.kind(), kept.last().map(Event::kind)) {
            // The `toml` crate lets a line end around the `=` in an inline table. Go does not.
            (EventKind::Newline, Some(EventKind::SimpleKey | EventKind::KeyValSep)) => return None,
            (EventKind::Newline | EventKind::Whitespace | EventKind::Comment, _) => {}
            _ => kept.push(event),
        }
    }
    let in_key = |event: &Event| matches!(event.kind(), EventKind::SimpleKey | EventKind::KeySep);
    let longest_key = kept.split(|event| !in_key(event)).map(<[_]>::len).max();
    (error.is_none() && longest_key?.div_ceil(2) <= NESTING).then_some(kept)
}

fn convert_table(table: &DeTable<'_>) -> Option<Table> {
    let pairs = table.iter();
    pairs
        .map(|(key, value)| Some((key.get_ref().to_string(), convert(value.get_ref())?)))
        .collect()
}

fn convert(value: &DeValue<'_>) -> Option<Value> {
    match value {
        DeValue::Table(table) => convert_table(table).map(Value::Table),
        DeValue::Array(array) => {
            let values = array.iter().map(|value| convert(value.get_ref()));
            values.collect::<Option<_>>().map(Value::Array)
        }
        _ => scalar::convert(value),
    }
}

/// A refusal points into the text, and says something that is safe to print.
pub(crate) fn check_mistake(bytes: &[u8], mistake: &Mistake) {
    assert!(mistake.offset <= bytes.len(), "{mistake:?}");
    let description = String::from_utf8_lossy(&mistake.description);
    assert!(!description.is_empty() && !description.contains(char::is_control));
}

/// The launcher's copy of a string.
pub(crate) fn text(bytes: &[u8]) -> String {
    String::from_utf8(bytes.to_vec()).expect("TOML strings are UTF-8")
}
