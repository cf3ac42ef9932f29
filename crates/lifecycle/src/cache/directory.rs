//! A cache in a directory: `committed/` holds a plain tar for each layer, and the metadata.
//! The launch cache has the same form.

use std::collections::HashSet;
use std::fs::{self, File, Permissions};
use std::io::{self, BufReader, ErrorKind, Read};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{MetadataExt, OpenOptionsExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, OnceLock};

use cnb_oci::Digest;
use cnb_oci::blob::{Blob, Origin};
use cnb_oci::image::layer::Layer;
use cnb_oci::limits::CHUNK;
use cnb_oci::sync::lock;
use cnb_oci::tar::extract::{remove_tree, unpack};
use cnb_spec::cache::{CacheMetadata, METADATA_NAME};
use cnb_spec::error::os_message;
use cnb_spec::json;
use nix::fcntl::OFlag;
use nix::unistd::{AccessFlags, access, geteuid};
use tempfile::NamedTempFile;

use super::lock::Lock;
use super::platforms::{self, Platforms};
use super::staging::{self, Staging};
use super::store::Store;
use crate::error::{Context, Error, Result};
use crate::layer::upload::ahead::Target;
use crate::layer::upload::{Destination, Form, Packed};

/// Starts the name of a folder that was in the way and could not be removed.
const DISCARDED: &str = "discarded-";

pub(crate) struct Directory {
    path: PathBuf,
    committed: PathBuf,
    /// The old `committed/`, between the two renames of a commit.
    backup: PathBuf,
    /// The layers that this process has restored, and so knows to be whole.
    restored: Mutex<HashSet<Digest>>,
    staging: OnceLock<Result<Staging>>,
}

impl Directory {
    /// As in Go, a directory that is missing or cannot be written is the platform's mistake.
    pub(crate) fn open(path: &Path) -> Result<Self> {
        let named = |action: &str, path: &Path, error| {
            Error::new(format_args!(
                "{action} {}: {}",
                path.display(),
                os_message(&error)
            ))
            .hint("the cache must be a directory that exists, and that the user can write")
        };
        fs::metadata(path).map_err(|error| named("stat", path, error))?;
        let directory = Self {
            path: path.to_owned(),
            committed: path.join("committed"),
            backup: path.join("committed-backup"),
            restored: Mutex::default(),
            staging: OnceLock::new(),
        };
        let shared = directory.shared_staging();
        if access(&shared, AccessFlags::W_OK).is_err() {
            directory.discard(&shared);
        }
        directory.remove_discarded();
        staging::sweep(&shared);
        let _lock = Lock::shared(path);
        if directory.backup.exists() {
            directory.recover();
        }
        for folder in [&shared, &directory.committed] {
            make_folder(folder).map_err(|error| named("mkdir", folder, error))?;
        }
        Ok(directory)
    }

    fn shared_staging(&self) -> PathBuf {
        self.path.join("staging")
    }

    /// A commit was killed. If that was between its renames, the old cache comes back: a rename
    /// replaces a folder only if it is empty.
    fn recover(&self) {
        if fs::rename(&self.backup, &self.committed).is_ok() {
            info!(
                "Recovered the cache in {} from an unfinished commit",
                self.path.display()
            );
        } else {
            self.discard(&self.backup);
        }
    }

    /// Frees a name. What another user left cannot be removed, but the directory's own user can
    /// still rename it.
    fn discard(&self, path: &Path) {
        let Err(error) = remove_tree(path) else {
            return;
        };
        let Ok(found) = fs::symlink_metadata(path) else {
            return;
        };
        let discarded = self.path.join(format!("{DISCARDED}{}", found.ino()));
        if fs::rename(path, &discarded).is_ok() && found.uid() != geteuid().as_raw() {
            warning!(
                "The cache's old files belong to user {} and cannot be removed ({}); delete {} to free their space",
                found.uid(),
                os_message(&error),
                discarded.display()
            );
        }
    }

    /// Their owner may be back.
    fn remove_discarded(&self) {
        for entry in fs::read_dir(&self.path).into_iter().flatten().flatten() {
            if entry
                .file_name()
                .as_bytes()
                .starts_with(DISCARDED.as_bytes())
            {
                let _ = remove_tree(&entry.path());
            }
        }
    }

    /// A committed layer. It is verified as it is read, and stays readable after any commit.
    pub(crate) fn layer(&self, diff_id: &Digest) -> Option<Layer> {
        let file = open_regular(&tar_in(&self.committed, diff_id)).ok()?;
        layer_in(file, diff_id).ok()
    }

    pub(crate) fn stage(&self) -> Result<Staged<'_>> {
        let shared = self.shared_staging();
        let staging = (self.staging)
            .get_or_init(|| Staging::create(&shared).map_err(|error| whose(&shared, error)));
        Ok(Staged {
            directory: self,
            folder: &staging.as_ref().map_err(Error::clone)?.next,
        })
    }

    /// Replaces the cache by what was staged, in Go's two renames.
    pub(crate) fn commit(&self, metadata: Option<&str>) -> Result<()> {
        let next = self.stage()?.folder;
        if let Some(metadata) = metadata {
            let path = next.join(METADATA_NAME);
            fs::write(&path, format!("{metadata}\n")).at(&path)?;
        }
        let _lock = Lock::exclusive(&self.path);
        self.recover();
        match fs::rename(&self.committed, &self.backup) {
            Err(error) if error.kind() == ErrorKind::NotFound => {}
            moved => (moved.map_err(|error| whose(&self.committed, error)))
                .context("backing up cache")?,
        }
        let committed = fs::rename(next, &self.committed).at(&self.committed);
        match committed {
            Ok(()) => self.discard(&self.backup),
            Err(_) => drop(fs::rename(&self.backup, &self.committed)),
        }
        committed
    }
}

impl Store for Directory {
    fn exists(&self) -> bool {
        true
    }

    fn lock(&self) -> Option<Lock> {
        Some(Lock::shared(&self.path))
    }

    fn metadata(&self) -> Result<CacheMetadata> {
        let path = self.committed.join(METADATA_NAME);
        if !path.is_file() {
            return Ok(CacheMetadata::default());
        }
        Ok(json::read(&path)?)
    }

    fn platforms(&self) -> Platforms {
        let file = open_regular(&self.committed.join(platforms::NAME));
        let text = file.and_then(|file| io::read_to_string(file.take(CHUNK as u64)));
        Platforms::parse(&text.unwrap_or_default())
    }

    fn restore(&self, diff_id: &Digest, folder: &Path) -> Result<bool> {
        let path = tar_in(&self.committed, diff_id);
        match open_regular(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(false),
            tar => unpack(tar.at(&path)?, diff_id, folder).map_err(as_go_says)?,
        }
        lock(&self.restored).insert(diff_id.clone());
        Ok(true)
    }

    fn target(&self) -> Target {
        let files = fs::read_dir(&self.committed)
            .into_iter()
            .flatten()
            .flatten();
        let diff_id =
            |file: fs::DirEntry| Digest::parse(file.file_name().to_str()?.strip_suffix(".tar")?);
        Target {
            form: Form::TarIn(self.shared_staging()),
            repository: None,
            known: files.filter_map(diff_id).collect(),
        }
    }

    fn destination(&self) -> Result<Box<dyn Destination + '_>> {
        Ok(Box::new(self.stage()?))
    }

    fn save(&self, metadata: &str, platforms: &Platforms) -> Result<()> {
        let path = self.stage()?.folder.join(platforms::NAME);
        fs::write(&path, platforms.encode()).at(&path)?;
        self.commit(Some(metadata))
    }
}

/// Names the owner of a folder that is in the way, if that is someone else.
fn whose(path: &Path, error: io::Error) -> Error {
    let owner = fs::symlink_metadata(path).map(|it| it.uid()).ok();
    let error = Error::from(error).context(path.display());
    match owner.filter(|owner| *owner != geteuid().as_raw()) {
        Some(owner) => Error::new(format_args!(
            "{error}; it belongs to user {owner}, so give the cache to user {} or empty it",
            geteuid()
        )),
        None => error,
    }
}

/// The next cache, which takes layers until the commit.
pub(crate) struct Staged<'a> {
    directory: &'a Directory,
    folder: &'a Path,
}

impl Staged<'_> {
    /// Stores a layer from anywhere.
    pub(crate) fn copy(&self, layer: &Layer) -> Result<Layer> {
        let mut file = NamedTempFile::new_in(self.folder).at(self.folder)?;
        layer.read(|tar| io::copy(&mut BufReader::with_capacity(CHUNK, tar), &mut file))?;
        self.keep(file, &layer.diff_id)
    }

    fn keep(&self, file: NamedTempFile, diff_id: &Digest) -> Result<Layer> {
        let path = tar_in(self.folder, diff_id);
        // A temporary file is private, and Go's tars have the mode that the umask leaves.
        let mode = fs::metadata(self.folder).at(self.folder)?.mode() & 0o666;
        let _ = file.as_file().set_permissions(Permissions::from_mode(mode));
        let file = file.persist(&path).map_err(|failure| failure.error);
        let size = file.and_then(|file| file.metadata()).at(&path)?.len();
        Ok(self.staged(diff_id, size))
    }

    /// By its path, which lasts until the commit: there may be more layers than descriptors.
    fn staged(&self, diff_id: &Digest, size: u64) -> Layer {
        let blob = Blob {
            digest: diff_id.clone(),
            size,
            origin: Origin::Path(tar_in(self.folder, diff_id)),
        };
        Layer::uncompressed(blob)
    }

    fn check(&self, layer: &Layer) -> cnb_oci::Result<()> {
        if !lock(&self.directory.restored).contains(&layer.diff_id) {
            let mut tar = BufReader::with_capacity(CHUNK, layer.blob.open()?);
            let read = io::copy(&mut tar, &mut io::sink());
            read.map_err(|error| cnb_oci::Error::io(&layer.diff_id, error))?;
        }
        Ok(())
    }
}

impl Destination for Staged<'_> {
    fn form(&self) -> Form {
        Form::TarIn(self.folder.to_owned())
    }

    fn reuse(&self, diff_id: &Digest) -> Result<Option<Layer>> {
        let Some(layer) = self.directory.layer(diff_id) else {
            return Ok(None);
        };
        let old = tar_in(&self.directory.committed, diff_id);
        if let Err(error) = self.check(&layer) {
            let metadata = self.directory.metadata().unwrap_or_default();
            let id = metadata.id_of(diff_id.as_str());
            let id = id.as_deref().unwrap_or(diff_id.as_str());
            warning!("Skipping reuse for layer {id}: {}", as_go_says(error));
            return Ok(None);
        }
        match fs::hard_link(old, tar_in(self.folder, diff_id)) {
            // Some file systems have no hard links, and another build may just have committed.
            Err(error) if error.kind() != ErrorKind::AlreadyExists => self.copy(&layer).map(Some),
            _ => Ok(Some(self.staged(diff_id, layer.blob.size))),
        }
    }

    fn add(&self, _name: &str, packed: Packed) -> Result<Layer> {
        match packed {
            Packed::Tar { diff_id, file, .. } => self.keep(file, &diff_id),
            Packed::Gzip(layer) => self.copy(&layer),
        }
    }
}

fn as_go_says(error: cnb_oci::Error) -> Error {
    match error {
        cnb_oci::Error::DigestMismatch {
            expected, actual, ..
        } => Error::new(format_args!(
            "expected layer contents to have SHA '{expected}'; found '{actual}'"
        )),
        other => other.into(),
    }
}

/// A full disk is no reason to stop: the build goes on, and the export warns.
fn make_folder(path: &Path) -> io::Result<()> {
    if !path.is_dir() {
        let _ = fs::remove_file(path);
    }
    fs::create_dir_all(path).or_else(|error| match error.kind() {
        ErrorKind::StorageFull | ErrorKind::QuotaExceeded => Ok(()),
        _ => Err(error),
    })
}

fn tar_in(folder: &Path, diff_id: &Digest) -> PathBuf {
    folder.join(format!("{diff_id}.tar"))
}

/// A pipe or a device in a file's place must not hang the build.
fn open_regular(path: &Path) -> io::Result<File> {
    let flags = OFlag::O_NONBLOCK.bits();
    let file = File::options().read(true).custom_flags(flags).open(path)?;
    let is_file = file.metadata()?.is_file();
    is_file
        .then_some(file)
        .ok_or_else(|| io::Error::other("not a regular file"))
}

fn layer_in(file: File, diff_id: &Digest) -> io::Result<Layer> {
    let size = file.metadata()?.len();
    let blob = Blob::from_file(file, diff_id.clone(), size);
    Ok(Layer::uncompressed(blob))
}
