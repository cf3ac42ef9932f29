use std::fs;
use std::io::Write;
use std::path::PathBuf;

use cnb_oci::Digest;
use cnb_spec::cache::METADATA_NAME;

use super::Directory;
use super::store::Store;
use crate::layer::upload::{Destination, Form, Packed};

fn add(cache: &Directory, content: &str) -> Digest {
    let staged = cache.stage().unwrap();
    let Form::TarIn(folder) = staged.form() else {
        panic!("a directory takes plain tars");
    };
    let mut file = tempfile::NamedTempFile::new_in(folder).unwrap();
    file.write_all(content.as_bytes()).unwrap();
    let (diff_id, size) = (Digest::of(content.as_bytes()), content.len() as u64);
    let packed = Packed::Tar {
        diff_id,
        size,
        file,
    };
    staged.add("layer", packed).unwrap().diff_id
}

struct Volume(tempfile::TempDir);

impl Volume {
    /// One whose last commit holds a layer with this content.
    fn holding(content: &str) -> (Self, Digest) {
        let volume = Self(tempfile::tempdir().unwrap());
        let cache = volume.open();
        let diff_id = add(&cache, content);
        cache.commit(Some("{}")).unwrap();
        drop(cache);
        (volume, diff_id)
    }

    fn open(&self) -> Directory {
        Directory::open(self.0.path()).unwrap()
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn names_in(&self, folder: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(folder)).unwrap().flatten();
        let mut names: Vec<_> = entries
            .flat_map(|it| it.file_name().into_string())
            .collect();
        names.sort();
        names
    }

    fn assert_holds_only(&self, diff_id: &Digest) {
        assert_eq!(self.names_in(""), ["committed", "staging"]);
        assert_eq!(
            self.names_in("committed"),
            [METADATA_NAME, &format!("{diff_id}.tar")]
        );
    }
}

#[test]
fn without_a_commit_nothing_changes_and_nothing_is_left() {
    let (volume, old) = Volume::holding("old");
    add(&volume.open(), "new");
    volume.assert_holds_only(&old);
    assert_eq!(volume.names_in("staging"), [""; 0]);
}

#[test]
fn a_commit_that_was_killed_between_its_renames_is_undone() {
    let (volume, old) = Volume::holding("old");
    fs::rename(volume.path("committed"), volume.path("committed-backup")).unwrap();
    volume.open();
    volume.assert_holds_only(&old);
}

#[test]
fn a_commit_that_was_killed_after_its_renames_stands() {
    let (volume, new) = Volume::holding("new");
    fs::create_dir(volume.path("committed-backup")).unwrap();
    fs::write(volume.path("committed-backup/old.tar"), "old").unwrap();
    volume.open();
    volume.assert_holds_only(&new);
}

#[test]
fn a_dead_builds_staging_is_swept_and_a_live_ones_is_not() {
    let (volume, _) = Volume::holding("old");
    fs::create_dir_all(volume.path("staging/build-dead/next")).unwrap();
    fs::write(volume.path("staging/build-dead/alive"), "").unwrap();
    let live = volume.open();
    let new = add(&live, "new");
    volume.open();
    assert_eq!(volume.names_in("staging").len(), 1);
    live.commit(Some("{}")).unwrap();
    volume.assert_holds_only(&new);
}

#[test]
fn a_reused_layer_outlives_another_builds_commit() {
    let (volume, old) = Volume::holding("old");
    let (slow, quick) = (volume.open(), volume.open());
    assert!(slow.stage().unwrap().reuse(&old).unwrap().is_some());
    add(&quick, "other");
    quick.commit(Some("{}")).unwrap();
    slow.commit(Some("{}")).unwrap();
    volume.assert_holds_only(&old);
}

#[test]
fn a_damaged_tar_or_a_pipe_in_its_place_is_not_reused() {
    let (volume, old) = Volume::holding("old");
    let (cache, tar) = (volume.open(), volume.path(&format!("committed/{old}.tar")));
    fs::write(&tar, "odd").unwrap();
    assert!(cache.stage().unwrap().reuse(&old).unwrap().is_none());
    fs::remove_file(&tar).unwrap();
    nix::unistd::mkfifo(&tar, nix::sys::stat::Mode::S_IRWXU).unwrap();
    assert!(cache.stage().unwrap().reuse(&old).unwrap().is_none());
    assert!(cache.restore(&old, &volume.path("layer")).is_err());
}
