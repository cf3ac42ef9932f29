//! The certificate authorities to trust, each set read only when those before it have not served.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use rustls::pki_types::CertificateDer;
use rustls::pki_types::pem::PemObject;

use super::pem;
use super::pool::Pool;
use crate::error::{Error, Result};
use crate::limits;
use crate::net::settings::Conventions;
use crate::net::variables;

/// Where distributions keep them all in one file. The first that exists counts.
const BUNDLES: [&str; 6] = [
    "/etc/ssl/certs/ca-certificates.crt",
    "/etc/pki/tls/certs/ca-bundle.crt",
    "/etc/ssl/ca-bundle.pem",
    "/etc/pki/tls/cacert.pem",
    "/etc/pki/ca-trust/extracted/pem/tls-ca-bundle.pem",
    "/etc/ssl/cert.pem",
];
const FOLDERS: [&str; 2] = ["/etc/ssl/certs", "/etc/pki/tls/certs"];

#[derive(Debug)]
pub(crate) struct Authorities {
    file: Option<PathBuf>,
    folders: Vec<PathBuf>,
    uses_system: bool,
    named: OnceLock<Pool>,
    bundle: OnceLock<Pool>,
    loose: OnceLock<Pool>,
}

impl Authorities {
    pub(crate) fn new(conventions: Conventions) -> Self {
        let folders = variables::get("SSL_CERT_DIR");
        Self {
            file: variables::path("SSL_CERT_FILE"),
            // In Go either variable alone leaves the system's authorities, which it finds twice.
            uses_system: folders.is_none()
                || (conventions == Conventions::Go && variables::get("SSL_CERT_FILE").is_none()),
            folders: folders.iter().flat_map(std::env::split_paths).collect(),
            named: OnceLock::new(),
            bundle: OnceLock::new(),
            loose: OnceLock::new(),
        }
    }

    /// Those of `SSL_CERT_FILE` and `SSL_CERT_DIR`.
    pub(crate) fn named(&self) -> &Pool {
        let files = self.file.iter().cloned();
        let files = files.chain(self.folders.iter().flat_map(|folder| files_in(folder)));
        self.named.get_or_init(|| pool_of(files))
    }

    pub(super) fn pools(&self) -> impl Iterator<Item = &Pool> {
        let system: [fn(&Self) -> &Pool; 2] = [Self::bundle, Self::loose];
        let system = system.into_iter().filter(|_| self.uses_system);
        std::iter::once_with(|| self.named()).chain(system.map(|pool| pool(self)))
    }

    fn bundle(&self) -> &Pool {
        let files = BUNDLES.iter().map(PathBuf::from).filter(|it| it.is_file());
        self.bundle.get_or_init(|| pool_of(files.take(1)))
    }

    fn loose(&self) -> &Pool {
        self.loose.get_or_init(|| {
            let pool = pool_of(FOLDERS.iter().flat_map(|it| files_in(it.as_ref())));
            if pool.is_empty() && self.bundle().is_empty() {
                return Pool::built_in();
            }
            pool
        })
    }

    /// A bad `SSL_CERT_FILE` matters only once a certificate is refused, and is then the likely cause.
    pub(super) fn unusable_file(&self) -> Option<Error> {
        read_certificates(self.file.as_ref()?).err()
    }
}

fn pool_of(paths: impl Iterator<Item = PathBuf>) -> Pool {
    let certificates = paths.filter_map(|path| read_certificates(&path).ok());
    Pool::new(certificates.flatten().collect())
}

/// In the order of their names, and none if the folder cannot be read.
pub(super) fn files_in(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut paths: Vec<_> = entries
        .map(|it| it.path())
        .filter(|it| it.is_file())
        .collect();
    paths.sort();
    paths
}

pub(super) fn read_certificates(path: &Path) -> Result<Vec<CertificateDer<'static>>> {
    let bytes = limits::read_file(path)?;
    let text = pem::tidy(&bytes);
    // As in Go, one damaged block does not spoil a bundle.
    let found: Vec<_> = CertificateDer::pem_slice_iter(&text).flatten().collect();
    if found.is_empty() {
        let problem = match bytes[..] {
            [0x30, 0x81 | 0x82, ..] => {
                "not a PEM certificate; it may be DER, which `openssl x509 -inform DER` converts"
            }
            _ => "not a PEM certificate",
        };
        return Err(Error::malformed(path.display(), problem));
    }
    Ok(found)
}
