//! The TOML and JSON files of a build: no reader panics, what was read can be written and read
//! again unchanged, and a byte-order mark or CRLF makes no difference.

#![no_main]

use cnb_spec::buildpack::{
    BuildMetadata, BuildPlan, BuildToml, BuildpackPlan, Descriptor, Group, LayerFile, Order, Plan,
    Store, System,
};
use cnb_spec::cache::CacheMetadata;
use cnb_spec::extension::ExtendConfig;
use cnb_spec::platform::{Analyzed, Exported, ProjectMetadata, Run, Stack};
use cnb_spec::value::Table;
use cnb_spec::{json, toml};
use serde::Serialize;
use serde::de::DeserializeOwned;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    check_json::<CacheMetadata>(input);
    check_json::<Exported>(input);
    let tree = as_text(input);
    if input
        .first()
        .is_some_and(|it| it.is_ascii_graphic() || *it == b'\n')
    {
        assert_eq!(as_text(&[b"\xef\xbb\xbf", input].concat()), tree);
    }
    if tree.is_none() {
        return;
    }
    if !input.contains(&b'\r') {
        let lines: Vec<_> = input.split(|byte| *byte == b'\n').collect();
        assert_eq!(as_text(&lines.join(&b"\r\n"[..])), tree);
    }
    for check in [
        only_read::<BuildPlan>,
        only_read::<BuildToml>,
        only_read::<Descriptor>,
        only_read::<ExtendConfig>,
        only_read::<Order>,
        only_read::<ProjectMetadata>,
        only_read::<Run>,
        only_read::<System>,
        check_toml::<Analyzed>,
        check_toml::<BuildMetadata>,
        check_toml::<BuildpackPlan>,
        check_toml::<Group>,
        check_toml::<LayerFile>,
        check_toml::<Plan>,
        check_toml::<Stack>,
        check_toml::<Store>,
        check_toml::<Table>,
    ] {
        check(input);
    }
});

/// Texts are compared, since NaN is not equal to itself.
fn as_text(input: &[u8]) -> Option<String> {
    let table = toml::from_bytes::<Table>(input).ok()?;
    Some(format!("{table:?}"))
}

fn only_read<T: DeserializeOwned>(input: &[u8]) {
    let _ = toml::from_bytes::<T>(input);
}

fn check_toml<T: DeserializeOwned + Serialize>(input: &[u8]) {
    let Ok(value) = toml::from_bytes::<T>(input) else {
        return;
    };
    if let Ok(label) = json::to_string(&value) {
        serde_json::from_str::<serde_json::Value>(&label).expect(&label);
    }
    if let Ok(text) = toml::to_string(&value) {
        let again: T = toml::from_bytes(text.as_bytes()).expect(&text);
        assert_eq!(toml::to_string(&again).unwrap(), text);
    }
}

/// As a label comes back: into `analyzed.toml` or `<layer>.toml`, and into the next label.
fn check_json<T: DeserializeOwned + Serialize>(input: &[u8]) {
    let Ok(value) = json::from_bytes::<T>(input) else {
        return;
    };
    let text = json::to_string(&value).unwrap();
    let again: T = json::from_str(&text).expect(&text);
    assert_eq!(json::to_string(&again).unwrap(), text);
    if let Ok(text) = toml::to_string(&value) {
        toml::from_bytes::<T>(text.as_bytes()).expect(&text);
    }
}
