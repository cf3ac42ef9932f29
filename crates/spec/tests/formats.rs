//! TOML and JSON through the public functions. Go's exact bytes are held by the build cases.

use std::fs;

use cnb_spec::buildpack::{BuildpackLayers, Group, GroupEntry, LayerFile, Store};
use cnb_spec::value::{Datetime, Table, Value};
use cnb_spec::{json, limits, toml};
use proptest::collection::{btree_map, vec};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

fn text() -> impl Strategy<Value = String> + Clone {
    let odd = proptest::sample::select(
        &['"', '\\', '.', '\n', '\r', '\0', '\u{7f}', '<', '\u{2028}'][..],
    );
    vec(prop_oneof![odd, any::<char>(), Just('a')], 0..5).prop_map(String::from_iter)
}

fn datetime() -> impl Strategy<Value = Datetime> {
    let date = "[0-9]{4}-0[1-9]-[12][0-8]";
    let time = r"[01][0-9]:[0-5][0-9]:[0-5][0-9](\.[0-9]{1,9})?";
    let pattern = format!("{date}|{time}|{date}T{time}(Z|[-+]0[0-9]:[03]0)?");
    let texts = proptest::string::string_regex(&pattern).expect("a valid pattern");
    texts.prop_map(|text| Datetime::parse(&text).expect("a valid date"))
}

fn table() -> impl Strategy<Value = Table> {
    let scalar = prop_oneof![
        any::<bool>().prop_map(Value::Bool),
        any::<i64>().prop_map(Value::Integer),
        any::<f64>().prop_map(Value::Float),
        (any::<i16>(), -12..25)
            .prop_map(|(digits, power)| Value::Float(f64::from(digits) * 10_f64.powi(power))),
        text().prop_map(Value::String),
        datetime().prop_map(Value::Datetime),
    ];
    let value = scalar.prop_recursive(4, 24, 3, |inner| {
        let table = btree_map(text(), inner.clone(), 0..3).prop_map(Value::Table);
        prop_oneof![
            vec(inner, 0..3).prop_map(Value::Array),
            vec(table.clone(), 1..3).prop_map(Value::Array),
            table
        ]
    });
    btree_map(text(), value, 0..4)
}

#[expect(clippy::cast_precision_loss, reason = "Go loses it too")]
fn survives_json(before: &Value, after: &Value) -> bool {
    match (before, after) {
        (Value::Integer(whole), _) => *after == Value::Float(*whole as f64),
        (Value::Datetime(at), Value::String(text)) => text.contains(&at.to_string()),
        (Value::Array(before), Value::Array(after)) => {
            before.len() == after.len()
                && before.iter().zip(after).all(|(a, b)| survives_json(a, b))
        }
        (Value::Table(before), Value::Table(after)) => {
            before.keys().eq(after.keys())
                && before
                    .values()
                    .zip(after.values())
                    .all(|(a, b)| survives_json(a, b))
        }
        _ => before == after,
    }
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(12), failure_persistence: None, ..Config::default() })]

    #[test]
    fn toml_reads_back_also_in_another_library_and_as_saved_on_windows(table in table()) {
        let ours = toml::to_string(&table).unwrap();
        let theirs = ours.parse::<::toml::Table>().unwrap().to_string();
        let windows = format!("\u{feff}{}", theirs.replace('\n', "\r\n"));
        for text in [ours, theirs, windows] {
            prop_assert_eq!(&toml::from_bytes::<Table>(text.as_bytes()).unwrap(), &table, "{}", text);
        }
    }

    #[test]
    fn json_reads_back_with_floats_for_integers_and_strings_for_dates(table in table()) {
        let before = Value::Table(table);
        let text = json::to_string(&before).unwrap();
        prop_assert!(!text.contains(['<', '\u{2028}']), "{}", text);
        prop_assert!(survives_json(&before, &json::from_str(&text).unwrap()), "{}", text);
    }

    #[test]
    fn a_damaged_file_is_read_or_refused_by_line(table in table(), at: usize, byte in "[]\\[{}=.,\"'\n#a0]") {
        let mut bytes = toml::to_string(&table).unwrap().into_bytes();
        bytes.insert(at % (bytes.len() + 1), byte.as_bytes()[0]);
        let strict = ::toml::from_slice::<::toml::Table>(&bytes);
        if let Err(error) = toml::from_bytes::<Table>(&bytes) {
            prop_assert!(error.line().is_some() && strict.is_err(), "{}", error);
        }
    }
}

fn refusal(bytes: impl AsRef<[u8]>) -> String {
    toml::from_bytes::<Table>(bytes.as_ref())
        .expect_err("a refusal")
        .to_string()
}

#[test]
fn keys_match_in_any_case_and_unknown_ones_and_nulls_are_passed_over() {
    let group: Group =
        toml::from_bytes("[[GROUP]]\nID = 'b'\nid = 'a'\n'Verſion' = '1'\nx = 2".as_bytes())
            .unwrap();
    assert_eq!(group.group, [GroupEntry::new("a", "1")]);
    let label = "\u{feff}{\"KEY\":\"a\",\r\n\"version\":null,\"layers\":{\"l\":null,\"m\":{\"data\":{\"n\":1,\"o\":null}}}}";
    let layers: BuildpackLayers = json::from_str(label).unwrap();
    assert_eq!((&*layers.id, &*layers.version), ("a", ""));
    assert_eq!(layers.layer("l").unwrap().file(), LayerFile::default());
    assert_eq!(
        toml::to_string(&layers.layer("m").unwrap().data).unwrap(),
        "n = 1.0\n"
    );
}

#[test]
fn an_empty_table_is_not_a_missing_one() {
    for (file, label) in [("", "null"), ("metadata = 1", "null"), ("[metadata]", "{}")] {
        let store: Store = toml::from_bytes(file.as_bytes()).unwrap();
        assert_eq!(
            json::to_string(&store).unwrap(),
            format!("{{\"metadata\":{label}}}")
        );
    }
}

#[test]
fn an_error_names_the_file_the_line_and_the_key_but_no_value() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("group.toml");
    assert!(toml::read::<Group>(&path).unwrap_err().is_missing());
    fs::write(&path, "\u{feff}[[group]]\r\n\r\noptional = 'secret'\r\n").unwrap();
    let error = toml::read_if_present::<Group>(&path)
        .unwrap_err()
        .to_string();
    let expected = "line 3: group.optional: expected true or false, found a string";
    assert_eq!(error, format!("{}: {expected}", path.display()));
    assert_eq!(
        refusal("a = 1\na = 2"),
        "line 2: key \"a\" has already been defined"
    );
    assert!(refusal("\na\u{a0}= 1").ends_with("(the line holds a no-break space)"));
    for value in ["9223372036854775808", "1e999", "23:59:60", "2023-02-29"] {
        assert!(
            refusal(format!("\na = {value}")).starts_with("line 2: invalid"),
            "{value}"
        );
    }
}

#[test]
fn crlf_among_plain_line_ends_is_data() {
    let read = |text: &str| toml::from_bytes::<Table>(text.as_bytes()).unwrap()["a"].to_string();
    assert_eq!(read("a = '''x\r\ny'''\n"), "x\r\ny");
    assert_eq!(read("a = '''x\r\ny'''\r\n"), "x\ny");
}

#[test]
fn other_encodings_are_refused_by_name() {
    for (bytes, name) in [
        (&b"\xff\xfea\0"[..], "UTF-16"),
        (b"\xfe\xff\0a", "UTF-16"),
        (b"a\0=\0", "UTF-16"),
        (b"\xff\xfe\0\0a\0\0\0", "UTF-32"),
        (b"\0\0\0a", "UTF-32"),
        (b"\na = '\xe9'", "line 2: the text is not UTF-8"),
    ] {
        assert!(refusal(bytes).contains(name), "{}", refusal(bytes));
        assert!(
            json::from_bytes::<Value>(bytes)
                .unwrap_err()
                .to_string()
                .contains(name)
        );
    }
}

#[test]
fn size_and_nesting_have_limits() {
    assert!(refusal(vec![b' '; limits::BYTES + 1]).contains("limit of 32 MiB"));
    let many = |piece: &str| piece.repeat(100_000);
    let keys = "a.".repeat(100);
    for text in [
        format!("a = {}", many("[")),
        format!("a = {}", many("{a=")),
        format!("[{}a]", many("a.")),
        format!("{}a = 1", many("a.")),
        format!("[{keys}a]\n{keys}a = {{ {keys}a = 1 }}"),
    ] {
        assert!(
            refusal(&text).contains("deeper than the limit of 120"),
            "{}",
            refusal(&text)
        );
    }
    assert!(json::from_str::<Value>(&many("[")).is_err());
}

#[test]
fn the_deepest_metadata_still_returns_through_a_label_and_analyzed_toml() {
    let nested = |depth| format!("[layers.m.metadata{}]", ".a".repeat(depth - 1));
    let error = toml::from_bytes::<BuildpackLayers>(nested(limits::METADATA_DEPTH + 1).as_bytes());
    assert!(error.unwrap_err().to_string().contains("limit of 100"));
    let layers: BuildpackLayers =
        toml::from_bytes(nested(limits::METADATA_DEPTH).as_bytes()).unwrap();
    let label = format!("{{\"buildpacks\":[{}]}}", json::to_string(&layers).unwrap());
    let analyzed = cnb_spec::platform::Analyzed {
        metadata: json::from_str(&label).unwrap(),
        ..Default::default()
    };
    let again: cnb_spec::platform::Analyzed =
        toml::from_bytes(toml::to_string(&analyzed).unwrap().as_bytes()).unwrap();
    assert_eq!(again.metadata.buildpacks, Some(vec![layers]));
}
