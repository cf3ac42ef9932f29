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
mod old_constructors;
mod options;
mod ping;
mod repository;
mod retry;
mod scheme;
mod source;
mod tags;
mod upload;

use std::sync::{Arc, Mutex};

use self::connection::Connection;
pub use self::download::Download;
use self::known_blobs::Ledger;
pub use self::options::{Network, Options, Workload};
use self::repository::Registry;
pub use self::repository::Repository;
pub(crate) use self::tags::Parts;
use crate::auth::keychain::Keychain;
use crate::error::Result;
use crate::memo::Memo;
use crate::net::http::Waits;
pub use crate::net::settings::{Conventions, Names};
use crate::net::tls::Trust;
#[doc(hidden)]
pub use crate::net::tls::tls_config;
use crate::reference::Reference;

/// The connections of one run, made when first needed and shared between threads.
pub struct Registries {
    options: Options,
    trust: Arc<Trust>,
    keychain: Arc<Keychain>,
    by_host: Memo<String, Arc<Registry>>,
}

impl Registries {
    /// Sends nothing. A bad setting is reported when it is first needed, or by [`Self::check`].
    pub fn with_options(options: Options) -> Self {
        let Options {
            conventions, names, ..
        } = options;
        Self {
            trust: Arc::new(Trust::new(conventions, options.network.ca_files.clone())),
            keychain: Arc::new(Keychain::new(
                conventions,
                names,
                options.auth_headers.clone(),
            )),
            by_host: Memo::default(),
            options,
        }
    }

    /// Fails if the headers or the time-out's variable cannot be understood.
    pub fn check(&self) -> Result<()> {
        self.keychain.headers()?;
        Waits::from_variable(self.options.names.timeout_variable).map(drop)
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
            let keychain = Arc::clone(&self.keychain);
            Ok(Arc::new(Registry {
                connection: Connection::new(host, &self.options, &self.trust, keychain)?,
                ledger: Ledger::default(),
                sources: Mutex::default(),
            }))
        })
    }
}
