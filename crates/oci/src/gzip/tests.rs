use std::process::Command;

use flate2::read::GzEncoder;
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

/// As a reader of one member sees it, which must leave nothing over.
fn only_member(stream: &[u8]) -> Vec<u8> {
    let mut decoder = flate2::bufread::GzDecoder::new(stream);
    let content = all(&mut decoder).unwrap();
    assert!(decoder.into_inner().is_empty());
    content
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
        prop_assert!(only_member(&output) == input);
        prop_assert!(all(Reader::new(&output[..])).unwrap() == input);
    }
}

#[test]
fn lengths_at_the_edges_read_back() {
    let noise = noise(1, BLOCK + 1);
    for length in [0, 1, 65_535, 65_536, BLOCK, BLOCK + 1] {
        let output = compressed(1, &noise[..length]);
        assert!(only_member(&output) == noise[..length]);
        assert!(all(Reader::new(&output[..])).unwrap() == noise[..length]);
    }
}

/// A failure means that every layer's digest has changed, or depends on this machine.
#[test]
fn the_stream_is_the_same_on_every_machine() {
    let input = [text(BLOCK), noise(1, BLOCK), text(1000)].concat();
    assert_eq!(
        Digest::of(&compressed(1, &input)).hex(),
        "2af38369413c12554ae6572e6563e97360ca5976f63d55d99861d27b7624254c"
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

    let slowly = io::BufReader::with_capacity(1, &mixed[..]);
    assert!(all(Reader::new(slowly)).unwrap() == content.repeat(3));
    assert!(all(Reader::new(&[&ours[..], b"junk"].concat()[..])).is_err());

    for at in (0..ours.len())
        .step_by(97)
        .chain(ours.len() - 8..ours.len())
    {
        assert!(all(Reader::new(&ours[..at])).is_err());
        let mut damaged = ours.clone();
        damaged[at] ^= 0x10;
        assert!(all(Reader::new(&damaged[..])).is_err());
    }
}

#[test]
fn gzip_and_pythons_reader_of_streams_get_the_whole_tar() {
    let mut tar = tar::Builder::new(Vec::new());
    for (name, content) in [
        ("text", text(BLOCK + 1)),
        ("noise", noise(1, 2 * BLOCK)),
        ("end", text(9)),
    ] {
        let mut header = tar::Header::new_ustar();
        header.set_size(content.len() as u64);
        tar.append_data(&mut header, name, &content[..]).unwrap();
    }
    let (tar, file) = (
        tar.into_inner().unwrap(),
        tempfile::NamedTempFile::new().unwrap(),
    );
    copy(&tar[..], file.as_file()).unwrap();
    let output_of = |program: &str, arguments: &[&str]| {
        let output = Command::new(program)
            .args(arguments)
            .stdin(file.reopen().unwrap())
            .output();
        Some(output.ok()?)
            .inspect(|it| assert!(it.status.success()))
            .map(|it| it.stdout)
    };
    assert!(output_of("gzip", &["-d"]).unwrap() == tar);
    let script = "import sys, tarfile; print(*tarfile.open(fileobj=sys.stdin.buffer, mode='r|gz').getnames())";
    match output_of("python3", &["-c", script]) {
        Some(names) => assert_eq!(names, b"text noise end\n"),
        None => testkit::skip("there is no python3"),
    }
}

/// Version 0.1.0 wrote a member with an extra field for each block.
#[test]
fn a_layer_of_many_members_is_still_read() {
    let layer = include_bytes!("../../tests/data/many-members.tar.gz");
    assert_eq!(
        Digest::of(&all(Reader::new(&layer[..])).unwrap()).hex(),
        "63bf5266476f3c492408ad362049f958d2c347f2d13cb35d8f63d8c307604344"
    );
}

#[test]
fn a_member_is_the_stream_of_its_one_block() {
    let (mut member, content) = (Member::default(), text(5000));
    member.compress(b"something else first");
    member.compress(&content);
    assert!(member.bytes() == compressed(0, &content));
}
