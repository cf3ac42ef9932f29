//! Warnings and cures for TOML as people write it.

use cnb_spec::api::BuildpackApi;
use cnb_spec::buildpack::{Descriptor, LaunchToml, Order};
use cnb_spec::platform::Run;
use cnb_spec::spelling::{nearest, stray, trim};
use cnb_spec::toml::{self, Document};
use cnb_spec::value::Table;
use serde::de::DeserializeOwned;

fn warnings<T: DeserializeOwned>(text: &str) -> Vec<String> {
    let document = Document::parse(text.as_bytes()).expect("valid TOML");
    document.decode::<T>().expect("the right types");
    document.warnings()
}

#[test]
fn slips_are_near_and_other_words_are_not() {
    let names = [
        "id",
        "api",
        "args",
        "arch",
        "types",
        "processes",
        "working-dir",
    ];
    for (typed, meant) in [
        ("ids", "id"),
        ("\u{feff}id ", "id"),
        ("type", "types"),
        ("tpyes", "types"),
        ("process", "processes"),
        ("workingDir", "working-dir"),
        ("workdir", "working-dir"),
        ("arg", "args"),
    ] {
        assert_eq!(nearest(typed, names), Some(meant), "{typed}");
    }
    for other in [
        "",
        "-",
        "uid",
        "app",
        "uri",
        "tags",
        "working-directory",
        "описание",
    ] {
        assert_eq!(nearest(other, names), None, "{other}");
    }
}

#[test]
fn what_does_not_show_is_named_and_trimmed() {
    for (text, name) in [
        ("a ", "a blank"),
        ("a\r", "a carriage return"),
        ("\u{feff}a", "a byte-order mark"),
        ("\u{a0}a", "a no-break space"),
        ("a\u{200b}", "a zero-width space"),
    ] {
        assert_eq!((stray(text), trim(text)), (Some(name), "a"));
    }
    assert_eq!(["", "a b", "é"].map(stray), [None; 3]);
}

#[test]
fn every_key_of_the_specification_is_quiet() {
    let descriptor = "api = '0.12'
        metadata = { ids = 1, name = ' ' }
        stacks = [{ id = '*', mixins = [] }]
        targets = [{ os = 'linux', arch = 'arm', variant = 'v7', distros = [{ name = 'a', version = '1' }] }]
        order = [{ group = [{ id = 'a', version = '1', optional = true, exec-env = ['test'] }] }]
        [buildpack]
        ID = 'a'
        name = 'A \u{2013} title '
        description = ''
        keywords = []
        licenses = [{ type = 'MIT', uri = '' }]";
    assert_eq!(warnings::<Descriptor>(descriptor), [""; 0]);
}

#[test]
fn a_near_miss_counts_also_beside_the_right_key() {
    let document = Document::parse(b"[[processes]]\n[[process]]\n").unwrap();
    LaunchToml::decode(&document, BuildpackApi::parse("0.12").unwrap()).unwrap();
    let expected = r#"line 2: "process" is ignored; did you mean "processes"?"#;
    assert_eq!(document.warnings(), [expected]);
}

#[test]
fn warnings_are_few_and_show_no_login() {
    assert_eq!(
        warnings::<Order>(&"[[order]]\ngroups = []\n".repeat(1000)).len(),
        10
    );
    let said = warnings::<Run>("[[images]]\nmirrors = ['a', 'me:secret@host/a ']").concat();
    assert!(
        said.contains("host/a \" holds a blank") && !said.contains("secret"),
        "{said}"
    );
}

#[test]
fn what_an_editor_hides_is_named_with_a_cure() {
    for (text, line, name) in [
        ("a = 1\rb = 2\r", 1, "a lone CR"),
        ("# note\ra = 1\n", 1, "a lone CR"),
        ("a = 1\nb = 2\r", 2, "a lone CR"),
        ("a = 1\r\r\nb = 2\n", 1, "a lone CR"),
        ("\na =\u{a0}1", 2, "a no-break space"),
        ("[a]\n\u{a0}\u{a0}b = 1", 2, "a no-break space"),
        ("a = \u{201c}b\u{201d}", 1, "a curly quote"),
        ("a = \"b\u{201d}\nc = 1", 1, "a curly quote"),
        ("a\u{2013}b = 1", 1, "a typographic dash"),
        ("a = 1\n\u{feff}[b]", 2, "a byte-order mark"),
        ("a = 1\n\u{1a}", 2, "a control character"),
    ] {
        let error = toml::from_bytes::<Table>(text.as_bytes()).expect_err(text);
        assert!(error.to_string().contains(name), "{text:?}: {error}");
        assert_eq!(
            (error.line(), error.cure().is_some()),
            (Some(line), true),
            "{text:?}"
        );
    }
}
