//! The OCI distribution protocol, over `reqwest`.
//!
//! `oci-client` would hide what a fleet run depends on: it reads a manifest whole before its size
//! can be checked, drops `Retry-After`, and mounts without a token for the source repository.

mod blobs;
mod connection;
mod credentials;
mod download;
mod login;
mod manifests;
mod retry;
mod tls;

use std::path::PathBuf;
use std::sync::Arc;

use self::connection::Connection;
pub use self::credentials::Keychain;
pub use self::download::Download;
use self::tls::Trust;
use super::Reference;
use super::reference::canonical_host;
use crate::error::Result;
use crate::memo::Memo;

/// How to trust registries.
#[derive(Clone, Debug, Default)]
pub struct Network {
    /// Hosts that may be reached over plain HTTP or with an unverified certificate.
    pub insecure_registries: Vec<String>,
    /// PEM files of certificate authorities to trust besides the system's.
    pub ca_files: Vec<PathBuf>,
}

/// The connections of one run, made when first needed and shared between threads.
pub struct Registries {
    network: Network,
    connections: Memo<String, Arc<Connection>>,
}

#[derive(Clone)]
pub struct Repository {
    connection: Arc<Connection>,
    name: String,
}

impl Registries {
    pub fn new(network: Network) -> Self {
        Self {
            network,
            connections: Memo::default(),
        }
    }

    pub fn repository(&self, reference: &Reference) -> Result<Repository> {
        let host = reference.registry();
        let connection = self.connections.get(host.to_owned(), || {
            let mut insecure = self.network.insecure_registries.iter();
            let insecure = insecure.any(|listed| canonical_host(listed) == host);
            let trust = Trust::new(host, &self.network.ca_files, insecure)?;
            Connection::open(host, trust).map(Arc::new)
        })?;
        Ok(Repository {
            connection,
            name: reference.repository().to_owned(),
        })
    }
}

impl Repository {
    /// Reads the credentials now, for a process that is about to lose the right to.
    pub fn load_credentials(&self) -> Result<()> {
        self.connection.login.load_credentials()
    }

    fn path(&self, rest: &str) -> String {
        format!("/v2/{}/{rest}", self.name)
    }

    fn pull_scope(&self) -> String {
        format!("repository:{}:pull", self.name)
    }

    fn push_scope(&self) -> String {
        format!("repository:{}:pull,push", self.name)
    }
}
