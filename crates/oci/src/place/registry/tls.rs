//! Which certificates to trust.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{verify_server_cert_signed_by_trust_anchor, verify_server_name};
use rustls::crypto::{self, WebPkiSupportedAlgorithms, ring};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{CertificateError, ClientConfig, DigitallySignedStruct, RootCertStore};

use crate::error::{Error, Result};
use crate::format::text::without_bom;
use crate::limits;

/// Where Docker and skopeo look for `HOST/*.crt`.
const CERTIFICATE_FOLDERS: [&str; 2] = ["/etc/docker/certs.d", "/etc/containers/certs.d"];
/// Where distributions keep the system's authorities.
const SYSTEM_FOLDERS: [&str; 2] = ["/etc/ssl/certs", "/etc/pki/tls/certs"];

#[derive(Debug)]
pub(super) struct Trust {
    pub(super) insecure: bool,
    extra: Vec<CertificateDer<'static>>,
    /// Loaded at the first handshake, so that plain HTTP needs no CA bundle.
    all: OnceLock<(Vec<CertificateDer<'static>>, RootCertStore)>,
    algorithms: WebPkiSupportedAlgorithms,
}

impl Trust {
    pub(super) fn new(host: &str, ca_files: &[PathBuf], insecure: bool) -> Result<Self> {
        let own = std::env::home_dir().map(|home| home.join(".config/containers/certs.d"));
        let for_host = (CERTIFICATE_FOLDERS
            .map(PathBuf::from)
            .into_iter()
            .chain(own))
        .filter_map(|folder| fs::read_dir(folder.join(host)).ok())
        .flat_map(|files| files.flatten().map(|file| file.path()))
        .filter(|path| path.extension().is_some_and(|end| end == "crt"));
        let mut extra = Vec::new();
        for path in ca_files.iter().cloned().chain(for_host) {
            extra.append(&mut read_certificates(&path)?);
        }
        Ok(Self {
            insecure,
            extra,
            all: OnceLock::new(),
            algorithms: provider().signature_verification_algorithms,
        })
    }

    pub(super) fn into_config(self) -> Result<ClientConfig, rustls::Error> {
        let builder = ClientConfig::builder_with_provider(Arc::new(provider()))
            .with_safe_default_protocol_versions()?
            .dangerous()
            .with_custom_certificate_verifier(Arc::new(self));
        Ok(builder.with_no_client_auth())
    }

    fn load(&self) -> (Vec<CertificateDer<'static>>, RootCertStore) {
        let mut certificates = rustls_native_certs::load_native_certs().certs;

        if let (Some(file), None) = (variable("SSL_CERT_FILE"), variable("SSL_CERT_DIR")) {
            certificates.extend(read_certificates(file.as_ref()).unwrap_or_default());
            // As in Go, a private CA named by the file does not hide the public ones.
            for folder in SYSTEM_FOLDERS.map(Path::new) {
                let mut found = rustls_native_certs::load_certs_from_paths(None, Some(folder));
                certificates.append(&mut found.certs);
            }
        }
        certificates.extend_from_slice(&self.extra);
        let mut roots = RootCertStore::empty();
        roots.add_parsable_certificates(certificates.iter().cloned());
        (certificates, roots)
    }
}

// The other provider adds post-quantum key exchange, and a large C library to every build.
#[allow(deprecated)]
fn provider() -> crypto::CryptoProvider {
    ring::default_provider()
}

fn read_certificates(path: &Path) -> Result<Vec<CertificateDer<'static>>> {
    let bytes = limits::read_file(path)?;
    let found: Result<Vec<_>, _> = CertificateDer::pem_slice_iter(&without_bom(&bytes)).collect();
    let found = found.ok().filter(|certificates| !certificates.is_empty());
    found.ok_or_else(|| Error::malformed(path.display(), "not a PEM certificate"))
}

fn variable(name: &str) -> Option<std::ffi::OsString> {
    std::env::var_os(name).filter(|value| !value.is_empty())
}

/// A bad `SSL_CERT_FILE` matters only once a certificate is refused, and is then the likely cause.
fn unreadable_variable() -> Option<rustls::Error> {
    let error = read_certificates(variable("SSL_CERT_FILE")?.as_ref()).err()?;
    Some(rustls::Error::General(format!(
        "untrusted certificate, and SSL_CERT_FILE is unusable: {error}"
    )))
}

/// Whether the one fault found is that a server presented a CA's certificate. That is checked
/// after the dates, and rustls has no variant for it.
fn is_ca_as_server(error: &rustls::Error) -> bool {
    matches!(error, rustls::Error::InvalidCertificate(CertificateError::Other(other))
        if other.to_string().contains("CaUsedAsEndEntity"))
}

impl ServerCertVerifier for Trust {
    fn verify_server_cert(
        &self,
        presented: &CertificateDer,
        intermediates: &[CertificateDer],
        name: &ServerName,
        _ocsp: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, rustls::Error> {
        if self.insecure {
            return Ok(ServerCertVerified::assertion());
        }
        let (trusted, roots) = self.all.get_or_init(|| self.load());
        let parsed = ParsedCertificate::try_from(presented)?;
        let all = self.algorithms.all;
        match verify_server_cert_signed_by_trust_anchor(&parsed, roots, intermediates, now, all) {
            // `openssl req -x509` makes such certificates, and Docker accepts one that is trusted.
            Err(error) if is_ca_as_server(&error) => {
                if !trusted.contains(presented) {
                    let unknown = CertificateError::UnknownIssuer.into();
                    return Err(unreadable_variable().unwrap_or(unknown));
                }
            }
            Err(error) => return Err(unreadable_variable().unwrap_or(error)),
            Ok(()) => {}
        }
        verify_server_name(&parsed, name)?;
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        crypto::verify_tls12_signature(message, certificate, signature, &self.algorithms)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        crypto::verify_tls13_signature(message, certificate, signature, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<rustls::SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}
