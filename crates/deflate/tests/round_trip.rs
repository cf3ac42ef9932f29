//! Whatever is compressed comes back through two other implementations' decoders.
#![allow(clippy::unwrap_used)]

use std::io::Read;

use cnb_deflate::{Deflater, END, store};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// A stretch of input.
#[derive(Clone, Debug)]
enum Part {
    /// Bytes whose frequencies fall off the more steeply, the greater `skew` is.
    Noise {
        seed: u64,
        skew: u32,
        length: usize,
    },
    Repeat {
        distance: usize,
        length: usize,
    },
}

fn input(parts: &[Part]) -> Vec<u8> {
    let mut bytes = Vec::new();
    for part in parts {
        match *part {
            Part::Noise {
                mut seed,
                skew,
                length,
            } => bytes.extend((0..length).map(|_| {
                seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
                let top = seed.to_be_bytes()[0];
                if skew == 0 {
                    top
                } else {
                    top >> skew | seed.leading_zeros().to_le_bytes()[0] << 3
                }
            })),
            Part::Repeat { distance, length } => {
                for _ in 0..length {
                    let earlier = bytes.len().checked_sub(distance);
                    bytes.push(earlier.map_or(0, |at| bytes[at]));
                }
            }
        }
    }
    bytes
}

fn part() -> impl Strategy<Value = Part> {
    let length = || prop_oneof![4 => 0..20_usize, 4 => 0..600_usize, 1 => 0..70_000_usize];
    let distance = prop_oneof![1..20_usize, 1..40_000_usize, 32_766..32_771_usize];
    prop_oneof![
        (any::<u64>(), 0..8_u32, length()).prop_map(|(seed, skew, length)| Part::Noise {
            seed,
            skew,
            length
        }),
        (distance, length()).prop_map(|(distance, length)| Part::Repeat { distance, length }),
    ]
}

fn compressed(deflater: &mut Deflater, piece: &[u8]) -> Vec<u8> {
    let mut output = Vec::new();
    deflater.compress(piece, &mut output);
    output
}

fn inflated(pieces: &[u8]) -> Vec<u8> {
    let stream = [pieces, &END].concat();
    let (mut decoder, mut content) = (
        flate2::bufread::DeflateDecoder::new(&stream[..]),
        Vec::new(),
    );
    decoder.read_to_end(&mut content).unwrap();
    assert!(decoder.into_inner().is_empty());
    let (mut zlib, mut again) = (zlib_rs::Inflate::new(false, 15), vec![0; content.len() + 1]);
    let status = zlib.decompress(&stream, &mut again, zlib_rs::InflateFlush::Finish);
    assert_eq!(status, Ok(zlib_rs::Status::StreamEnd));
    assert_eq!(zlib.total_out(), content.len() as u64);
    assert!(again.starts_with(&content));
    content
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 200,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn pieces_join_and_do_not_depend_on_one_another(
        parts in prop::collection::vec(part(), 0..40),
        cut in any::<prop::sample::Index>(),
    ) {
        let whole = input(&parts);
        let (first, second) = whole.split_at(cut.index(whole.len() + 1));
        let mut deflater = Deflater::default();
        let pieces = [first, second].map(|piece| compressed(&mut deflater, piece));
        prop_assert!(inflated(&pieces.concat()) == whole);
        prop_assert!(pieces[1] == compressed(&mut Deflater::default(), second));
        prop_assert!(pieces[0].len() <= first.len() + first.len() / 4096 + 16);
    }
}

#[test]
fn every_length_and_every_kind_of_distance_comes_back() {
    let noise = |seed, length| Part::Noise {
        seed,
        skew: 5,
        length,
    };
    let mut parts = vec![noise(0, 33_000)];
    let distances = (0..=15).flat_map(|power| [(1 << power) + 1, 1 << power, 3 << power >> 1]);
    for (length, distance) in (3..=600).zip(distances.cycle()) {
        parts.extend([noise(length as u64, 9), Part::Repeat { distance, length }]);
    }
    let whole = input(&parts);
    assert!(inflated(&compressed(&mut Deflater::default(), &whole)) == whole);
}

#[test]
fn a_piece_may_end_anywhere() {
    let mut deflater = Deflater::default();
    for skew in [0, 7] {
        let whole = input(&[Part::Noise {
            seed: 1,
            skew,
            length: 1 << 17,
        }]);
        for length in (0..80)
            .chain(32_740..32_800)
            .chain([65_535, 65_536, 1 << 17])
        {
            let (piece, mut stored) = (&whole[..length], Vec::new());
            assert!(
                inflated(&compressed(&mut deflater, piece)) == piece,
                "{length}"
            );
            store(piece, &mut stored);
            assert!(inflated(&stored) == piece, "{length}");
        }
    }
}

/// Such counts make the deepest of Huffman's trees.
#[test]
fn bytes_as_uneven_as_fibonaccis_numbers_come_back() {
    let counts = std::iter::successors(Some((1, 2)), |(a, b)| Some((*b, a + b))).map(|it| it.0);
    let rare = (200..216)
        .zip(counts)
        .flat_map(|(byte, count)| vec![byte; count]);
    let (mut state, mut whole) = (1_u64, Vec::new());
    for byte in rare {
        // Noise between them keeps them literals.
        state = state
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1);
        whole.push(byte);
        whole.extend(state.to_be_bytes()[..6].iter().map(|it| it >> 3));
    }
    assert!(inflated(&compressed(&mut Deflater::default(), &whole)) == whole);
}

#[test]
fn one_repeated_byte_takes_two_bits_for_each_longest_match() {
    let whole = vec![7; 258 * 4000];
    let stream = compressed(&mut Deflater::default(), &whole);
    assert!(stream.len() < 1050 && inflated(&stream) == whole);
}
