use flate2::read::{GzEncoder, MultiGzDecoder};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::Digest;

fn noise(mut state: u64, length: usize) -> Vec<u8> {
    let words = std::iter::repeat_with(|| {
        state = state.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (state ^ state >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        (mixed ^ mixed >> 27)
            .wrapping_mul(0x94d0_49bb_1331_11eb)
            .to_le_bytes()
    });
    words.flatten().take(length).collect()
}

fn text(length: usize) -> Vec<u8> {
    let lines = (0_u64..).map(|number| format!("{number} squared is {}\n", number * number));
    lines.flat_map(String::into_bytes).take(length).collect()
}

fn compressed(workers: usize, input: &[u8]) -> Vec<u8> {
    let mut output = Vec::new();
    copy_on(workers, input, &mut output).unwrap();
    output
}

fn all(mut reader: impl Read) -> io::Result<Vec<u8>> {
    let mut content = Vec::new();
    reader.read_to_end(&mut content).map(|_| content)
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 10,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_number_of_threads_writes_the_same_stream_and_it_reads_back(
        parts in prop::collection::vec((any::<Option<u64>>(), 0..BLOCK + BLOCK / 2), 1..4),
        workers in 2..6_usize,
    ) {
        let part = |(seed, length): (Option<u64>, _)| seed.map_or_else(|| text(length), |it| noise(it, length));
        let input = parts.into_iter().map(part).collect::<Vec<_>>().concat();
        let output = compressed(0, &input);
        prop_assert!(output == compressed(workers, &input));
        prop_assert!(all(MultiGzDecoder::new(&output[..])).unwrap() == input);
        prop_assert!(all(Reader::new(&output[..])).unwrap() == input);
    }
}

#[test]
fn lengths_at_the_edges_read_back() {
    let noise = noise(1, BLOCK + 1);
    for length in [0, 1, LONGEST_STORED, LONGEST_STORED + 1, BLOCK, BLOCK + 1] {
        let output = compressed(1, &noise[..length]);
        assert!(all(MultiGzDecoder::new(&output[..])).unwrap() == noise[..length]);
        assert!(all(Reader::new(&output[..])).unwrap() == noise[..length]);
    }
}

/// A failure means that every layer's digest has changed, or depends on this machine.
#[test]
fn the_stream_is_the_same_on_every_machine() {
    let input = [text(BLOCK), noise(1, BLOCK), text(1000)].concat();
    assert_eq!(
        Digest::of(&compressed(1, &input)).hex(),
        "ad445bdf531c338b79e3d5099e0b97cdd7e09f16b570b19c6948955a94397780"
    );
}

#[test]
fn only_what_would_hardly_shrink_is_stored() {
    let random = noise(1, BLOCK);
    assert!(!probe::may_shrink(&random));
    let mut in_a_tar = random.clone();
    in_a_tar[400_000..401_000].fill(0);
    assert!(!probe::may_shrink(&in_a_tar));

    assert!(probe::may_shrink(&text(BLOCK)));
    let seven_bits: Vec<u8> = random.iter().map(|byte| byte >> 1).collect();
    assert!(probe::may_shrink(&seven_bits));
    for period in [256, 5001, 32_000] {
        assert!(probe::may_shrink(&random[..period].repeat(BLOCK / period)));
    }
    let name = b"PK\x03\x04\x14\0\x08\x08\x08\0org/example/framework/context/support/Bean.class";
    let jar: Vec<&[u8]> = random.chunks(1200).flat_map(|it| [name, it]).collect();
    assert!(probe::may_shrink(&jar.concat()[..BLOCK]));
}

#[test]
fn the_reader_takes_other_members_and_refuses_damage() {
    let content = text(5000);
    let ours = compressed(0, &content);
    let other = all(GzEncoder::new(&content[..], flate2::Compression::fast())).unwrap();
    let mixed = [&ours[..], &compressed(0, b""), &other, &ours].concat();
    assert!(all(Reader::new(&mixed[..])).unwrap() == content.repeat(3));

    // A length that takes in the next member must not hide that member.
    let mut two = [&ours[..], &ours].concat();
    let length = u32::try_from(two.len()).unwrap();
    two[SIGNATURE.len()..HEADER].copy_from_slice(&length.to_le_bytes());
    assert!(all(Reader::new(&two[..])).unwrap() == content.repeat(2));

    for at in (0..ours.len()).step_by(97) {
        assert!(all(Reader::new(&ours[..at])).is_err());
        let mut damaged = ours.clone();
        damaged[at] ^= 0x10;
        assert!(all(Reader::new(&damaged[..])).is_err());
    }
}
