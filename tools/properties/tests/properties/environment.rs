//! The environment rules against a map of names to values.

use std::collections::BTreeMap;

use cnb_launcher::environment::{Action, Change, Environment};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::{collection::vec, option};

use crate::{seeded, text_of};

type Model = BTreeMap<Vec<u8>, Vec<u8>>;

const REMOVED: [&str; 5] = [
    "CNB_LAYERS_DIR",
    "CNB_APP_DIR",
    "CNB_PROCESS_TYPE",
    "CNB_PLATFORM_API",
    "CNB_DEPRECATION_MODE",
];
const SUFFIXES: [(&str, Action); 5] = [
    (".override", Action::Override),
    (".default", Action::Default),
    (".append", Action::Append),
    (".prepend", Action::Prepend),
    (".", Action::PrependPath),
];

fn name() -> impl Strategy<Value = Vec<u8>> {
    prop_oneof![
        3 => select(&["PATH", "A", "a", "", "CNB_APP", "CNB_APP_DIRS"]).prop_map(Vec::from),
        1 => select(&REMOVED).prop_map(Vec::from),
        // Enough names to make the table grow.
        3 => text_of(&[b"A", b"B", b"_", b"\xff"], 4),
    ]
}

fn value() -> impl Strategy<Value = Vec<u8>> {
    const PIECES: &[&[u8]] = &[
        b":",
        b":",
        b"/cnb/process",
        b"/cnb/lifecycle",
        b"/",
        b"=",
        b" ",
        b"x\xff\n",
    ];
    text_of(PIECES, 4)
}

fn entry() -> impl Strategy<Value = Vec<u8>> {
    prop_oneof![
        9 => (name(), value()).prop_map(|(name, value)| [name, value].join(&b'=')),
        1 => name(),
    ]
}

fn action() -> impl Strategy<Value = Action> {
    select(&SUFFIXES).prop_map(|(_, action)| action)
}

fn inherit(entries: &[Vec<u8>]) -> Model {
    let mut model = Model::new();
    for entry in entries {
        if let Some(at) = entry.iter().position(|&byte| byte == b'=') {
            let (name, value) = (entry[..at].to_vec(), entry[at + 1..].to_vec());
            model.entry(name).or_insert(value);
        }
    }
    for name in REMOVED {
        model.remove(name.as_bytes());
    }
    if let Some(path) = model.get_mut(&b"PATH"[..]) {
        let mut folders: Vec<_> = path.split(|&byte| byte == b':').collect();
        folders.retain(|folder| *folder != b"/cnb/process" && *folder != b"/cnb/lifecycle");
        *path = folders.join(&b':');
    }
    model
}

fn apply(model: &mut Model, change: &Change<'_>) {
    let old = model.remove(change.name).unwrap_or_default();
    let new = match change.action {
        _ if old.is_empty() => change.value.to_vec(),
        Action::Override => change.value.to_vec(),
        Action::Default => old,
        Action::Append => [&old, change.delimiter.unwrap_or(b""), change.value].concat(),
        Action::Prepend => [change.value, change.delimiter.unwrap_or(b""), &old].concat(),
        Action::PrependPath => [change.value, change.delimiter.unwrap_or(b":"), &old].concat(),
    };
    model.insert(change.name.to_vec(), new);
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn any_series_of_changes_gives_the_variables_of_the_model(
        entries in vec(entry(), 0..16),
        changes in vec((name(), action(), value(), option::of(value())), 0..80),
    ) {
        let borrowed: Vec<_> = entries.iter().map(Vec::as_slice).collect();
        let (mut environment, mut model) = (Environment::inherit(&borrowed), inherit(&entries));
        for (name, action, value, delimiter) in &changes {
            prop_assert_eq!(environment.get(name), model.get(name).map(Vec::as_slice));
            let delimiter = delimiter.as_deref();
            let change = Change { name, action: *action, value, delimiter, source: (b"", b"") };
            environment.apply(&change);
            apply(&mut model, &change);
        }
        let mut found: Vec<_> = environment.iter().collect();
        found.sort_unstable();
        let expected: Vec<_> = model.iter().map(|(name, value)| (&name[..], &value[..])).collect();
        prop_assert_eq!(found, expected);
    }

    #[test]
    fn all_that_follows_the_first_dot_of_a_file_name_is_its_suffix(
        name in "[Aa ]{0,2}",
        suffix in r"(\.(override|default|append|prepend|delim|Append|append prepend| )?){0,2}",
        without_suffix in action(),
    ) {
        let known = SUFFIXES.iter().find(|known| known.0 == suffix).map(|known| known.1);
        let expected = if suffix.is_empty() { Some(without_suffix) } else { known };
        let file = format!("{name}{suffix}");
        let found = Action::of_file(file.as_bytes(), without_suffix);
        prop_assert_eq!(found, (name.as_bytes(), expected));
    }
}
