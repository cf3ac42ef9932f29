//! What is deprecated, experimental or left out.

use std::env;
use std::fmt::Display;

use crate::error::{Error, Result};

fn mode(variable: &str, default: &str) -> String {
    let value = env::var(variable).ok().filter(|value| !value.is_empty());
    value.unwrap_or_else(|| default.to_owned())
}

/// Reports the use of a deprecated API, as loudly as `CNB_DEPRECATION_MODE` asks.
pub(crate) fn allows_deprecated(report: impl Display) -> bool {
    match mode("CNB_DEPRECATION_MODE", "warn").as_str() {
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

pub(crate) fn guard_experimental(feature: &str) -> Result<()> {
    let report = format!("Platform requested experimental feature '{feature}'");
    match mode("CNB_EXPERIMENTAL_MODE", "error").as_str() {
        "quiet" => {}
        "error" => {
            error!("{report}");
            return Err(Error::new(
                "experimental features are disabled by CNB_EXPERIMENTAL_MODE=error",
            )
            .hint("set CNB_EXPERIMENTAL_MODE to warn or quiet"));
        }
        _ => warning!("{report}"),
    }
    Ok(())
}

pub(crate) fn no_extensions(subject: impl Display) -> Error {
    Error::new(format_args!(
        "{subject}: image extensions are not supported"
    ))
    .hint("use Go's lifecycle for a builder that has extensions")
}
