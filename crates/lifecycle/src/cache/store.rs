//! What every kind of cache can do.

use std::path::Path;

use cnb_oci::Digest;
use cnb_spec::cache::CacheMetadata;

use super::lock::Lock;
use super::platforms::Platforms;
use crate::error::Result;
use crate::layer::upload::Destination;
use crate::layer::upload::ahead::Target;

/// A directory, which the launch cache is too, or an image.
pub(super) trait Store: Send + Sync {
    fn exists(&self) -> bool;

    /// Whether its name is now that of the image with this identifier.
    fn would_replace(&self, _id: &str) -> bool {
        false
    }

    /// Keeps commits out, where that is possible.
    fn lock(&self) -> Option<Lock>;

    fn metadata(&self) -> Result<CacheMetadata>;

    fn platforms(&self) -> Platforms;

    /// Unpacks a layer as `folder`, and says whether the cache had it.
    fn restore(&self, diff_id: &Digest, folder: &Path) -> Result<bool>;

    /// Starts to fetch what [`Self::restore`] may be asked for, if that is far away.
    fn prefetch(&self) {}

    /// Gives up what was fetched and not asked for.
    fn end_prefetch(&self) {}

    /// What [`Self::destination`] will ask for.
    fn target(&self) -> Target;

    /// Takes the layers of the next commit.
    fn destination(&self) -> Result<Box<dyn Destination + '_>>;

    /// Replaces the cache by what its destination has taken.
    fn save(&self, metadata: &str, platforms: &Platforms) -> Result<()>;
}
