//! Labels: each reading agrees with a JSON pointer, and each edit changes its own keys only.

#![no_main]

use cnb_image::Digest;
use cnb_image::format::labels::{self, Lifecycle, Role};
use serde_json::{Value, json};

const ROLES: [(Role, &str, &str); 4] = [
    (Role::Launcher, "launcher", "sha"),
    (Role::Sbom, "sbom", "sha"),
    (Role::Config, "config", "sha"),
    (Role::TopOfRunImage, "runImage", "topLayer"),
];
const TEXT: &str = "<a href=\"x\">&\u{2028}é\n";

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    check_mixins(input);
    let tree = serde_json::from_str::<Value>(&decode(input).unwrap_or_default()).ok();
    let tree = tree.filter(Value::is_object);
    let (label, build) = (
        Lifecycle::parse(input),
        labels::with_launcher(input, "1.2.3", TEXT),
    );
    assert_eq!(label.is_ok(), tree.is_some());
    assert_eq!(build.is_ok(), tree.is_some());
    if let (Some(tree), Ok(label), Ok(build)) = (tree, label, build) {
        check_readings(&label, &tree);
        check_edits(&label, &tree);
        let expected = with(&tree, &["launcher", "version"], "1.2.3".into());
        let git = json!({"repository": TEXT, "commit": ""});
        assert_encodes(
            &build,
            &with(&expected, &["launcher", "source", "git"], git),
        );
    }
});

fn decode(input: &[u8]) -> Option<String> {
    let utf16 = |rest: &[u8], unit: fn([u8; 2]) -> u16| {
        let units: Vec<_> = rest.as_chunks().0.iter().copied().map(unit).collect();
        Some(String::from_utf16_lossy(&units))
    };
    match input {
        [0xff, 0xfe, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => utf16(rest, u16::from_be_bytes),
        [0xef, 0xbb, 0xbf, rest @ ..] | rest => String::from_utf8(rest.to_vec()).ok(),
    }
}

fn check_mixins(input: &[u8]) {
    let name = |mixin: &Value| Some(mixin.as_str()?.splitn(2, ':').last()?.to_owned());
    let expected = match serde_json::from_slice(input) {
        Ok(Value::Null) => Some(Vec::new()),
        Ok(Value::Array(mixins)) => mixins.iter().map(name).collect(),
        _ => None,
    };
    assert_eq!(labels::mixins(input).ok(), expected);
}

fn check_readings(label: &Lifecycle, tree: &Value) {
    let exported = label.exported_layers();
    for (role, section, key) in ROLES {
        let value = &tree[section][key];
        let sound = tree[section].is_object() || tree[section].is_null();
        let expected = match value {
            Value::Null => sound.then_some(None),
            Value::String(text) if text.is_empty() => Some(None),
            _ => value.as_str().and_then(Digest::parse).map(Some),
        };
        assert_eq!(label.diff_id(role).ok(), expected);
        if let (Some(Some(digest)), "sha") = (expected, key) {
            assert!(exported.contains(&digest));
        }
    }
    let buildpack_layers = elements(&tree["buildpacks"])
        .filter_map(|buildpack| buildpack["layers"].as_object())
        .flat_map(|layers| layers.values());
    for layer in elements(&tree["app"]).chain(buildpack_layers) {
        let digest = layer["sha"].as_str().and_then(Digest::parse);
        assert!(digest.is_none_or(|digest| exported.contains(&digest)));
    }

    assert_eq!(label.link(), filled(&tree["launcher"]["link"]));
    let mut names = Vec::new();
    for record in [&tree["runImage"], &tree["stack"]["runImage"]] {
        if let Some(image) = filled(&record["image"]) {
            let mirrors = elements(&record["mirrors"]).filter_map(Value::as_str);
            names.push([image].into_iter().chain(mirrors).collect::<Vec<_>>());
        }
    }
    assert_eq!(label.run_image_names(), names);
}

fn check_edits(label: &Lifecycle, tree: &Value) {
    let check = |edit: &dyn Fn(&mut Lifecycle), expected: &Value| {
        let mut edited = label.clone();
        edit(&mut edited);
        assert_encodes(&edited.encode(), expected);
    };
    check(&|_| {}, tree);
    let digest = Digest::of(b"a layer");
    for (role, section, key) in ROLES {
        let expected = with(tree, &[section, key], digest.as_str().into());
        check(&|label| label.set_diff_id(role, &digest), &expected);
    }
    let expected = with(tree, &["launcher", "link"], TEXT.into());
    check(&|label| label.set_link(Some(TEXT)), &expected);
    let expected = without(tree, "/launcher", "link");
    check(&|label| label.set_link(None), &expected);
    let expected = with(tree, &["runImage", "reference"], TEXT.into());
    check(&|label| label.set_run_image_reference(TEXT), &expected);

    let expected = with(tree, &["runImage", "image"], TEXT.into());
    let expected = with(&expected, &["stack", "runImage", "image"], TEXT.into());
    let expected = without(&expected, "/runImage", "mirrors");
    let expected = without(&expected, "/stack/runImage", "mirrors");
    check(&|label| label.set_run_image_name(TEXT), &expected);
}

/// Compares texts, not trees, so that the order of keys and the spelling of numbers count.
fn assert_encodes(encoded: &str, expected: &Value) {
    let mut text = expected.to_string();
    for special in ['<', '>', '&', '\u{2028}', '\u{2029}'] {
        if text.contains(special) {
            text = text.replace(special, &format!("\\u{:04x}", u32::from(special)));
        }
    }
    assert_eq!(encoded, text);
}

fn elements(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().into_iter().flatten()
}

fn filled(value: &Value) -> Option<&str> {
    value.as_str().filter(|text| !text.is_empty())
}

fn with(tree: &Value, path: &[&str], value: Value) -> Value {
    let mut tree = tree.clone();
    let mut slot = &mut tree;
    for key in path {
        if !slot.is_object() {
            *slot = json!({});
        }
        slot = &mut slot[key];
    }
    *slot = value;
    tree
}

fn without(tree: &Value, pointer: &str, key: &str) -> Value {
    let mut tree = tree.clone();
    if let Some(Value::Object(object)) = tree.pointer_mut(pointer) {
        object.retain(|name, _| name != key);
    }
    tree
}
