//! Whether a server's certificate is to be trusted.

use std::sync::Arc;

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::verify_server_name;
use rustls::crypto::{self, WebPkiSupportedAlgorithms};
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{CertificateError, DigitallySignedStruct, Error};

use super::authorities::Authorities;
use super::curves::PROVIDER;
use super::pool::{Pool, is_unknown_issuer};

#[derive(Debug)]
pub(super) struct Verifier {
    /// Off, nothing is parsed, so any certificate and any kind of key will do.
    pub(super) is_on: bool,
    pub(super) own: Pool,
    pub(super) others: Option<Arc<Authorities>>,
}

fn algorithms() -> &'static WebPkiSupportedAlgorithms {
    &PROVIDER.signature_verification_algorithms
}

impl Verifier {
    fn check_chain(
        &self,
        presented: &CertificateDer,
        intermediates: &[CertificateDer],
        now: UnixTime,
    ) -> Result<(), Error> {
        let mut failure = Error::from(CertificateError::UnknownIssuer);
        let others = self.others.iter().flat_map(|others| others.pools());
        for pool in [&self.own].into_iter().chain(others) {
            match pool.verify(presented, intermediates, now) {
                Ok(()) => return Ok(()),
                Err(error) if is_unknown_issuer(&failure) => failure = error,
                Err(_) => {}
            }
        }
        Err(
            match self.others.as_ref().and_then(|it| it.unusable_file()) {
                Some(error) => Error::General(format!(
                    "untrusted certificate, and SSL_CERT_FILE is unusable: {error}"
                )),
                None => failure,
            },
        )
    }
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        presented: &CertificateDer,
        intermediates: &[CertificateDer],
        name: &ServerName,
        _ocsp: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        if self.is_on {
            self.check_chain(presented, intermediates, now)?;
            verify_server_name(&ParsedCertificate::try_from(presented)?, name)?;
        }
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        if !self.is_on {
            return Ok(HandshakeSignatureValid::assertion());
        }
        crypto::verify_tls12_signature(message, certificate, signature, algorithms())
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        if !self.is_on {
            return Ok(HandshakeSignatureValid::assertion());
        }
        crypto::verify_tls13_signature(message, certificate, signature, algorithms())
    }

    fn supported_verify_schemes(&self) -> Vec<rustls::SignatureScheme> {
        algorithms().supported_schemes()
    }
}
