//! How a program wants registries to be treated.

use std::path::PathBuf;

use crate::auth::cloud::provider::Cloud;
use crate::net::settings::{Conventions, Names};

/// The settings of [`Registries`](super::Registries). The default suits a tool that copies images.
#[derive(Clone)]
pub struct Options {
    /// Which registries and certificates to trust.
    pub network: Network,
    /// `NAME/VERSION`. Token services get the name as the client's ID.
    pub user_agent: &'static str,
    /// What the program calls its flags and variables.
    pub names: Names,
    /// A JSON object from registry to `Authorization` header. It comes before any other login.
    pub auth_headers: Option<String>,
    /// Those that are never asked for a login.
    pub skipped_clouds: Vec<Cloud>,
    /// Whose rules apply where the well-known clients differ.
    pub conventions: Conventions,
    /// What to be sparing with.
    pub workload: Workload,
    /// Is told what the user should know, though nothing has failed.
    pub warn: fn(&str),
}

impl Default for Options {
    fn default() -> Self {
        Self {
            network: Network::default(),
            user_agent: concat!(env!("CARGO_PKG_NAME"), "/", env!("CARGO_PKG_VERSION")),
            names: Names::default(),
            auth_headers: None,
            skipped_clouds: Vec::new(),
            conventions: Conventions::default(),
            workload: Workload::default(),
            warn: |_| {},
        }
    }
}

/// How to trust registries.
#[derive(Clone, Debug, Default)]
pub struct Network {
    /// Hosts that may be reached over plain HTTP or with an unverified certificate.
    pub insecure_registries: Vec<String>,
    /// PEM files of certificate authorities to trust besides the system's.
    pub ca_files: Vec<PathBuf>,
}

/// How much a run has to do.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Workload {
    /// Perhaps thousands. Requests are saved, and a registry that is down is left alone.
    #[default]
    ManyImages,
    /// One, and somebody waits for it. A request or some memory is spent to save a round trip.
    OneImage,
}

impl Workload {
    pub(super) fn is_one_image(self) -> bool {
        self == Self::OneImage
    }

    /// The blobs of one image that may be sent at once.
    pub(super) fn transfers(self) -> usize {
        match self {
            Self::ManyImages => 8,
            Self::OneImage => 16,
        }
    }

    /// For how many times the wait that it cost a registry that is down is left alone. With one
    /// image there is nothing else to do, and a registry that failed a read may serve the write.
    pub(super) fn rest_factor(self) -> u32 {
        match self {
            Self::ManyImages => 100,
            Self::OneImage => 0,
        }
    }
}
