//! A set of trusted certificates, and whether it vouches for a server's.

use rustls::client::verify_server_cert_signed_by_trust_anchor;
use rustls::pki_types::{CertificateDer, TrustAnchor, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{CertificateError, Error, RootCertStore};

use super::certificate::Limits;
use super::curves::PROVIDER;

#[derive(Debug, Default)]
pub(crate) struct Pool {
    certificates: Vec<(CertificateDer<'static>, Limits)>,
    anchors: Vec<(TrustAnchor<'static>, Limits)>,
}

impl Pool {
    pub(super) fn new(certificates: Vec<CertificateDer<'static>>) -> Self {
        let mut pool = Self::default();
        for certificate in certificates {
            if let Some(limits) = Limits::of(&certificate) {
                let mut store = RootCertStore::empty();
                store.add_parsable_certificates([CertificateDer::from(&*certificate)]);
                (pool.anchors).extend(store.roots.pop().map(|it| (it, limits.clone())));
                pool.certificates.push((certificate, limits));
            }
        }
        pool
    }

    /// Mozilla's authorities.
    pub(super) fn built_in() -> Self {
        let anchors = webpki_roots::TLS_SERVER_ROOTS.iter();
        Self {
            certificates: Vec::new(),
            anchors: anchors.map(|it| (it.clone(), Limits::NONE)).collect(),
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.anchors.is_empty()
    }

    pub(super) fn verify(
        &self,
        presented: &CertificateDer,
        intermediates: &[CertificateDer],
        now: UnixTime,
    ) -> Result<(), Error> {
        // `openssl req -x509` marks what it makes as a CA's certificate, which webpki lets no server
        // present. One that is itself trusted needs no chain.
        if let Some((_, limits)) = self.certificates.iter().find(|(it, _)| it == presented) {
            return Ok(limits.check_dates(now)?);
        }
        let parsed = ParsedCertificate::try_from(presented)?;
        let signed_by = |is_wanted: &dyn Fn(&Limits) -> bool| {
            let anchors = self.anchors.iter().filter(|(_, it)| is_wanted(it));
            let roots = anchors.map(|(anchor, _)| anchor.clone()).collect();
            let all = PROVIDER.signature_verification_algorithms.all;
            verify_server_cert_signed_by_trust_anchor(&parsed, &roots, intermediates, now, all)
        };
        signed_by(&|it| it.may_sign && it.check_dates(now).is_ok()).map_err(|error| {
            let problem = if signed_by(&|it| it.may_sign).is_ok() {
                "has expired or is not yet valid"
            } else if signed_by(&|_| true).is_ok() {
                "is not marked as a CA's that may sign certificates"
            } else {
                return error;
            };
            Error::General(format!(
                "the trusted certificate that signed the server's {problem}"
            ))
        })
    }
}

pub(super) fn is_unknown_issuer(error: &Error) -> bool {
    *error == CertificateError::UnknownIssuer.into()
}
