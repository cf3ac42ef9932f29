use std::io::{Read, Write};

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::digest::Hashing;

/// Paths on each side of every length at which Go changes its mind.
fn paths() -> Vec<Vec<u8>> {
    let mut paths = Vec::new();
    for folder in [0, 1, 85, 86, 87, 97, 98, 99, 153, 154, 155, 156, 885] {
        for file in [1, 2, 3, 88, 89, 90, 98, 99, 100, 101] {
            for last in [&b""[..], "é".as_bytes(), b"\xff"] {
                let folder = if folder == 0 {
                    String::new()
                } else {
                    format!("/{}", "d".repeat(folder))
                };
                paths.push([folder.as_bytes(), b"/", "f".repeat(file).as_bytes(), last].concat());
            }
        }
    }
    paths
}

#[test]
fn the_bytes_are_those_of_go() {
    let link = |target: &[u8]| Kind::Symlink {
        target: target.into(),
    };
    let kinds = [
        Kind::File { size: 0 },
        Kind::File {
            size: (8 << 30) - 1,
        },
        Kind::File { size: 9 << 30 },
        Kind::Folder,
        Kind::Pipe,
        Kind::CharacterDevice { major: 1, minor: 3 },
        Kind::BlockDevice {
            major: 1 << 21,
            minor: 3,
        },
        link(&[b't'; 100]),
        link(&[&[b't'; 97][..], b"///end"].concat()),
        link(b"\xfft"),
    ];
    let stamps = [
        (1000, (1 << 21) - 1, MODIFIED),
        (1 << 21, u32::MAX.into(), MODIFIED),
        (0, 0, -1),
        (0, 0, 1 << 33),
    ];
    let (mut all, mut bytes) = (Hashing::new(std::io::sink()), Vec::new());
    for path in paths() {
        for kind in &kinds {
            for (uid, gid, modified) in stamps {
                let header = Header::new(&path, kind.clone(), 0o4751, Owner { uid, gid });
                bytes.clear();
                Header { modified, ..header }.write(&mut bytes);
                all.write_all(&bytes).unwrap();
            }
        }
    }
    // Recorded from `tar.Writer.WriteHeader` of Go 1.26.6, on the same headers.
    assert_eq!(
        all.digest().hex(),
        "cf41b4ac79d2901533674560eba13aefff983f9aab348b4969950893d37229b9"
    );
}

fn path() -> impl Strategy<Value = Vec<u8>> {
    // The `tar` crate splits PAX records at line ends, so it cannot read a name that holds one.
    let byte = (1..=255_u8).prop_filter("", |byte| !b"/\n".contains(byte));
    let part = prop_oneof![
        4 => "[a-z =]{1,120}".prop_map(String::into_bytes),
        1 => prop::collection::vec(byte, 3..60),
    ];
    prop::collection::vec(part, 1..5).prop_map(|parts| [&b"/"[..], &parts.join(&b'/')].concat())
}

fn header() -> impl Strategy<Value = Header> {
    let kind = prop_oneof![
        (0..1500_u64).prop_map(|size| Kind::File { size }),
        Just(Kind::Folder),
        path().prop_map(|it| Kind::Symlink { target: it.into() }),
    ];
    let id = || prop_oneof![0..2000_u64, 0..1_u64 << 32];
    (path(), kind, 0..0o10000_u32, id(), id())
        .prop_map(|(path, kind, mode, uid, gid)| Header::new(&path, kind, mode, Owner { uid, gid }))
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn the_tar_crate_reads_them_back(headers in prop::collection::vec(header(), 0..5)) {
        let content = |header: &Header| vec![7; usize::try_from(header.size()).unwrap()];
        let mut bytes = Vec::new();
        for header in &headers {
            header.write(&mut bytes);
            bytes.extend(content(header));
            bytes.resize(bytes.len().next_multiple_of(BLOCK), 0);
        }
        bytes.extend([0; END]);
        let mut read = Vec::new();
        for entry in tar::Archive::new(&bytes[..]).entries().unwrap() {
            let mut entry = entry.unwrap();
            let kind = match entry.link_name_bytes() {
                Some(target) => Kind::Symlink { target: target.into() },
                None if entry.header().entry_type().is_dir() => Kind::Folder,
                None => Kind::File { size: entry.size() },
            };
            let raw = entry.header();
            let owner = Owner { uid: raw.uid().unwrap(), gid: raw.gid().unwrap() };
            let header = Header::new(&entry.path_bytes(), kind, raw.mode().unwrap(), owner);
            let mut found = Vec::new();
            entry.read_to_end(&mut found).unwrap();
            prop_assert_eq!(found, content(&header));
            read.push(header);
        }
        prop_assert_eq!(read, headers);
    }
}
