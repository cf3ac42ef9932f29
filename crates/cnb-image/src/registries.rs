//! The registry client, with this program's flags and variables.

use std::env;
use std::io::{self, Write};

use cnb_oci::registry::{Cloud, Names, Network, Options, Registries};

const AUTH: &str = "CNB_REGISTRY_AUTH";

pub(crate) fn with(network: Network) -> Registries {
    Registries::with_options(Options {
        network,
        user_agent: concat!("cnb-image/", env!("CARGO_PKG_VERSION")),
        names: Names {
            auth_variable: Some(AUTH),
            timeout_variable: Some("CNB_REGISTRY_TIMEOUT"),
            insecure_setting: Some("--insecure-registry"),
            ca_setting: Some("--ca-file"),
        },
        auth_headers: env::var_os(AUTH).map(|it| it.to_string_lossy().into_owned()),
        skipped_clouds: Cloud::named_by_variables("CNB_REGISTRY_AUTH_KEYCHAIN_SKIP_"),
        warn: |text| drop(writeln!(io::stderr(), "warning: {text}")),
        ..Options::default()
    })
}
