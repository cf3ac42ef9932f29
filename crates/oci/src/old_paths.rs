//! Paths that an earlier release had. Programs written against it keep compiling.

pub(crate) mod root {
    pub mod format {
        pub use crate::tar::{docker_archive, layer as layer_tar};
        pub use crate::{json, text};
    }
}

pub(crate) mod place {
    pub use crate::archive::writer as archive_writer;
    pub use crate::{archive, daemon, layout, reference, registry};
}

/// Constructors that knew the variables of the build phases.
mod registries {
    use crate::error::Result;
    use crate::net::variables;
    use crate::registry::{Cloud, Conventions, Names, Network, Options, Registries, Workload};

    const AUTH_VARIABLE: &str = "CNB_REGISTRY_AUTH";
    const SKIP_PREFIX: &str = "CNB_REGISTRY_AUTH_KEYCHAIN_SKIP_";
    const NAMES: Names = Names {
        auth_variable: Some(AUTH_VARIABLE),
        timeout_variable: Some("CNB_REGISTRY_TIMEOUT"),
        insecure_setting: Some("--insecure-registry"),
        ca_setting: Some("--ca-file"),
    };

    #[doc(hidden)]
    impl Registries {
        pub fn new(network: Network) -> Self {
            Self::with_options(Options {
                network,
                user_agent: concat!("cnb-image/", env!("CARGO_PKG_VERSION")),
                names: NAMES,
                auth_headers: variables::text(AUTH_VARIABLE),
                skipped_clouds: Cloud::named_by_variables(SKIP_PREFIX),
                ..Options::default()
            })
        }

        pub fn for_lifecycle(insecure: &[String], registry_auth: Option<&str>) -> Result<Self> {
            let registries = Self::with_options(Options {
                network: Network {
                    insecure_registries: insecure.to_vec(),
                    ca_files: Vec::new(),
                },
                user_agent: concat!("cnb-lifecycle/", env!("CARGO_PKG_VERSION")),
                names: Names {
                    insecure_setting: Some("-insecure-registry or CNB_INSECURE_REGISTRIES"),
                    ca_setting: None,
                    ..NAMES
                },
                auth_headers: registry_auth.map(str::to_owned),
                skipped_clouds: Cloud::named_by_variables(SKIP_PREFIX),
                conventions: Conventions::Go,
                workload: Workload::OneImage,
                ..Options::default()
            });
            registries.check().map(|()| registries)
        }
    }
}
