//! Whatever is compressed comes back through two decoders that share no code with the encoder.
//!
//! An input is compressed as it is, and again with each `0xfe DISTANCE LENGTH` (two bytes each)
//! expanded to a repeat, since no fuzzer's input is long enough to fill a block or a window.

#![no_main]

use std::io::Read;

use cnb_oci::gzip;

const LONGEST: usize = 200_000;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    round_trip(input);
    round_trip(&expanded(input));
});

fn expanded(mut input: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    while bytes.len() < LONGEST {
        input = match *input {
            [0xfe, a, b, c, d, ref rest @ ..] => {
                let distance = usize::from(u16::from_le_bytes([a, b]));
                for _ in 0..u16::from_le_bytes([c, d]) {
                    let earlier = bytes.len().checked_sub(distance);
                    let noise = bytes.len().wrapping_pow(5).to_le_bytes()[3] >> (c % 8);
                    bytes.push(earlier.and_then(|at| bytes.get(at)).map_or(noise, |it| *it));
                }
                rest
            }
            [byte, ref rest @ ..] => {
                bytes.push(byte);
                rest
            }
            [] => break,
        };
    }
    bytes
}

fn round_trip(content: &[u8]) {
    let mut stream = Vec::new();
    gzip::copy_on(0, content, &mut stream).unwrap();
    let (mut by_miniz, mut by_zlib) = (Vec::new(), Vec::new());
    let mut one_member = flate2::bufread::GzDecoder::new(&stream[..]);
    one_member.read_to_end(&mut by_miniz).unwrap();
    assert!(one_member.into_inner().is_empty());
    let mut reader = gzip::Reader::new(&stream[..]);
    reader.read_to_end(&mut by_zlib).unwrap();
    assert!(by_miniz == content && by_zlib == content);
}
