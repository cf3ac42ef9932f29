//! JSON as generic trees that keep key order, unknown keys and the spelling of numbers.

use std::fmt::Display;

use serde::Serialize;
use serde_json::Value;

use crate::digest::Digest;
use crate::error::{Error, Result};
use crate::text::without_bom;

/// A JSON object, in the order of its keys.
pub type Object = serde_json::Map<String, Value>;

/// Reads JSON, with or without a byte-order mark. An error calls it `what`.
pub fn parse(bytes: &[u8], what: impl Display) -> Result<Value> {
    serde_json::from_slice(&without_bom(bytes))
        .map_err(|error| Error::malformed(what, format!("not valid JSON: {error}")))
}

/// The same, for what must be an object.
pub fn parse_object(bytes: &[u8], what: impl Display) -> Result<Object> {
    match parse(bytes, &what)? {
        Value::Object(object) => Ok(object),
        _ => Err(Error::malformed(what, "not a JSON object")),
    }
}

/// An object of these entries.
pub fn object<const N: usize>(entries: [(&str, Value); N]) -> Object {
    let owned = |(key, value): (&str, Value)| (key.to_owned(), value);
    entries.into_iter().map(owned).collect()
}

/// The value under these keys, one inside the other.
pub fn get<'a>(object: &'a Object, path: &[&str]) -> Option<&'a Value> {
    let (first, rest) = path.split_first()?;
    rest.iter()
        .try_fold(object.get(*first)?, |value, key| value.get(key))
}

/// The string at `path`. Go writes an unset string as an empty one, so that counts as absent.
pub fn text<'a>(object: &'a Object, path: &[&str]) -> Option<&'a str> {
    get(object, path)?.as_str().filter(|text| !text.is_empty())
}

/// The array at `path`, or an empty one.
pub fn list<'a>(object: &'a Object, path: &[&str]) -> &'a [Value] {
    let array = get(object, path).and_then(Value::as_array);
    array.map_or(&[], Vec::as_slice)
}

/// The strings of the array at `path`.
pub fn texts<'a>(object: &'a Object, path: &[&str]) -> Vec<&'a str> {
    let items = list(object, path).iter();
    items.filter_map(Value::as_str).collect()
}

/// A value that must be a digest.
pub fn digest(value: &Value, what: impl Display) -> Result<Digest> {
    let digest = value.as_str().and_then(Digest::parse);
    digest.ok_or_else(|| Error::malformed(what, format!("{value} is not a sha256 digest")))
}

/// Sets the value at `path`. A key that exists keeps its position; missing parents are made.
pub fn set(object: &mut Object, path: &[&str], value: impl Into<Value>) {
    match path {
        [] => {}
        [key] => {
            object.insert((*key).to_owned(), value.into());
        }
        [key, rest @ ..] => {
            let slot = object.entry(*key).or_insert(Value::Null);
            let mut child = match slot.take() {
                Value::Object(child) => child,
                _ => Object::new(),
            };
            set(&mut child, rest, value);
            *slot = child.into();
        }
    }
}

/// Removes the value at `path`. The other keys keep their order.
pub fn remove(object: &mut Object, path: &[&str]) {
    match path {
        [] => {}
        [key] => {
            object.shift_remove(*key);
        }
        [key, rest @ ..] => {
            if let Some(Value::Object(child)) = object.get_mut(*key) {
                remove(child, rest);
            }
        }
    }
}

/// Compact JSON with Go's escapes, so that the untouched parts of a label keep their bytes.
pub fn encode(value: &impl Serialize) -> String {
    // A tree with string keys cannot fail, and only its strings can hold these characters.
    let mut text = serde_json::to_string(value).unwrap_or_default();
    for special in ['<', '>', '&', '\u{2028}', '\u{2029}'] {
        text = text.replace(special, &format!("\\u{:04x}", u32::from(special)));
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_edit_keeps_order_numbers_and_escapes() {
        let before = r#"{"z":1.10,"n":123456789012345678901234567890,"a":{"k":"x\u0026y\u2028é"}}"#;
        let mut tree = parse_object(before.as_bytes(), "label").unwrap();
        assert_eq!(encode(&tree), before);
        set(&mut tree, &["z", "inner"], "v");
        remove(&mut tree, &["n"]);
        let after = r#"{"z":{"inner":"v"},"a":{"k":"x\u0026y\u2028é"}}"#;
        assert_eq!(encode(&tree), after);
    }
}
