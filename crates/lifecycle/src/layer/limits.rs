//! What the machine has room for.

use std::path::Path;

use nix::sys::resource::{Resource, getrlimit};
use nix::sys::statfs::{TMPFS_MAGIC, statfs};

/// How many tasks may be under way, if each can have `each` descriptors open.
pub(crate) fn within_descriptors(wanted: usize, each: u64) -> usize {
    let limit = getrlimit(Resource::RLIMIT_NOFILE).map_or(u64::MAX, |(soft, _)| soft);
    usize::try_from(limit / each).map_or(wanted, |room| room.clamp(1, wanted))
}

/// The file system that a folder is on, as it is now.
pub(super) struct Volume {
    pub(super) free: u64,
    /// Its files count as memory.
    pub(super) is_in_memory: bool,
    /// A file that is removed while it is open may keep a name, and so keep its folder.
    pub(super) is_remote: bool,
}

impl Volume {
    pub(super) fn of(folder: &Path) -> Option<Self> {
        /// NFS, FUSE, 9P, CIFS and SMB2, from `linux/magic.h`.
        const REMOTE: [u32; 5] = [0x6969, 0x6573_5546, 0x0102_1997, 0xff53_4d42, 0xfe53_4d42];
        /// A volume can run out of files first.
        const SPARE_FILES: u64 = 1000;
        let found = statfs(folder).ok()?;
        let has_files = found.files() == 0 || found.files_free() >= SPARE_FILES;
        let block = u64::try_from(i128::from(found.block_size())).ok()?;
        let kind = i128::from(found.filesystem_type().0);
        Some(Self {
            free: (found.blocks_available()).saturating_mul(if has_files { block } else { 0 }),
            is_in_memory: found.filesystem_type() == TMPFS_MAGIC,
            is_remote: REMOTE.iter().any(|it| i128::from(*it) == kind),
        })
    }
}
