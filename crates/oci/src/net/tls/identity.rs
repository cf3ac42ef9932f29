//! Client certificates.

use std::path::Path;
use std::sync::Arc;

use memchr::memmem;
use rustls::SignatureScheme;
use rustls::client::ResolvesClientCert;
use rustls::pki_types::PrivateKeyDer;
use rustls::pki_types::pem::PemObject;
use rustls::sign::CertifiedKey;

use super::authorities::read_certificates;
use super::curves::PROVIDER;
use super::pem;
use crate::error::{Error, Result};
use crate::limits;

#[derive(Debug)]
pub(super) struct Identities(pub(super) Vec<Arc<CertifiedKey>>);

pub(super) fn read(certificate: &Path, key: &Path) -> Result<Arc<CertifiedKey>> {
    let chain = read_certificates(certificate)?;
    let unusable = |problem| Error::malformed(key.display(), problem);
    let der = PrivateKeyDer::from_pem_slice(&pem::tidy(&limits::read_file(key)?))
        .map_err(|_| unusable("not an unencrypted PEM key"))?;
    let signer = (PROVIDER.key_provider.load_private_key(der))
        .map_err(|_| unusable("not an RSA (2048 to 4096 bits), P-256, P-384 or Ed25519 key"))?;
    // Compared by hand, since rustls cannot parse the version 1 certificates that servers accept.
    let public = signer.public_key();
    if public.is_some_and(|public| memmem::find(&chain[0], &public).is_none()) {
        return Err(unusable("not the key of its certificate"));
    }
    Ok(Arc::new(CertifiedKey::new(chain, signer)))
}

impl ResolvesClientCert for Identities {
    /// The first that can sign, with a preference for one from an issuer that the server names.
    fn resolve(&self, issuers: &[&[u8]], schemes: &[SignatureScheme]) -> Option<Arc<CertifiedKey>> {
        let names = |der: &[u8]| issuers.iter().any(|name| memmem::find(der, name).is_some());
        let able = (self.0.iter()).filter(|it| it.key.choose_scheme(schemes).is_some());
        able.min_by_key(|it| !it.cert.iter().any(|der| names(der)))
            .cloned()
    }

    fn has_certs(&self) -> bool {
        !self.0.is_empty()
    }
}
