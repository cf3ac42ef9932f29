//! Paths that an earlier release had. Programs written against it keep compiling.

#![allow(missing_docs)]

pub(crate) mod root {
    pub mod format {
        pub use crate::tar::{docker_archive, layer as layer_tar};
        pub use crate::{json, text};
    }

    pub mod memo {
        pub use crate::sync::{OnceMap as Memo, lock};
    }
}

pub(crate) mod digest {
    pub use crate::verify::{Verified, wrong_size};
}

pub(crate) mod threads {
    pub use crate::sync::{Permit as Pass, Semaphore as Gate};
}

pub(crate) mod extract {
    use std::path::Path;

    use crate::error::Result;
    use crate::image::layer::Layer;

    pub fn unpack_layer(layer: &Layer, folder: &Path) -> Result<()> {
        layer.unpack(folder)
    }
}

pub(crate) mod image {
    pub use crate::config;

    pub mod media {
        use serde_json::Value;

        use crate::blob::{Blob, Origin};
        use crate::digest::Digest;
        use crate::error::Result;
        use crate::json::Object;
        use crate::manifest::Descriptor;
        pub use crate::manifest::media::*;

        pub fn read_descriptor(
            value: &Value,
            origin: impl FnOnce(&Digest) -> Origin,
        ) -> Result<(Object, Blob)> {
            let descriptor = Descriptor::from(value.as_object().cloned().unwrap_or_default());
            let (digest, size) = (descriptor.digest()?, descriptor.size()?);
            let origin = origin(&digest);
            Ok((
                descriptor.into(),
                Blob {
                    digest,
                    size,
                    origin,
                },
            ))
        }

        pub fn describe(descriptor: Object, media_type: &str, blob: &Blob) -> Object {
            let descriptor = Descriptor::from(descriptor);
            descriptor
                .pointing_at(media_type, &blob.digest, blob.size)
                .into()
        }
    }
}

pub(crate) mod place {
    pub use crate::{archive, daemon, layout, reference, registry};

    pub mod archive_writer {
        pub use crate::tarball::Tagged;
    }

    pub mod offer {
        pub use crate::place::resolved::Resolved as Offer;
    }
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
