//! What the machine has room for.

use nix::sys::resource::{Resource, getrlimit};

/// How many tasks may be under way, if each can have `each` descriptors open.
pub(crate) fn within_descriptors(wanted: usize, each: u64) -> usize {
    let limit = getrlimit(Resource::RLIMIT_NOFILE).map_or(u64::MAX, |(soft, _)| soft);
    usize::try_from(limit / each).map_or(wanted, |room| room.clamp(1, wanted))
}
