//! Generated series of file operations. After each series the changes that were found are packed
//! and applied to a replica, which must then read like the tree itself, byte for byte.

use std::collections::BTreeMap;
use std::fs::{self, File, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::{FileExt, FileTypeExt, MetadataExt, PermissionsExt, symlink};
use std::os::unix::net::UnixListener;
use std::path::{Path, PathBuf};

use cnb_oci::Digest;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngAlgorithm, TestError, TestRng, TestRunner};
use rustix::fs::{CWD, FileType, Mode, RenameFlags, XattrFlags};

use super::clock::Clock;
use super::listing::Stamp;
use super::{Method, Snapshot};
use crate::entry::{Entry, Kind, Xattrs};
use crate::layer::{self, Packer};
use crate::root::{Changes, Root};
use crate::sys;
use crate::writer::Writer;

/// Few, so that operations meet.
const PATHS: [&str; 9] = [
    "a",
    "b",
    "c",
    "a/a",
    "a/b",
    "b/a",
    "b/new\nline",
    "a/a/a",
    "a/a/b",
];
const XATTR: &str = "user.note";

#[derive(Clone, Copy, Debug)]
enum Verb {
    Write,
    /// In place, with the size and the time as they were.
    Overwrite,
    /// Likewise, through a mapping.
    Map,
    Append,
    Chmod,
    SetXattr,
    RemoveXattr,
    MakeFolder,
    Remove,
    Rename,
    Exchange,
    Symlink,
    HardLink,
    Pipe,
    Socket,
}

const VERBS: [Verb; 15] = [
    Verb::Write,
    Verb::Overwrite,
    Verb::Map,
    Verb::Append,
    Verb::Chmod,
    Verb::SetXattr,
    Verb::RemoveXattr,
    Verb::MakeFolder,
    Verb::Remove,
    Verb::Rename,
    Verb::Exchange,
    Verb::Symlink,
    Verb::HardLink,
    Verb::Pipe,
    Verb::Socket,
];

type Operation = (Verb, &'static str, &'static str, u8);
/// Whether it writes as `COPY` does, and its operations.
type Step = (bool, Vec<Operation>);
type Detector = fn(&mut Snapshot, &Root) -> Changes;

fn steps() -> impl Strategy<Value = Vec<Step>> {
    let path = || proptest::sample::select(&PATHS[..]);
    let operation = (
        proptest::sample::select(&VERBS[..]),
        path(),
        path(),
        0..16_u8,
    );
    vec((proptest::bool::weighted(0.25), vec(operation, 1..8)), 1..5)
}

/// Many fail, as a `mkdir` does where a file is. None follows a link or opens a pipe.
fn operate(top: &Path, (verb, name, other, number): Operation) -> io::Result<()> {
    let (path, second) = (top.join(name), top.join(other));
    let kind = fs::symlink_metadata(&path).map(|it| it.file_type()).ok();
    let is_file = kind.is_some_and(|it| it.is_file());
    let in_place = |write: &dyn Fn(&File) -> io::Result<()>| {
        let file = File::options().read(true).write(true).open(&path)?;
        let time = file.metadata()?.modified()?;
        write(&file).and_then(|()| file.set_modified(time))
    };
    let mode = Permissions::from_mode(0o700 | u32::from(number));
    match verb {
        Verb::Write if is_file || kind.is_none() => fs::write(&path, [number; 3]),
        Verb::Overwrite if is_file => in_place(&|file| file.write_all_at(&[number], 1)),
        Verb::Map if is_file => in_place(&sys::write_through_mapping),
        Verb::Append if is_file => File::options()
            .append(true)
            .open(&path)?
            .write_all(&[number]),
        Verb::Chmod => fs::set_permissions(&path, mode),
        Verb::SetXattr => Ok(rustix::fs::lsetxattr(
            &path,
            XATTR,
            &[number, b'\n'],
            XattrFlags::empty(),
        )?),
        Verb::RemoveXattr => Ok(rustix::fs::lremovexattr(&path, XATTR)?),
        Verb::MakeFolder => fs::create_dir(&path),
        Verb::Remove => fs::remove_file(&path).or_else(|_| fs::remove_dir_all(&path)),
        Verb::Rename => fs::rename(&path, &second),
        Verb::Exchange => Ok(rustix::fs::renameat_with(
            CWD,
            &path,
            CWD,
            &second,
            RenameFlags::EXCHANGE,
        )?),
        Verb::Symlink => symlink(format!("nowhere-{number}"), &path),
        Verb::HardLink => fs::hard_link(&path, &second),
        Verb::Pipe => Ok(rustix::fs::mknodat(
            CWD,
            &path,
            FileType::Fifo,
            Mode::RWXU,
            0,
        )?),
        Verb::Socket => fs::remove_file(&path).and_then(|()| UnixListener::bind(&path).map(drop)),
        _ => Ok(()),
    }
}

/// Files and folders, each in place of whatever was there.
fn copy(root: &Root, operations: &[Operation]) -> Changes {
    let mut writer = Writer::new(root);
    for (_, name, _, number) in operations {
        let (path, top) = (root.path.join(name), fs::metadata(&root.path).unwrap());
        let kind = if number % 2 == 0 {
            Kind::Folder
        } else {
            Kind::File { size: 3 }
        };
        let mut entry = Entry::new(kind, 0o750);
        (entry.owner.uid, entry.owner.gid) = (top.uid(), top.gid());
        if writer
            .make_folders(path.parent().unwrap(), entry.owner)
            .is_ok()
        {
            writer.put(&path, &entry, &mut &[*number; 3][..]).unwrap();
        }
    }
    writer.finish().unwrap()
}

/// Shares no code with what it checks.
fn full_hash(top: &Path) -> BTreeMap<PathBuf, String> {
    let (mut found, mut folders) = (BTreeMap::new(), vec![top.to_owned()]);
    while let Some(folder) = folders.pop() {
        for entry in fs::read_dir(folder).unwrap() {
            let path = entry.unwrap().path();
            let metadata = fs::symlink_metadata(&path).unwrap();
            folders.extend(metadata.is_dir().then(|| path.clone()));
            if !metadata.file_type().is_socket() {
                found.insert(path, metadata);
            }
        }
    }
    let describe = |(path, metadata): (&PathBuf, &fs::Metadata)| {
        let content = metadata
            .is_file()
            .then(|| Digest::of(&fs::read(path).unwrap()));
        let mut xattr = [0; 2];
        let _ = rustix::fs::lgetxattr(path, XATTR, &mut xattr);
        let first_link = found.values().position(|it| it.ino() == metadata.ino());
        let (mode, target) = (metadata.mode(), fs::read_link(path).ok());
        let name = path.strip_prefix(top).unwrap().to_owned();
        (
            name,
            format!("{mode:o} {content:?} {target:?} {xattr:?} {first_link:?}"),
        )
    };
    found.iter().map(describe).collect()
}

fn new_root(path: PathBuf) -> Root {
    fs::create_dir_all(path.join("a/a")).unwrap();
    fs::create_dir(path.join("b")).unwrap();
    for name in ["c", "a/b", "b/a", "a/a/a"] {
        fs::write(path.join(name), "old").unwrap();
    }
    Root {
        path,
        left_out: Vec::new(),
        mounts: Vec::new(),
        xattrs: Xattrs::Portable,
    }
}

/// With the method that the probe chooses for a folder in `place`.
fn check(place: &Path, cases: u32, detect: Detector) -> Result<(), TestError<Vec<Step>>> {
    let clock = Clock::probe(place);
    let method = if clock.is_some() {
        Method::Stat
    } else {
        Method::Hash
    };
    let config = Config {
        cases,
        failure_persistence: None,
        max_shrink_iters: 50,
        ..Config::default()
    };
    let mut runner =
        TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha));
    runner.run(&steps(), |steps| {
        let folder = tempfile::tempdir_in(place.canonicalize().unwrap()).unwrap();
        let [root, replica] = ["root", "replica"].map(|it| new_root(folder.path().join(it)));
        let mut snapshot = Snapshot::take(&root, method).unwrap();
        for (is_copy, operations) in steps {
            let changes = if is_copy {
                let changes = copy(&root, &operations);
                snapshot.absorb(&root, &changes).unwrap();
                changes
            } else {
                assert!(clock.as_ref().is_none_or(Clock::await_tick));
                for operation in operations {
                    let _ = operate(&root.path, operation);
                }
                detect(&mut snapshot, &root)
            };
            layer::apply(&replica, &mut Packer::new(&root, &changes, None)).unwrap();
            prop_assert_eq!(full_hash(&root.path), full_hash(&replica.path));
        }
        Ok(())
    })
}

fn advance(snapshot: &mut Snapshot, root: &Root) -> Changes {
    snapshot.advance(root).unwrap()
}

#[test]
fn every_change_is_found() {
    check(&std::env::temp_dir(), 400, advance).unwrap();
}

/// There, a write through a mapping leaves ctime as it was.
#[test]
fn every_change_is_found_on_tmpfs() {
    let place = Path::new("/dev/shm");
    if tempfile::tempfile_in(place).is_err() {
        return testkit::skip("/dev/shm cannot be written");
    }
    check(place, 200, advance).unwrap();
}

#[test]
fn a_detector_that_overlooks_ctime_is_caught() {
    let broken: Detector = |snapshot, root| {
        let earlier = std::mem::replace(snapshot, Snapshot::take(root, snapshot.method).unwrap());
        snapshot.changes_since(&earlier, |one, other| {
            let blind = |it: &Stamp| {
                let mut stamp = it.clone();
                (stamp.changed, stamp.digest) = (0, None);
                stamp
            };
            blind(one) == blind(other)
        })
    };
    assert_caught(broken);
}

#[test]
fn a_detector_that_overlooks_deletions_is_caught() {
    assert_caught(|snapshot, root| {
        let changes = advance(snapshot, root).into_iter();
        changes.filter(|it| it.symlink_metadata().is_ok()).collect()
    });
}

fn assert_caught(broken: Detector) {
    let Err(TestError::Fail(reason, _)) = check(&std::env::temp_dir(), 400, broken) else {
        panic!("the broken detector passed");
    };
    assert!(reason.message().contains("left == right"), "{reason}");
}

#[test]
fn what_is_left_out_or_untouched_is_no_change() {
    let folder = tempfile::tempdir().unwrap();
    let mut root = new_root(folder.path().join("root"));
    root.left_out.push(root.path.join("a/a"));
    let mut snapshot = Snapshot::take(&root, Method::Hash).unwrap();
    fs::write(root.path.join("a/a/a"), "longer").unwrap();
    fs::write(root.path.join("c"), "longer").unwrap();
    fs::read(root.path.join("a/b")).unwrap();
    assert_eq!(advance(&mut snapshot, &root), [root.path.join("c")].into());
}
