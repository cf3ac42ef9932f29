//! The error for a request that got no whole answer. URLs are left out: they may be signed.

use std::io::{self, ErrorKind};

use rustls::AlertDescription as Alert;

use super::transport::NotConnected;
use super::waits::VARIABLE;
use crate::error::Error;

pub(super) fn unanswered(request: &str, error: ureq::Error) -> Error {
    let lasting = |problem: &str| Error::Registry {
        request: request.to_owned(),
        problem: problem.to_owned(),
    };
    match error {
        ureq::Error::Other(other) => match other.downcast::<NotConnected>() {
            Ok(failure) => not_connected(request, &failure),
            Err(other) => broken(request, &io::Error::other(other)),
        },
        ureq::Error::Http(_) | ureq::Error::BadUri(_) => lasting("not a usable URL"),
        ureq::Error::LargeResponseHeader(..) => lasting("the headers of the answer are too large"),
        other => broken(request, &other.into_io()),
    }
}

fn not_connected(request: &str, NotConnected { cause, proxy }: &NotConnected) -> Error {
    let was_cut = matches!(
        cause.kind(),
        ErrorKind::BrokenPipe | ErrorKind::ConnectionReset | ErrorKind::UnexpectedEof
    );
    if was_cut || tls_problem(cause).is_some() {
        return broken(request, cause);
    }
    Error::Unreachable {
        request: request.to_owned(),
        problem: match proxy {
            Some(proxy) => format!("the proxy {proxy}: {cause}"),
            None => cause.to_string(),
        },
    }
}

pub(crate) fn broken(request: &str, cause: &io::Error) -> Error {
    let request = request.to_owned();
    match tls_problem(cause) {
        Some(problem) => Error::Registry { request, problem },
        None if cause.kind() == ErrorKind::TimedOut => Error::Unreachable {
            request,
            problem: format!("timed out; {VARIABLE} sets the seconds to wait"),
        },
        None => Error::Transient {
            request,
            problem: format!("the transfer broke: {cause}"),
            retry_after: None,
        },
    }
}

/// A fault of TLS that another attempt would meet again.
fn tls_problem(cause: &io::Error) -> Option<String> {
    let tls = cause.get_ref()?.downcast_ref::<rustls::Error>()?;
    let hint = match tls {
        rustls::Error::General(problem) => return Some(format!("TLS: {problem}")),
        rustls::Error::DecryptError
        | rustls::Error::AlertReceived(Alert::InternalError | Alert::BadRecordMac) => return None,
        rustls::Error::InvalidCertificate(_) => {
            "; name its CA in SSL_CERT_FILE, certs.d or cnb-image's --ca-file"
        }
        rustls::Error::InvalidMessage(_) => "; plain HTTP needs --insecure-registry",
        rustls::Error::AlertReceived(
            Alert::CertificateRequired | Alert::BadCertificate | Alert::UnknownCA,
        ) => "; it wants a client certificate that it trusts, as NAME.cert and NAME.key in certs.d",
        _ => "",
    };
    Some(format!("TLS: {tls}{hint}"))
}
