//! The registries that a run talks to.

use std::fs::File;
use std::io;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use super::cancellations::Cancellations;
use super::connection::Connection;
use super::known_blobs::KnownBlobs;
use super::options::Options;
use super::repository::Registry;
use crate::auth::cloud::Clouds;
use crate::auth::keychain::Keychain;
use crate::blob::Repository;
use crate::error::Result;
use crate::net::http::Waits;
use crate::net::tls::Trust;
use crate::reference::Reference;
use crate::sync::OnceMap;

const LAST_WAIT: Duration = Duration::from_secs(1);

/// The connections of one run, made when first needed and shared between threads.
///
/// Dropping it waits up to a second for uploads that are being cancelled, which a registry would
/// otherwise keep until they expire.
pub struct Registries {
    options: Options,
    trust: Arc<Trust>,
    keychain: Arc<Keychain>,
    by_host: OnceMap<String, Arc<Registry>>,
    cancellations: Arc<Cancellations>,
}

// What it shares is behind locks or is set once. Only the functions that it keeps hide that.
impl UnwindSafe for Registries {}
impl RefUnwindSafe for Registries {}

impl Drop for Registries {
    fn drop(&mut self) {
        self.cancellations.wait(LAST_WAIT);
    }
}

impl Registries {
    /// Sends nothing. A bad setting is reported when it is first needed, or by [`Self::check`].
    pub fn with_options(options: Options) -> Self {
        let Options {
            conventions, names, ..
        } = options;
        let trust = Arc::new(Trust::new(conventions, options.network.ca_files.clone()));
        let clouds = Clouds::new(
            &options.skipped_clouds,
            Arc::clone(&trust),
            options.user_agent,
        );
        Self {
            trust,
            keychain: Arc::new(Keychain::new(
                conventions,
                names,
                options.auth_headers.clone(),
                clouds,
            )),
            by_host: OnceMap::default(),
            cancellations: Arc::default(),
            options,
        }
    }

    /// Fails if the headers or the time-out's variable cannot be understood.
    pub fn check(&self) -> Result<()> {
        self.keychain.headers()?;
        Waits::from_variable(self.options.names.timeout_variable).map(drop)
    }

    /// For a process that is about to become another user: reads every file of logins and
    /// certificates, and asks the helpers and the clouds for these images. It sends nothing else and
    /// starts no thread. What is wrong with a source is reported when a registry needs it.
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

    /// The files of tokens that clouds' logins were made from. Each is read again at a renewal,
    /// since the platform replaces it.
    pub fn token_files(&self) -> Vec<PathBuf> {
        self.keychain.clouds.token_files.used()
    }

    /// Has `open` serve for those of [`Self::token_files`] that the process may no longer open.
    pub fn open_token_files_with(
        &self,
        open: impl Fn(&Path) -> io::Result<File> + Send + Sync + 'static,
    ) {
        self.keychain.clouds.token_files.open_with(Box::new(open));
    }

    /// Nothing is sent until the repository is used.
    pub fn repository(&self, reference: &Reference) -> Result<Repository> {
        Ok(Repository {
            remote: self.registry(reference.registry())?,
            name: reference.repository().to_owned(),
        })
    }

    fn registry(&self, host: &str) -> Result<Arc<Registry>> {
        self.by_host.get(host.to_owned(), || {
            let keychain = Arc::clone(&self.keychain);
            Ok(Arc::new(Registry {
                connection: Connection::new(host, &self.options, &self.trust, keychain)?,
                known_blobs: KnownBlobs::default(),
                cancellations: Arc::clone(&self.cancellations),
                manifest_locks: OnceMap::default(),
            }))
        })
    }
}
