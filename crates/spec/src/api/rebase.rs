//! What the APIs change in the rebaser, and in what a lifecycle says of itself.

use super::{Api, PlatformApi, zero_dot};

impl PlatformApi {
    pub fn rebaser_reports_manifest_size(self) -> bool {
        self.at_least(6)
    }
}

impl Api {
    /// Go deprecated the versions of both APIs below 0.7, and then dropped them.
    pub(crate) fn is_listed_as_deprecated(self) -> bool {
        self < zero_dot(7)
    }
}
