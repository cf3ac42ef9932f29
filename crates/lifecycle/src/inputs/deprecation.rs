//! `CNB_DEPRECATION_MODE`.

use std::env;
use std::fmt::Display;

/// Reports the use of a deprecated API as loudly as the platform asks, and tells if it may go on.
pub(crate) fn allows(report: impl Display) -> bool {
    match env::var("CNB_DEPRECATION_MODE").unwrap_or_default().trim() {
        "quiet" => {}
        "error" => {
            error!("{report}");
            error!("Deprecated APIs are disabled by CNB_DEPRECATION_MODE=error");
            return false;
        }
        _ => warning!("{report}"),
    }
    true
}
