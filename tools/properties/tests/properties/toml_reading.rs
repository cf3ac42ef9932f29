//! The reading of metadata and of helper output. Each `check` also holds the launcher to the
//! `toml` crate, so a test that ignores the result still asserts.

use std::collections::BTreeMap;

use properties::helper_output;
use properties::metadata::{self, Metadata, Process};
use proptest::collection::{btree_map, vec};
use proptest::prelude::*;
use proptest::sample::{Index, select};

use crate::seeded;
use crate::toml_writer::Writer;

/// Where to cut, how many bytes, and what to put there.
type Mutation = (Index, usize, Vec<u8>);

fn text() -> impl Strategy<Value = String> {
    let letter = prop_oneof![
        4 => select(&['a', 'B', '_', ' ', '"', '\'', '\\', '\n', '\r', '\t', '#', '.', ']']),
        1 => any::<char>(),
    ];
    vec(letter, 0..7).prop_map(String::from_iter)
}

prop_compose! {
    fn process()(
        (name, buildpack_id, working_dir, script) in (text(), text(), text(), text()),
        (words, args, exec_env) in (vec(text(), 0..3), vec(text(), 0..3), vec(text(), 0..2)),
        (command_is_array, direct, default) in any::<(bool, bool, bool)>(),
    ) -> Process {
        let command = if command_is_array { words } else { vec![script] };
        Process {
            name, command, command_is_array, args, direct, default, buildpack_id, working_dir,
            exec_env,
        }
    }
}

prop_compose! {
    fn written_metadata()(
        processes in vec(process(), 0..3),
        buildpacks in prop::option::of(vec((text(), text()), 0..3)),
        default_type in text(),
        choices in vec(any::<u8>(), 0..800),
    ) -> (String, Metadata) {
        let metadata = Metadata { processes, buildpacks, default_type };
        (Writer::new(choices).metadata(&metadata), metadata)
    }
}

prop_compose! {
    fn written_variables()(
        variables in btree_map(text(), text(), 0..5),
        choices in vec(any::<u8>(), 0..150),
    ) -> (String, BTreeMap<String, String>) {
        (Writer::new(choices).variables(&variables), variables)
    }
}

fn mutations() -> impl Strategy<Value = Vec<Mutation>> {
    let pieces = &[
        "", "\n", "\r", "\"", "'", "\"\"\"", "\\", "#", "=", ".", ",", "[", "]", "{", "}", "1",
    ];
    let piece = prop_oneof![4 => select(pieces).prop_map(Vec::from), 1 => vec(any::<u8>(), 1)];
    vec((any::<Index>(), 0..3usize, piece), 1..3)
}

fn mutate(text: String, mutations: Vec<Mutation>) -> Vec<u8> {
    let mut bytes = text.into_bytes();
    for (place, length, piece) in mutations {
        let start = place.index(bytes.len() + 1);
        bytes.splice(start..bytes.len().min(start + length), piece);
    }
    bytes
}

/// Headers and assignments over so few names that they often meet.
fn statement() -> impl Strategy<Value = String> {
    let names = &["a", "a", "b", "processes", "Processes", "type", "args"];
    let key = vec(select(names), 1..4).prop_map(|parts| parts.join("."));
    let values = &[
        "'x'",
        "1",
        "[]",
        "['x']",
        "{}",
        "[{}, {type = 'x'}]",
        "[{a = 1}, {a.b = 1}]",
        "{a.b = 1, a.a = 2}",
        "{a = {}, a.b = 1}",
        "{a = 1, a = 2}",
    ];
    (key, select(values), 0..4).prop_map(|(key, value, kind)| match kind {
        0 => format!("[{key}]\n"),
        1 => format!("[[{key}]]\n"),
        _ => format!("{key} = {value}\n"),
    })
}

fn number() -> impl Strategy<Value = String> {
    prop_oneof![
        "[+-]?(0x|0o|0b)?[0-9][0-9_a]{0,5}",
        "[+-]?922337203685477580[6-9]",
        r"[+-]?(0|[1-9][0-9]{0,8})(\.0{0,5}[0-9]{1,9})?([eE][+-]?[0-3]?[0-9])?",
        r"[+-]?(1\.79769313486231[5-9]{1,3}|[0-9]\.[0-9])e-?3(0[6-9]|24)",
        "[+-]?(inf|nan)",
    ]
}

fn moment() -> impl Strategy<Value = String> {
    let date = "(1900|2000|2020|2021)-(0[0-4]|1[1-3])-(0[01]|2[89]|3[0-2])";
    let time = r"(0?0|2[34]):(00|59|60)(:(00|59|60)(\.[0-9]{0,11})?)?";
    let offset = "([Zz]|[+-](00|2[345]):(00|59|6[01]))?";
    (date, "[Tt ]", time, offset, 0..4).prop_map(|(date, between, time, offset, kind)| match kind {
        0 => date,
        1 => time + &offset,
        _ => [date, between, time, offset].concat(),
    })
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn metadata_reads_back_however_it_is_written((text, written) in written_metadata()) {
        prop_assert_eq!(metadata::check(text.as_bytes()), Some(written));
    }

    #[test]
    fn mutated_metadata_is_read_or_refused_as_by_the_oracle(
        (text, _) in written_metadata(),
        mutations in mutations(),
    ) {
        metadata::check(&mutate(text, mutations));
    }
}

proptest! {
    #![proptest_config(seeded(4000))]

    #[test]
    fn helper_output_reads_back_however_it_is_written((text, written) in written_variables()) {
        prop_assert_eq!(helper_output::check(text.as_bytes()), Some(written));
    }

    #[test]
    fn mutated_helper_output_is_read_or_refused_as_by_the_oracle(
        (text, _) in written_variables(),
        mutations in mutations(),
    ) {
        helper_output::check(&mutate(text, mutations));
    }

    #[test]
    fn tables_are_entered_and_defined_by_the_rules_of_go(statements in vec(statement(), 1..6)) {
        metadata::check(statements.concat().as_bytes());
        helper_output::check(statements.concat().as_bytes());
    }

    #[test]
    fn numbers_in_a_command_are_printed_as_go_prints_them(number in number()) {
        metadata::check(format!("unread = {number}").as_bytes());
        metadata::check(format!("processes = [{{ command = [{number}] }}]").as_bytes());
    }

    #[test]
    fn a_date_or_time_out_of_range_is_refused_even_where_unread(moment in moment()) {
        metadata::check(format!("unread = {moment}").as_bytes());
    }
}

#[test]
fn nesting_is_refused_from_the_eighty_first_level() {
    for depth in [80, 81, 10_000] {
        for text in [
            format!("a = {}{}", "[".repeat(depth), "]".repeat(depth)),
            format!("a = {}1{}", "{a = ".repeat(depth), "}".repeat(depth)),
            format!("{}a = 1", "a.".repeat(depth - 1)),
        ] {
            assert_eq!(metadata::check(text.as_bytes()).is_some(), depth == 80);
        }
    }
}
