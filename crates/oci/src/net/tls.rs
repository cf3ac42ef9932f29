//! TLS settings from files: for a registry, from `certs.d`.

mod authorities;
mod certificate;
mod curves;
mod identity;
mod pem;
mod pool;
mod verifier;

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustls::ClientConfig;

use self::authorities::{Authorities, files_in, read_certificates};
use self::identity::Identities;
use self::pool::Pool;
use self::verifier::Verifier;
use super::settings::Conventions;
use super::variables;
use crate::error::{Error, Result};
use crate::reference::canonical_host;

const SYSTEM_FOLDERS: [&str; 2] = ["/etc/docker/certs.d", "/etc/containers/certs.d"];
const HOME_FOLDERS: [&str; 2] = [".config/containers/certs.d", ".config/docker/certs.d"];

/// A client config from PEM files, which are read at once. With a `ca`, nothing else is trusted.
/// `client` is a certificate and its key.
pub fn tls_config(
    ca: Option<&Path>,
    client: Option<(&Path, &Path)>,
    verify: bool,
) -> Result<Arc<ClientConfig>> {
    let verifier = Verifier {
        is_on: verify,
        own: Pool::new(ca.map(read_certificates).transpose()?.unwrap_or_default()),
        others: (ca.is_none()).then(|| Arc::new(Authorities::new(Conventions::Go))),
    };
    let identity = client.map(|(certificate, key)| identity::read(certificate, key));
    config(
        verifier,
        Identities(identity.into_iter().collect::<Result<_>>()?),
    )
}

pub(crate) struct Trust {
    ca_files: Vec<PathBuf>,
    authorities: Arc<Authorities>,
    /// Each host that has a folder in a `certs.d`, with that folder.
    folders: Vec<(String, PathBuf)>,
}

pub(crate) struct HostTls {
    pub(crate) config: Arc<ClientConfig>,
    /// Why a client certificate is not offered. That matters only to a server that wants one.
    pub(crate) problem: Option<String>,
}

impl Trust {
    pub(crate) fn new(conventions: Conventions, ca_files: Vec<PathBuf>) -> Self {
        let own = HOME_FOLDERS.into_iter().filter_map(variables::in_home);
        let parents = SYSTEM_FOLDERS.map(PathBuf::from).into_iter().chain(own);
        let entries = parents.flat_map(fs::read_dir).flatten().flatten();
        let host = |entry: &fs::DirEntry| canonical_host(&entry.file_name().to_string_lossy());
        Self {
            ca_files,
            authorities: Arc::new(Authorities::new(conventions)),
            folders: entries.map(|it| (host(&it), it.path())).collect(),
        }
    }

    pub(crate) fn hosts_with_files(&self) -> impl Iterator<Item = &str> {
        self.folders.iter().map(|(host, _)| host.as_str())
    }

    /// Reads what the variables name, which only the present user may be able to.
    pub(crate) fn read_named_authorities(&self) {
        self.authorities.named();
    }

    pub(crate) fn for_host(&self, host: &str, verify: bool) -> Result<HostTls> {
        let folders = self.folders.iter().filter(|(name, _)| name == host);
        let files: Vec<_> = folders.flat_map(|(_, folder)| files_in(folder)).collect();
        let ending =
            |end| (files.iter()).filter(move |it| it.extension().is_some_and(|it| it == end));
        let mut own = Vec::new();
        for path in self.ca_files.iter().chain(ending("crt")) {
            own.append(&mut read_certificates(path)?);
        }
        let (mut identities, mut problem) = (Vec::new(), None);
        for path in
            ending("cert").chain(ending("key").filter(|it| !it.with_extension("cert").exists()))
        {
            match identity::read(&path.with_extension("cert"), &path.with_extension("key")) {
                Ok(identity) => identities.push(identity),
                Err(error) => problem = Some(error.to_string()),
            }
        }
        let verifier = Verifier {
            is_on: verify,
            own: Pool::new(own),
            others: Some(Arc::clone(&self.authorities)),
        };
        let config = config(verifier, Identities(identities))?;
        Ok(HostTls { config, problem })
    }
}

fn config(verifier: Verifier, identities: Identities) -> Result<Arc<ClientConfig>> {
    let builder = ClientConfig::builder_with_provider(Arc::clone(&curves::PROVIDER))
        .with_safe_default_protocol_versions()
        .map_err(|error| Error::malformed("the TLS settings", error))?
        .dangerous()
        .with_custom_certificate_verifier(Arc::new(verifier));
    Ok(Arc::new(
        builder.with_client_cert_resolver(Arc::new(identities)),
    ))
}
