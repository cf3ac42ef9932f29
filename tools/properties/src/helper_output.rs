//! What an exec.d helper writes: one table of strings.

use std::collections::BTreeMap;

use crate::document::{self, text};
use crate::value::Value;

/// Panics unless the launcher reads `bytes` as it should. Returns the variables, if they are valid.
pub fn check(bytes: &[u8]) -> Option<BTreeMap<String, String>> {
    let expected = document::read(bytes).and_then(|table| {
        let variable = |(name, value)| match value {
            Value::String(value) => Some((name, value)),
            _ => None,
        };
        table.into_iter().map(variable).collect()
    });
    let mut variables = BTreeMap::new();
    let outcome = cnb_launcher::exec_d::output::parse(bytes, &mut |name, value| {
        variables.insert(text(name), text(value));
    });
    if let Err(mistake) = &outcome {
        document::check_mistake(bytes, mistake);
    }
    let found = outcome.is_ok().then_some(variables);
    assert_eq!(found, expected, "reading {}", bytes.escape_ascii());
    found
}
