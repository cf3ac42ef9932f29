use std::collections::BTreeSet;
use std::fs;
use std::io::Read;
use std::os::unix::fs::symlink;
use std::os::unix::net::UnixListener;
use std::path::Path;
use std::time::{Duration, UNIX_EPOCH};

use cnb_oci::Digest;
use cnb_oci::tar::layer::is_within;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::contents::APP_TIME;
use super::pattern::Pattern;
use super::*;
use crate::error::Result;

const USER: Owner = Owner { uid: 7, gid: 8 };

/// The tar, read `step` bytes at a time into a buffer that holds the last piece.
fn tar_of(listing: &Listing, step: usize) -> Result<Vec<u8>> {
    let size = usize::try_from(listing.size()).unwrap();
    let (mut tar, mut piece) = (Vec::new(), vec![0xff; step]);
    while tar.len() < size {
        listing.read(tar.len() as u64, step.min(size - tar.len()), &mut piece)?;
        tar.extend(&piece);
    }
    Ok(tar)
}

/// The name, date and content of each entry inside `root`.
fn entries(tar: &[u8], root: &Path) -> Vec<(String, u64, Vec<u8>)> {
    let mut archive = ::tar::Archive::new(tar);
    let entries = archive.entries().unwrap().filter_map(|entry| {
        let (mut entry, mut content) = (entry.unwrap(), Vec::new());
        entry.read_to_end(&mut content).unwrap();
        let name = entry
            .path()
            .unwrap()
            .strip_prefix(root)
            .ok()?
            .display()
            .to_string();
        Some((name, entry.header().mtime().unwrap(), content))
    });
    entries.collect()
}

fn listed(folder: &Path) -> Listing {
    Contents::folder(folder, USER).unwrap().list().unwrap()
}

#[test]
fn a_layer_is_the_same_wherever_it_is_cut() {
    let folder = tempfile::tempdir().unwrap();
    let root = folder.path();
    let long = "l".repeat(120);
    let files = [
        ("a/b", 512),
        ("a/c", 0),
        ("a-é", 1),
        ("b", 3000),
        (&long, 511),
    ];
    fs::create_dir(root.join("a")).unwrap();
    for (name, size) in files {
        fs::write(
            root.join(name),
            name.bytes().cycle().take(size).collect::<Vec<_>>(),
        )
        .unwrap();
    }
    symlink("a", root.join("z")).unwrap();
    let _socket = UnixListener::bind(root.join("s")).unwrap();
    let listing = listed(root);
    let whole = tar_of(&listing, 1 << 20).unwrap();
    for step in [1, 511, 512, 513, 1024, 1536, 2000] {
        assert!(tar_of(&listing, step).unwrap() == whole, "{step}");
    }
    let entries = entries(&whole, root);
    let names: Vec<_> = entries.iter().map(|(name, ..)| name).collect();
    assert_eq!(names, ["", "a", "a/b", "a/c", "a-é", "b", &long, "z"]);
    for (name, _, content) in &entries[2..7] {
        assert_eq!(*content, fs::read(root.join(name)).unwrap());
    }
}

#[test]
fn a_file_that_changes_after_the_walk_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("log");
    let resize = |length| fs::write(&path, vec![1; length]).unwrap();
    let replace = |by: &dyn Fn()| fs::remove_file(&path).map(|()| by()).unwrap();
    let pipe = || nix::unistd::mkfifo(&path, nix::sys::stat::Mode::S_IRWXU).unwrap();
    let changes: [(usize, &dyn Fn(), &str); 6] = [
        (1024, &|| resize(1025), "it grew"),
        (0, &|| resize(1), "it grew"),
        (1024, &|| resize(1023), "it shrank"),
        (1, &|| replace(&|| ()), "no such file or directory"),
        (
            1,
            &|| replace(&|| symlink("other", &path).unwrap()),
            "symbolic link",
        ),
        (1, &|| replace(&pipe), "seek"),
    ];
    for (length, change, text) in changes {
        let _ = fs::remove_file(&path);
        resize(length);
        let listing = listed(folder.path());
        change();
        for step in [512, 1 << 20] {
            let error = tar_of(&listing, step).unwrap_err().to_string();
            assert!(
                error.contains(path.to_str().unwrap()) && error.contains(text),
                "{error}"
            );
        }
    }
}

#[test]
fn the_app_is_dated_as_asked() {
    let folder = tempfile::tempdir().unwrap();
    let file = fs::File::create(folder.path().join("file")).unwrap();
    file.set_modified(UNIX_EPOCH + Duration::from_secs(1_700_000_000))
        .unwrap();
    for (setting, date) in [("", 315_532_801), ("keep", 1_700_000_000), ("86400", 86400)] {
        let time = AppTime::parse(setting).unwrap();
        let app = Contents::app(folder.path(), &[], USER, time)
            .unwrap()
            .remove(0);
        let tar = tar_of(&app.list().unwrap(), 4096).unwrap();
        assert_eq!(entries(&tar, folder.path())[1].1, date);
    }
    for setting in ["now", "-1", "1.5", "1700000000000"] {
        assert!(
            AppTime::parse(setting)
                .unwrap_err()
                .to_string()
                .contains(APP_TIME)
        );
    }
}

#[test]
fn every_short_pattern_matches_as_in_go() {
    let marks = ["a", "é", "/", ".", "*", "?", "[", "]", "^", "-", "\\"];
    let names: [&[u8]; 12] = [
        b"a",
        b"aa",
        b"a/a",
        b"a/a/a",
        b".a",
        b"\xc3\xa9",
        b"a\xc3\xa9",
        b"\xc3",
        b"]",
        b"-",
        b"*",
        b"a/^",
    ];
    let (mut patterns, mut outcomes) = (vec![String::new()], Vec::new());
    for _ in 0..5 {
        patterns = patterns
            .iter()
            .flat_map(|it| marks.map(|mark| format!("{it}{mark}")))
            .collect();
        for pattern in patterns.iter().map(|it| Pattern::new(it)) {
            outcomes.extend(names.map(|name| pattern.matches(name).map_or(2, u8::from)));
        }
    }
    // Recorded from `filepath.Match(filepath.Clean(pattern), name)` of Go 1.26.6.
    assert_eq!(
        Digest::of(&outcomes).hex(),
        "2f9edceec0c825bdcdbdf9dc277be4cc0a1f8bd0b83c3d6a8ba29062a6cd138a"
    );
}

/// The paths of a tree under `/w`, in the order of a walk.
fn tree() -> impl Strategy<Value = Vec<String>> {
    let path = prop::collection::vec("[ab]-?", 1..4);
    prop::collection::vec(path, 0..8).prop_map(|paths| {
        let with_parents = paths
            .iter()
            .flat_map(|it| (1..=it.len()).map(|end| &it[..end]));
        let sorted: BTreeSet<_> = with_parents.collect();
        let paths = sorted.iter().map(|parts| format!("/w/{}", parts.join("/")));
        std::iter::once("/w".to_owned()).chain(paths).collect()
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn each_leaf_is_in_the_first_slice_that_matches_it_with_just_its_folders(
        tree in tree(),
        slices in prop::collection::vec(prop::collection::vec("[ab*?]{1,2}(/[ab*?]{1,2}){0,2}", 0..3), 0..4),
    ) {
        let paths: Vec<&[u8]> = tree.iter().map(String::as_bytes).collect();
        let slices: Vec<&[String]> = slices.iter().map(Vec::as_slice).collect();
        let mut expected = vec![BTreeSet::new(); slices.len() + 1];
        for leaf in &paths {
            if paths.iter().filter(|it| is_within(it, leaf)).count() > 1 {
                continue;
            }
            let line: Vec<&[u8]> = paths.iter().copied().filter(|it| is_within(leaf, it)).collect();
            let matches = |it: &String| line[1..].iter().any(|path| Pattern::new(it).matches(&path[3..]).unwrap());
            let first = slices.iter().position(|patterns| patterns.iter().any(matches));
            expected[first.unwrap_or(slices.len())].extend(line);
        }
        let layers = slices::divide(&paths, &slices).unwrap();
        prop_assert_eq!(layers.len(), expected.len());
        for (members, expected) in layers.iter().zip(expected) {
            prop_assert_eq!(members.iter().map(|at| paths[*at]).collect::<Vec<_>>(), Vec::from_iter(expected));
        }
    }
}
