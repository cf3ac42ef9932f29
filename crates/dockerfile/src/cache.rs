//! The layers of earlier steps. An entry is one file, named by its key: the layer, and then a
//! trailer that says what it must be.

use std::fs::{self, DirBuilder, File, Metadata};
use std::io::{self, BufReader, Read, Seek, Write};
use std::os::fd::AsRawFd;
use std::os::unix::fs::{DirBuilderExt, FileExt};
use std::path::{Path, PathBuf};
use std::time::Duration;

use cnb_oci::Digest;
use cnb_oci::digest::Hashing;
use cnb_oci::limits::CHUNK;
use rustix::fs::{AtFlags, CWD, Mode, OFlags};

use crate::error::{At, Result};

const PARTIAL: &str = ".partial-";
/// Three digests in hex.
const TRAILER: usize = 3 * 64;

/// The layer that a step made.
#[derive(Debug)]
pub struct Layer {
    /// Of the plain tar.
    pub diff_id: Digest,
    /// Of the bytes that [`Layer::open`] gives.
    pub digest: Digest,
    /// How many those are.
    pub size: u64,
    pub(crate) file: File,
}

impl Layer {
    /// The tar, compressed if it is for an image. A new reader ends the use of an earlier one.
    pub fn open(&self) -> io::Result<io::Take<&File>> {
        (&self.file).rewind()?;
        Ok((&self.file).take(self.size))
    }

    /// The last part ties the others to the key, so that no entry passes for another.
    fn trailer(&self, key: &Digest) -> String {
        let digests = [self.diff_id.hex(), self.digest.hex()].concat();
        let check = Digest::of(format!("{key}{digests}").as_bytes());
        digests + check.hex()
    }
}

pub(crate) enum Lookup {
    Found(Layer),
    Absent,
    /// And now removed.
    Damaged,
}

pub(crate) struct Cache {
    pub(crate) folder: PathBuf,
    pub(crate) ttl: Duration,
}

impl Cache {
    /// Removes what has expired. Another process may be using the cache: its open files stay whole.
    pub(crate) fn sweep(&self) {
        for entry in fs::read_dir(&self.folder).into_iter().flatten().flatten() {
            let name = entry.file_name().to_string_lossy().into_owned();
            let is_ours = name.starts_with(PARTIAL) || Digest::from_hex(&name).is_some();
            if is_ours && entry.metadata().is_ok_and(|it| self.has_expired(&it)) {
                let _ = fs::remove_file(entry.path());
            }
        }
    }

    /// A date far in the future is no reason to stay for ever.
    fn has_expired(&self, entry: &Metadata) -> bool {
        let age = |made: std::time::SystemTime| made.elapsed().unwrap_or_else(|it| it.duration());
        !entry.modified().is_ok_and(|made| age(made) < self.ttl)
    }

    pub(crate) fn look_up(&self, key: &Digest) -> Lookup {
        let path = self.folder.join(key.hex());
        let flags = OFlags::RDONLY | OFlags::NOFOLLOW | OFlags::NONBLOCK | OFlags::CLOEXEC;
        let Ok(file) = rustix::fs::open(&path, flags, Mode::empty()).map(File::from) else {
            return Lookup::Absent;
        };
        let Some(metadata) = file.metadata().ok().filter(|it| !self.has_expired(it)) else {
            return Lookup::Absent;
        };
        verified(file, metadata.len(), key).map_or_else(
            || {
                let _ = fs::remove_file(&path).or_else(|_| fs::remove_dir_all(&path));
                Lookup::Damaged
            },
            Lookup::Found,
        )
    }

    /// It has no name, so nothing is left of it however the process ends.
    pub(crate) fn new_file(&self) -> Result<File> {
        // A layer may hold files that only root can read.
        (DirBuilder::new()
            .recursive(true)
            .mode(0o700)
            .create(&self.folder))
        .at(&self.folder)?;
        tempfile::tempfile_in(&self.folder).at(&self.folder)
    }

    /// Takes a layer that was written to a [`Cache::new_file`]. Nothing is synced to the disk,
    /// since an entry is verified whenever it is read.
    pub(crate) fn store(&self, key: &Digest, layer: &Layer) -> Result<()> {
        let (path, trailer) = (self.folder.join(key.hex()), layer.trailer(key));
        layer
            .file
            .write_all_at(trailer.as_bytes(), layer.size)
            .at(&path)?;
        let own = format!("/proc/self/fd/{}", layer.file.as_raw_fd());
        let name = |partial: &Path| {
            if rustix::fs::linkat(CWD, &own, CWD, partial, AtFlags::SYMLINK_FOLLOW).is_ok() {
                return Ok(());
            }
            // The file system has no O_TMPFILE, or no hard links.
            let mut copy = File::create_new(partial)?;
            (io::copy(&mut layer.open()?, &mut copy))
                .and_then(|_| copy.write_all(trailer.as_bytes()))
                .inspect_err(|_| drop(fs::remove_file(partial)))
        };
        let partial = tempfile::Builder::new()
            .prefix(PARTIAL)
            .make_in(&self.folder, name);
        partial.at(&path)?.persist(&path).at(&path)
    }
}

fn verified(file: File, length: u64, key: &Digest) -> Option<Layer> {
    let (size, mut trailer) = (length.checked_sub(TRAILER as u64)?, [0; TRAILER]);
    file.read_exact_at(&mut trailer, size).ok()?;
    let digest = |at: usize| Digest::from_hex(str::from_utf8(&trailer[at..at + 64]).ok()?);
    let layer = Layer {
        diff_id: digest(0)?,
        digest: digest(64)?,
        size,
        file,
    };
    let mut hash = Hashing::new(io::sink());
    io::copy(
        &mut BufReader::with_capacity(CHUNK, layer.open().ok()?),
        &mut hash,
    )
    .ok()?;
    (layer.trailer(key).as_bytes() == trailer && hash.digest() == layer.digest).then_some(layer)
}
