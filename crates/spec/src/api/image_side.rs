//! What the Platform API changes in the command line, the analyzer and the exporter.

use super::PlatformApi;

impl PlatformApi {
    pub fn has_two_digit_exit_codes(self) -> bool {
        self.at_least(6)
    }
}
