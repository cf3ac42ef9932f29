//! Whether a server's certificate is to be trusted, by Go's standards.

use std::sync::Arc;

use memchr::memmem;
use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{verify_server_cert_signed_by_trust_anchor, verify_server_name};
use rustls::crypto::{self, WebPkiSupportedAlgorithms};
use rustls::pki_types::{
    AlgorithmIdentifier, CertificateDer, InvalidSignature, ServerName,
    SignatureVerificationAlgorithm, UnixTime,
};
use rustls::server::ParsedCertificate;
use rustls::{CertificateError, DigitallySignedStruct, Error};

use super::authorities::{Authorities, Pool};
use super::curves::PROVIDER;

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
        let shown = without_ca_mark(presented);
        let restoring = |&algorithm| Restoring {
            algorithm,
            shown: &shown,
            presented,
        };
        let restoring: Vec<_> = algorithms().all.iter().map(restoring).collect();
        let all: Vec<_> = restoring
            .iter()
            .map(|it| it as &dyn SignatureVerificationAlgorithm)
            .collect();
        let parsed = ParsedCertificate::try_from(&shown)?;
        let unknown = Error::from(CertificateError::UnknownIssuer);
        let mut failure = unknown.clone();
        let others = self.others.iter().flat_map(|others| others.pools());
        for Pool {
            certificates,
            roots,
        } in [&self.own].into_iter().chain(others)
        {
            match verify_server_cert_signed_by_trust_anchor(
                &parsed,
                roots,
                intermediates,
                now,
                &all,
            ) {
                Ok(()) => return Ok(()),
                Err(error) if error != unknown => failure = error,
                // The certificate itself may be trusted. Its dates were checked before its issuer.
                Err(_) if certificates.contains(presented) => return Ok(()),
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

/// `openssl req -x509` marks what it makes as a CA's certificate. Go lets a server present such
/// a one, and webpki does not, so it is shown a copy with that one flag cleared.
fn without_ca_mark(certificate: &[u8]) -> CertificateDer<'static> {
    const BASIC_CONSTRAINTS: [u8; 5] = [0x06, 0x03, 0x55, 0x1d, 0x13];
    const TRUE: [u8; 3] = [0x01, 0x01, 0xff];
    let mut copy = certificate.to_vec();
    if let Some(at) = memmem::find(certificate, &BASIC_CONSTRAINTS) {
        let rest = &certificate[at + BASIC_CONSTRAINTS.len()..];
        // After the flag `critical` come an octet string, and a sequence that starts with `cA`.
        let rest = rest.strip_prefix(&TRUE).unwrap_or(rest);
        if let [0x04, _, 0x30, _, 0x01, 0x01, 0xff, after @ ..] = rest {
            copy[certificate.len() - after.len() - 1] = 0;
        }
    }
    copy.into()
}

/// Checks a signature over part of the copy against the same part of what the server presented.
#[derive(Debug)]
struct Restoring<'a> {
    algorithm: &'a dyn SignatureVerificationAlgorithm,
    shown: &'a [u8],
    presented: &'a [u8],
}

impl SignatureVerificationAlgorithm for Restoring<'_> {
    fn verify_signature(
        &self,
        key: &[u8],
        message: &[u8],
        signature: &[u8],
    ) -> Result<(), InvalidSignature> {
        // The signed part follows the certificate's own tag and length.
        let start = (2..=5).find(|&at| self.shown.get(at..at + message.len()) == Some(message));
        let signed = start.map_or(message, |at| &self.presented[at..at + message.len()]);
        self.algorithm.verify_signature(key, signed, signature)
    }

    fn public_key_alg_id(&self) -> AlgorithmIdentifier {
        self.algorithm.public_key_alg_id()
    }

    fn signature_alg_id(&self) -> AlgorithmIdentifier {
        self.algorithm.signature_alg_id()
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
