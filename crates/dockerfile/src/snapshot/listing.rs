//! One folder: each name in it, and enough to tell whether that file is still the same.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, BufReader, Write};
use std::mem::MaybeUninit;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use cnb_oci::Digest;
use cnb_oci::digest::Hashing;
use cnb_oci::limits::CHUNK;
use rustix::fs::{AtFlags, FileType, Mode, OFlags, RawDir};

use crate::entry::Entry;
use crate::error::{At, Result};
use crate::root::Root;

/// Sorted by name.
pub(super) type Listing = Vec<(Box<[u8]>, Stamp)>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Method {
    /// Every change moves a file's ctime, which no program can set.
    Stat,
    /// That cannot be relied on, so every file is read too.
    Hash,
}

#[derive(Clone, PartialEq, Eq)]
pub(super) struct Stamp {
    /// The layers of an overlay may each have their own inode numbers.
    device: u64,
    inode: u64,
    size: u64,
    mode: u32,
    uid: u32,
    gid: u32,
    /// In nanoseconds.
    pub(super) changed: u64,
    pub(super) digest: Option<Box<Digest>>,
}

impl Stamp {
    pub(super) fn is_folder(&self) -> bool {
        FileType::from_raw_mode(self.mode).is_dir()
    }
}

/// Without sockets, which no layer can hold, and without what the root leaves out.
pub(super) fn list(root: &Root, folder: &Path, method: Method) -> Result<Listing> {
    let flags = OFlags::RDONLY | OFlags::DIRECTORY | OFlags::NOFOLLOW | OFlags::CLOEXEC;
    let opened = rustix::fs::open(folder, flags, Mode::empty()).at(folder)?;
    let left_out = root.left_out.iter().map(|it| it.as_os_str().as_bytes());
    let within = |path: &'_ [u8]| {
        let rest = path.strip_prefix(folder.as_os_str().as_bytes())?;
        let rest = if folder.parent().is_some() {
            rest.strip_prefix(b"/")?
        } else {
            rest
        };
        Some(rest.to_vec())
    };
    let left_out: Vec<_> = left_out.filter_map(within).collect();
    let mut buffer = [MaybeUninit::uninit(); 16 << 10];
    let (mut names, mut listing) = (RawDir::new(&opened, &mut buffer), Listing::new());
    while let Some(found) = names.next() {
        let found = found.at(folder)?;
        let name = found.file_name().to_bytes();
        if name == b"." || name == b".." || left_out.iter().any(|it| it == name) {
            continue;
        }
        let path = || folder.join(OsStr::from_bytes(name));
        let stat = match rustix::fs::statat(&opened, found.file_name(), AtFlags::SYMLINK_NOFOLLOW) {
            Ok(stat) if FileType::from_raw_mode(stat.st_mode).is_socket() => continue,
            Ok(stat) => stat,
            Err(error) => return Err(error).at(path()),
        };
        let seconds = stat.st_ctime.cast_unsigned();
        // Signed on s390x, though never negative.
        #[allow(clippy::unnecessary_cast, clippy::cast_sign_loss)]
        let nanoseconds = stat.st_ctime_nsec as u64;
        let stamp = Stamp {
            device: stat.st_dev,
            inode: stat.st_ino,
            size: stat.st_size.cast_unsigned(),
            mode: stat.st_mode,
            uid: stat.st_uid,
            gid: stat.st_gid,
            changed: seconds
                .wrapping_mul(1_000_000_000)
                .wrapping_add(nanoseconds),
            digest: (method == Method::Hash)
                .then(|| digest(root, &path()))
                .transpose()?,
        };
        listing.push((name.into(), stamp));
    }
    listing.sort_unstable_by(|one, other| one.0.cmp(&other.0));
    listing.shrink_to_fit();
    Ok(listing)
}

/// Of all that a layer would say of the file.
fn digest(root: &Root, path: &Path) -> Result<Box<Digest>> {
    let metadata = fs::symlink_metadata(path).at(path)?;
    let entry = Entry::read(path, &metadata, root.xattrs)?;
    let mut hash = Hashing::new(io::sink());
    write!(hash, "{entry:?} {}", metadata.nlink())?;
    if metadata.is_file() {
        let mut file = BufReader::with_capacity(CHUNK / 2, File::open(path).at(path)?);
        io::copy(&mut file, &mut hash).at(path)?;
    }
    Ok(Box::new(hash.digest()))
}
