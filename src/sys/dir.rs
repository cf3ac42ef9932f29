//! Directory listings.

use alloc::collections::BinaryHeap;
use alloc::vec::Vec;
use linux_raw_sys::general as raw;

use super::Errno;
use super::fd::Fd;
use super::fs::stat_at;

/// What a name in a directory is. Links are not followed.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Kind {
    Directory,
    Regular,
    Link,
    Other,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Entry {
    pub(crate) name: &'static [u8],
    pub(crate) kind: Kind,
}

/// An open directory and its entries, in byte order, less `.` and `..`.
pub(crate) struct Listing {
    pub(crate) fd: Fd,
    pub(crate) entries: Vec<Entry>,
}

/// The bytes asked for at first. Half of them hold any one entry.
const BATCH: usize = 4096;

/// Lists `path`, or fails with `EFBIG` once the listing is longer than `limit` bytes.
pub(crate) fn list(folder: Option<&Fd>, path: &[u8], limit: usize) -> Result<Listing, Errno> {
    let fd = Fd::open_with(folder, path, raw::O_DIRECTORY)?;
    let mut records = Vec::with_capacity(BATCH);
    // Only an empty batch marks the end: a filesystem chooses batches and positions as it likes.
    while fd.receive(raw::__NR_getdents64, &mut records, BATCH / 2)? > 0 {
        if records.len() > limit {
            return Err(Errno::FBIG);
        }
    }
    records.shrink_to_fit();
    // A heap sorts in a tenth of the code of `sort_unstable`.
    let mut entries = BinaryHeap::new();
    for record in Records(records.leak()) {
        let name = record.name;
        if matches!(name, b"." | b"..") {
            continue;
        }
        let kind = match u32::from(record.kind) {
            raw::DT_UNKNOWN => match stat_at(Some(&fd), name, raw::AT_SYMLINK_NOFOLLOW) {
                // Overlayfs lists a deleted file if the filesystem below records no types.
                Err(Errno::NOENT) => continue,
                status => status?.mode >> 12,
            },
            known => known,
        };
        let kind = match kind {
            raw::DT_DIR => Kind::Directory,
            raw::DT_REG => Kind::Regular,
            raw::DT_LNK => Kind::Link,
            _ => Kind::Other,
        };
        entries.push(Entry { name, kind });
    }
    let entries = entries.into_sorted_vec();
    Ok(Listing { fd, entries })
}

/// A `linux_dirent64`.
struct Record<'a> {
    kind: u8,
    name: &'a [u8],
}

struct Records<'a>(&'a [u8]);

impl<'a> Iterator for Records<'a> {
    type Item = Record<'a>;

    fn next(&mut self) -> Option<Record<'a>> {
        let (_inode_and_position, rest) = self.0.split_first_chunk::<16>()?;
        let (length, rest) = rest.split_first_chunk()?;
        let (&kind, rest) = rest.split_first()?;
        self.0 = self.0.get(usize::from(u16::from_ne_bytes(*length))..)?;
        Some(Record {
            kind,
            name: crate::bytes::split_once(rest, 0)?.0,
        })
    }
}
