use std::ffi::OsStr;
use std::fs::{self, Permissions};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{FileTypeExt, MetadataExt, PermissionsExt, symlink};
use std::path::PathBuf;

use proptest::prelude::*;
use tar::EntryType::{self, Char, Directory, Fifo, Link, Regular, Symlink, XHeader};

use super::*;
use crate::image::layer::Layer;

/// A tar for `HOME/layer`, beside which lies `HOME/outside`.
struct Trial {
    home: tempfile::TempDir,
    tar: Vec<u8>,
}

impl Trial {
    fn new() -> Self {
        let home = tempfile::tempdir().unwrap();
        fs::create_dir(home.path().join("outside")).unwrap();
        let tar = Vec::new();
        Self { home, tar }
    }

    fn path(&self, name: impl AsRef<[u8]>) -> PathBuf {
        self.home.path().join(OsStr::from_bytes(name.as_ref()))
    }

    fn block(&mut self, kind: EntryType, mode: u32, content: &[u8]) {
        let mut header = tar::Header::new_ustar();
        header.set_entry_type(kind);
        header.set_mode(mode);
        header.set_size(content.len() as u64);
        header.set_cksum();
        self.tar.extend([header.as_bytes(), content].concat());
        self.tar.resize(self.tar.len().next_multiple_of(512), 0);
    }

    /// `data` is a file's content or a link's target.
    fn add(&mut self, kind: EntryType, name: impl AsRef<[u8]>, mode: u32, data: &[u8]) {
        let record = |key: &str, value: &[u8]| {
            let start = format!("{:05} {key}=", key.len() + value.len() + 8);
            [start.as_bytes(), value, b"\n"].concat()
        };
        let mut records = record("path", self.path(name).as_os_str().as_bytes());
        if kind != Regular {
            records.extend(record("linkpath", data));
        }
        self.block(XHeader, 0, &records);
        self.block(kind, mode, if kind == Regular { data } else { b"" });
    }

    fn unpack(&self) -> Result<()> {
        unpack(&self.tar[..], &Digest::of(&self.tar), &self.path("layer"))
    }

    fn mode(&self, name: &str) -> u32 {
        fs::symlink_metadata(self.path(name)).unwrap().mode() & 0o7777
    }

    fn names_in(&self, folder: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(folder)).unwrap();
        let name = |entry: io::Result<fs::DirEntry>| entry.unwrap().file_name().into_string();
        let mut names: Vec<_> = entries.map(|entry| name(entry).unwrap()).collect();
        names.sort();
        names
    }

    fn assert_refused(&self, reason: &str) {
        let error = self.unpack().unwrap_err().to_string();
        assert!(error.contains(reason), "{error}");
        assert_eq!(self.names_in(""), ["outside"]);
        assert_eq!(self.names_in("outside"), [""; 0]);
    }
}

impl Drop for Trial {
    fn drop(&mut self) {
        remove_tree(self.home.path()).unwrap();
    }
}

#[test]
fn modes_ignore_the_umask_and_read_only_folders_are_filled() {
    let mut trial = Trial::new();
    let entries = [
        (Directory, "layer", 0o555),
        (Directory, "layer/open", 0o1777),
        (Regular, "layer/open/all", 0o666),
        (Directory, "layer/shut", 0o500),
        (Regular, "layer/shut/file", 0o400),
        (Directory, "layer/team", 0o2775),
        (Directory, "layer/team/plain", 0o755),
        (Fifo, "layer/pipe", 0o662),
    ];
    let home_mode = trial.mode("");
    trial.add(Directory, "", 0o111, b"");
    for (kind, name, mode) in entries {
        trial.add(kind, name, mode, b"x");
    }
    trial.unpack().unwrap();
    for (_, name, mode) in entries {
        assert_eq!(trial.mode(name), mode, "{name}");
    }
    assert_eq!(trial.mode(""), home_mode);
    let pipe = fs::metadata(trial.path("layer/pipe")).unwrap();
    assert!(pipe.file_type().is_fifo());
    assert!(pipe.mtime() > 0, "times are the present, not the tar's");
    assert_eq!(trial.names_in(""), ["layer", "outside"]);
}

#[test]
fn a_set_group_id_volume_passes_its_bit_only_to_folders_that_had_it() {
    let mut trial = Trial::new();
    fs::set_permissions(trial.path(""), Permissions::from_mode(0o2770)).unwrap();
    trial.add(Directory, "layer", 0o2777, b"");
    trial.add(Directory, "layer/plain", 0o755, b"");
    trial.unpack().unwrap();
    assert_eq!(
        ["layer", "layer/plain"].map(|it| trial.mode(it)),
        [0o2777, 0o755]
    );
}

#[test]
fn many_files_of_every_size_and_name_come_back() {
    let mut trial = Trial::new();
    let name = |n: usize| [format!("layer/{}/a\n{n}=", n % 7).as_bytes(), b"\xff"].concat();
    let content = |n: usize| {
        n.to_le_bytes()
            .repeat(if n % 100 == 1 { n * 150 } else { n })
    };
    for n in 0..700 {
        trial.add(Regular, name(n), 0o644, &content(n));
    }
    trial.unpack().unwrap();
    for n in 0..700 {
        assert!(fs::read(trial.path(name(n))).unwrap() == content(n), "{n}");
    }
}

#[test]
fn a_layer_may_be_a_link() {
    let mut trial = Trial::new();
    trial.add(Symlink, "layer", 0o777, b"outside");
    trial.unpack().unwrap();
    assert_eq!(
        fs::read_link(trial.path("layer")).unwrap(),
        Path::new("outside")
    );
}

#[test]
fn a_name_outside_the_folder_refuses_the_whole() {
    for name in ["outside/x", "layer/../outside/x", "layer.toml", ""] {
        let mut trial = Trial::new();
        trial.add(Regular, "layer/fine", 0o644, b"x");
        trial.add(Regular, name, 0o644, b"x");
        trial.assert_refused(", outside ");
    }
}

#[test]
fn nothing_is_written_through_a_link() {
    for (link, kind, name, reason) in [
        ("layer/link", Regular, "layer/link/x", "Not a directory"),
        ("layer/link", Directory, "layer/link", "Not a directory"),
        ("layer/link", Symlink, "layer/link/a/b", "Not a directory"),
        ("layer/link", Regular, "layer/link", "File exists"),
        ("layer", Fifo, "layer/x", "Not a directory"),
    ] {
        let mut trial = Trial::new();
        let outside = trial.path("outside");
        trial.add(Symlink, link, 0o777, outside.as_os_str().as_bytes());
        trial.add(kind, name, 0o700, b"x");
        trial.assert_refused(reason);
    }
}

#[test]
fn hard_links_devices_and_an_empty_tar_are_refused() {
    for kind in [Link, Char] {
        let mut trial = Trial::new();
        trial.add(kind, "layer/x", 0o644, b"../outside");
        trial.assert_refused("tar type");
    }
    Trial::new().assert_refused("does not hold");
}

#[test]
fn a_failure_on_a_worker_is_reported() {
    let mut trial = Trial::new();
    for n in (0..300).chain([0]).chain(300..400) {
        trial.add(Regular, format!("layer/{n}"), 0o644, b"x");
    }
    trial.assert_refused("layer/0: File exists");
}

#[test]
fn other_content_than_the_diff_id_names_leaves_the_folder_alone() {
    let mut trial = Trial::new();
    trial.add(Regular, "layer/file", 0o644, b"new");
    fs::create_dir(trial.path("layer")).unwrap();
    let error = unpack(&trial.tar[..], &Digest::of(b""), &trial.path("layer")).unwrap_err();
    assert!(matches!(error, Error::DigestMismatch { .. }), "{error}");
    assert_eq!(trial.names_in("layer"), [""; 0]);
}

#[test]
fn an_existing_folder_keeps_its_other_files_but_no_link_in_it_is_followed() {
    let mut trial = Trial::new();
    fs::create_dir(trial.path("layer")).unwrap();
    fs::write(trial.path("layer/kept"), "old").unwrap();
    fs::write(trial.path("layer/same"), "old").unwrap();
    symlink("../outside", trial.path("layer/inner")).unwrap();
    trial.add(Regular, "layer/same", 0o644, b"new");
    trial.add(Regular, "layer/inner/x", 0o644, b"new");
    trial.unpack().unwrap();
    assert_eq!(trial.names_in("layer"), ["inner", "kept", "same"]);
    assert_eq!(fs::read(trial.path("layer/same")).unwrap(), b"new");
    assert_eq!(trial.names_in("outside"), [""; 0]);
}

#[test]
fn a_compressed_layer_must_match_both_its_digests() {
    let mut trial = Trial::new();
    trial.add(Regular, "layer/file", 0o644, b"content");
    let packed = zstd::encode_all(&trial.tar[..], 1).unwrap();
    let blob = crate::blob::Blob::from_bytes(packed);
    let descriptor = crate::json::Object::new();
    let mut layer = Layer::new(descriptor, blob, Digest::of(&trial.tar));
    let right = std::mem::replace(&mut layer.blob.digest, Digest::of(b""));
    assert!(layer.unpack(&trial.path("layer")).is_err());
    assert_eq!(trial.names_in(""), ["outside"]);
    layer.blob.digest = right;
    layer.unpack(&trial.path("layer")).unwrap();
    assert_eq!(fs::read(trial.path("layer/file")).unwrap(), b"content");
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: prop::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn no_tar_reaches_outside_or_leaves_a_part_behind(
        entries in prop::collection::vec(
            (prop::sample::select(&[Regular, Directory, Symlink, Fifo][..]), "layer(/(a|b|\\.\\.)){0,3}"),
            1..6,
        ),
        cut in prop::option::weighted(0.2, 0..6000usize),
    ) {
        let mut trial = Trial::new();
        let outside = trial.path("outside");
        let mode = trial.mode("outside");
        for (kind, name) in entries {
            trial.add(kind, name, 0o701, outside.as_os_str().as_bytes());
        }
        trial.tar.truncate(cut.unwrap_or(usize::MAX));
        let expected = if trial.unpack().is_ok() { &["layer", "outside"][..] } else { &["outside"] };
        prop_assert_eq!(trial.names_in(""), expected);
        prop_assert_eq!((trial.names_in("outside").len(), trial.mode("outside")), (0, mode));
    }
}
