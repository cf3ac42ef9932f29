//! The registry client, with the lifecycle's variables and Go's conventions.

use cnb_oci::registry::{Cloud, Conventions, Names, Network, Options, Registries, Workload};
use cnb_spec::platform::Phase;

use crate::error::{Code, Error, Result};
use crate::inputs::Inputs;

const REGISTRY_AUTH: &str = "CNB_REGISTRY_AUTH";

pub(super) fn registries(inputs: &Inputs) -> Result<Registries> {
    let logins = std::env::var_os(REGISTRY_AUTH).filter(|it| !it.is_empty());
    let registries = Registries::with_options(Options {
        network: Network {
            insecure_registries: inputs.insecure_registries.clone(),
            ca_files: Vec::new(),
        },
        user_agent: concat!("cnb-lifecycle/", env!("CARGO_PKG_VERSION")),
        names: Names {
            auth_variable: Some(REGISTRY_AUTH),
            timeout_variable: Some("CNB_REGISTRY_TIMEOUT"),
            insecure_setting: Some("-insecure-registry or CNB_INSECURE_REGISTRIES"),
            ca_setting: None,
        },
        auth_headers: logins.map(|it| it.to_string_lossy().into_owned()),
        skipped_clouds: Cloud::named_by_variables("CNB_REGISTRY_AUTH_KEYCHAIN_SKIP_"),
        conventions: Conventions::Go,
        workload: Workload::OneImage,
        warn: |text| warning!("{text}"),
    });
    (registries.check()).map_err(|error| bad_logins(inputs, error.into()))?;
    Ok(registries)
}

/// Go's exit code is that of the step in which it first needs a login.
fn bad_logins(inputs: &Inputs, error: Error) -> Error {
    let error = error.hint(format_args!(
        r#"{REGISTRY_AUTH} has the form {{"HOST": "Basic BASE64"}}"#
    ));
    if inputs.run_image_choices.is_some() {
        error.failed_to(
            "resolve inputs: unable to create keychain",
            Code::InvalidArgs,
        )
    } else if inputs.phase == Phase::Rebase && !inputs.use_daemon {
        error.failed_to("set app image", Code::Rebase)
    } else {
        error.failed_to("resolve keychain", Code::Failed)
    }
}
