//! Edits of a label's JSON.

use serde_json::Value;

/// A JSON object that keeps the order of its keys.
pub type Object = serde_json::Map<String, Value>;

/// Go writes an unset string as an empty one, so that counts as absent.
pub(super) fn text(value: &Value) -> Option<&str> {
    value.as_str().filter(|text| !text.is_empty())
}

pub(super) fn items(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().into_iter().flatten()
}

/// The object at `path`. Whatever else is there, or on the way, is replaced by one.
pub(super) fn section<'a>(object: &'a mut Object, path: &[&str]) -> Option<&'a mut Object> {
    path.iter().try_fold(object, |parent, key| {
        let child = parent.entry(*key).or_insert(Value::Null);
        if !child.is_object() {
            *child = Object::new().into();
        }
        child.as_object_mut()
    })
}

/// A key that exists keeps its position.
pub(super) fn set(object: &mut Object, path: &[&str], value: impl Into<Value>) {
    if let Some((key, parents)) = path.split_last()
        && let Some(parent) = section(object, parents)
    {
        parent.insert((*key).to_owned(), value.into());
    }
}
