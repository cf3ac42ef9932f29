//! `$(VAR)` against a byte-by-byte model of the rules of Kubernetes.

use std::collections::BTreeMap;

use cnb_launcher::environment::Environment;
use cnb_launcher::interpolate::interpolate;
use proptest::prelude::*;

use crate::{seeded, text_of};

type Variables = BTreeMap<Vec<u8>, Vec<u8>>;

fn word() -> impl Strategy<Value = Vec<u8>> {
    const PIECES: &[&[u8]] = &[
        b"$", b"$", b"$(", b"(", b")", b"$(A)", b"$(B)", b"A", b"B", b"${A}", b"\\", b"\xff",
    ];
    text_of(PIECES, 10)
}

fn variables() -> impl Strategy<Value = Variables> {
    prop::collection::btree_map(text_of(&[b"A", b"A", b"B", b"$"], 2), word(), 0..5)
}

fn model(word: &[u8], variables: &Variables) -> Vec<u8> {
    let (mut out, mut at) = (Vec::new(), 0);
    while at < word.len() {
        let close = (at..word.len()).find(|&close| word[close] == b')');
        match (&word[at..], close) {
            ([b'$', b'$', ..], _) => {
                out.push(b'$');
                at += 2;
            }
            ([b'$', b'(', ..], Some(close)) => {
                let value = variables.get(&word[at + 2..close]);
                out.extend(value.map_or(&word[at..=close], Vec::as_slice));
                at = close + 1;
            }
            _ => {
                out.push(word[at]);
                at += 1;
            }
        }
    }
    out
}

fn launcher(word: &[u8], variables: &Variables) -> Vec<u8> {
    let entry = |(name, value): (&Vec<u8>, &Vec<u8>)| [&name[..], value].join(&b'=');
    let entries: Vec<_> = variables.iter().map(entry).collect();
    let entries: Vec<_> = entries.iter().map(Vec::as_slice).collect();
    interpolate(word, &Environment::inherit(&entries))
}

proptest! {
    #![proptest_config(seeded(5000))]

    #[test]
    fn references_are_replaced_as_in_kubernetes(word in word(), variables in variables()) {
        prop_assert_eq!(launcher(&word, &variables), model(&word, &variables));
    }

    #[test]
    fn doubling_every_dollar_protects_any_word(word in word(), variables in variables()) {
        let doubled = word.split(|&byte| byte == b'$').collect::<Vec<_>>().join(&b"$$"[..]);
        prop_assert_eq!(launcher(&doubled, &variables), word);
    }
}
