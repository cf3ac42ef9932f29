//! The OCI distribution protocol. `docs/registries.md` states its rules.
//!
//! `oci-client` would hide what a fleet run depends on: it reads a manifest whole before its size
//! can be checked, drops `Retry-After`, and mounts without a token for the source repository.

mod auth;
mod blobs;
mod cancellations;
mod connection;
mod download;
mod early_upload;
mod health;
mod known_blobs;
mod manifests;
mod options;
mod ping;
mod registries;
mod repository;
mod retry;
mod scheme;
mod source;
mod tags;
mod upload;

pub use self::download::Download;
pub use self::early_upload::Upload;
pub use self::options::{Network, Options, Workload};
pub use self::registries::Registries;
pub(crate) use self::tags::Parts;
pub use crate::auth::cloud::provider::Cloud;
pub use crate::blob::Repository;
pub use crate::net::settings::{Conventions, Names};
#[doc(hidden)]
pub use crate::net::tls::tls_config;
