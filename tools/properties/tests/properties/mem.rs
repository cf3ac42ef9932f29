//! `memmove`, `memset`, `memcmp` and `strlen` against the methods of slices. Whole buffers are
//! compared, so a byte written outside the range shows.

use std::ffi::CStr;

use proptest::prelude::*;

use crate::{raw, seeded};

/// Long enough for several of any CPU's widest moves.
const LONGEST: usize = 600;
const SLACK: usize = 64;

fn buffer() -> Vec<u8> {
    (1..=251).cycle().take(2 * (LONGEST + SLACK)).collect()
}

fn count() -> impl Strategy<Value = usize> {
    prop_oneof![0..=40usize, 0..=LONGEST]
}

fn assert_copies(from: usize, to: usize, count: usize, original: &[u8]) {
    let (mut found, mut expected) = (original.to_vec(), original.to_vec());
    raw::copy(&mut found, from..from + count, to);
    expected.copy_within(from..from + count, to);
    assert!(found == expected, "{count} bytes from {from} to {to}");
}

#[test]
fn every_short_copy_is_right_at_every_overlap() {
    let original = buffer();
    for count in 0..=70 {
        for from in 0..=40 {
            for to in 0..=40 {
                assert_copies(from, to, count, &original[..128]);
            }
        }
    }
}

proptest! {
    #![proptest_config(seeded(5000))]

    #[test]
    fn long_copies_are_right_in_both_directions(from in count(), to in count(), count in count()) {
        assert_copies(from, to, count, &buffer());
    }

    #[test]
    fn a_fill_covers_its_range_and_no_more(start in 0..SLACK, count in count(), byte: u8) {
        let (mut found, mut expected) = (buffer(), buffer());
        raw::fill(&mut found[start..start + count], byte);
        expected[start..start + count].fill(byte);
        prop_assert_eq!(found, expected);
    }

    #[test]
    fn the_first_difference_in_range_decides_a_comparison_as_unsigned(
        (start, shift, count) in (0..SLACK, 0..SLACK, count()),
        changes in prop::collection::vec((count(), any::<u8>()), 0..4),
    ) {
        let left = buffer();
        let mut right = [&vec![0; shift], &left[start..]].concat();
        for (offset, byte) in changes {
            right[shift + offset] = byte;
        }
        let (left, right) = (&left[start..][..count], &right[shift..][..count]);
        prop_assert_eq!(raw::compare(left, right).cmp(&0), left.cmp(right));
    }

    #[test]
    fn a_string_ends_at_its_first_nul(start in 0..SLACK, count in count()) {
        let mut bytes = buffer();
        bytes[start + count] = 0;
        bytes.push(0);
        prop_assert_eq!(raw::length(CStr::from_bytes_until_nul(&bytes[start..])?), count);
    }
}
