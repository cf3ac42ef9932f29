//! Reads what a helper wrote to descriptor 3.

use crate::text::text;
use crate::toml::{self, Mistake, Place, Value};

/// Passes each name and value to `set`. Every value must be a string.
pub fn parse(output: &[u8], set: &mut dyn FnMut(&[u8], &[u8])) -> Result<(), Mistake> {
    toml::read(output, &mut |item| match item.value {
        Value::String(value) => {
            set(item.key, &value);
            Ok(Place::IGNORED)
        }
        _ => Err(text!(
            "incompatible types: %v must be a string in quotes",
            item.key
        )),
    })
}
