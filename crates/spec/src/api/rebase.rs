//! What the Platform API changes in the rebaser.

use super::PlatformApi;

impl PlatformApi {
    /// Whether the rebaser's `report.toml` has `manifest-size`.
    pub fn rebaser_reports_manifest_size(self) -> bool {
        self.at_least(6)
    }
}
