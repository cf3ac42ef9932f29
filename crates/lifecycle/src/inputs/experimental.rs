//! `CNB_EXPERIMENTAL_MODE`, and the features that need it.

use std::env;

use cnb_spec::api::PlatformApi;

use crate::error::{Error, Result};

pub(crate) fn guard_layout() -> Result<()> {
    guard("export to OCI layout format")
}

pub(crate) fn guard_extensions(api: PlatformApi) -> Result<()> {
    if api.extensions_are_experimental() {
        return guard("Dockerfiles");
    }
    Ok(())
}

fn guard(feature: &str) -> Result<()> {
    let report = format!("Platform requested experimental feature '{feature}'");
    match env::var("CNB_EXPERIMENTAL_MODE").unwrap_or_default().trim() {
        "quiet" => {}
        "" | "error" => {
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
