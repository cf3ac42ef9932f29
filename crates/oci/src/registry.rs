//! The OCI distribution protocol. `docs/registries.md` states its rules.
//!
//! `oci-client` would hide what a fleet run depends on: it reads a manifest whole before its size
//! can be checked, drops `Retry-After`, and mounts without a token for the source repository.

mod auth;
mod blobs;
mod connection;
mod download;
mod health;
mod known_blobs;
mod manifests;
mod ping;
pub(crate) mod program;
mod repository;
mod retry;
mod scheme;
mod source;
mod tags;
mod upload;

use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use self::connection::Connection;
pub use self::download::Download;
use self::known_blobs::Ledger;
use self::program::Program;
use self::repository::Registry;
pub use self::repository::Repository;
pub(crate) use self::tags::Parts;
use crate::auth::keychain;
use crate::auth::keychain::Keychain;
use crate::error::Result;
use crate::memo::Memo;
use crate::net::http::Waits;
use crate::net::tls::Trust;
pub use crate::net::tls::tls_config;
use crate::net::variables;
use crate::place::Reference;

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
    program: Program,
    insecure: Vec<String>,
    trust: Trust,
    keychain: Arc<Keychain>,
    by_host: Memo<String, Arc<Registry>>,
}

impl Registries {
    pub fn new(network: Network) -> Self {
        Self::of(Program::Fleet, network, variables::text(keychain::VARIABLE))
    }

    /// With the rules of Go's lifecycle. `registry_auth` is the text of `CNB_REGISTRY_AUTH`.
    pub fn for_lifecycle(insecure: &[String], registry_auth: Option<&str>) -> Result<Self> {
        let network = Network {
            insecure_registries: insecure.to_vec(),
            ca_files: Vec::new(),
        };
        let registries = Self::of(
            Program::Lifecycle,
            network,
            registry_auth.map(str::to_owned),
        );
        registries.keychain.headers()?;
        Waits::from_environment()?;
        Ok(registries)
    }

    fn of(program: Program, network: Network, registry_auth: Option<String>) -> Self {
        Self {
            program,
            insecure: network.insecure_registries,
            trust: Trust::new(program, network.ca_files),
            keychain: Arc::new(Keychain::new(program, registry_auth)),
            by_host: Memo::default(),
        }
    }

    /// For a process that is about to become another user: reads every file of logins and
    /// certificates, and asks the helpers for these images. It sends nothing and starts no thread.
    /// What is wrong with a source is reported when a registry needs it.
    pub fn read_logins(&self, images: &[Reference]) {
        self.keychain.seal();
        self.trust.read_named_authorities();
        for image in images {
            let _ = self.keychain.find(image.registry(), image.repository());
        }
        for host in self.trust.hosts_with_files() {
            let _ = self.registry(host);
        }
    }

    /// Nothing is sent until the repository is used.
    pub fn repository(&self, reference: &Reference) -> Result<Repository> {
        Ok(Repository {
            registry: self.registry(reference.registry())?,
            name: reference.repository().to_owned(),
        })
    }

    fn registry(&self, host: &str) -> Result<Arc<Registry>> {
        self.by_host.get(host.to_owned(), || {
            let insecure = scheme::is_listed(host, &self.insecure, self.program);
            let keychain = Arc::clone(&self.keychain);
            Ok(Arc::new(Registry {
                connection: Connection::new(host, self.program, insecure, &self.trust, keychain)?,
                ledger: Ledger::default(),
                sources: Mutex::default(),
            }))
        })
    }
}
