//! What the Platform API changes in the restorer and the caches.

use super::PlatformApi;

impl PlatformApi {
    /// Whether the builder, and a run image that an extension chose, get their digests recorded.
    pub fn restorer_identifies_images(self) -> bool {
        self.at_least(10)
    }

    /// Whether a cache image that was replaced is deleted from its registry.
    pub fn deletes_old_cache_image(self) -> bool {
        !self.at_least(13)
    }

    /// Whether a launch layer comes back from the cache when the previous image lacks it.
    pub fn restores_launch_layers_from_cache_alone(self) -> bool {
        self.at_least(14)
    }

    /// Whether the restorer may choose a mirror of the run image in `run.toml`.
    pub fn restorer_checks_run_image_access(self) -> bool {
        self.at_least(14)
    }
}
