//! The error for a request that got no whole answer. URLs are left out: they may be signed.

use std::io::{self, ErrorKind};

use rustls::{AlertDescription as Alert, CertificateError};

use super::dialer::NotConnected;
use crate::error::Error;
use crate::net::address::Forbidden;
use crate::net::settings::Names;

pub(super) fn unanswered(request: &str, error: ureq::Error, names: Names) -> Error {
    let lasting = |problem: &str| Error::Registry {
        request: request.to_owned(),
        problem: problem.to_owned(),
    };
    match error {
        ureq::Error::Other(other) => match other.downcast::<NotConnected>() {
            Ok(failure) => not_connected(request, &failure, names),
            Err(other) => broken(request, &io::Error::other(other), names),
        },
        ureq::Error::Http(_) | ureq::Error::BadUri(_) => lasting("not a usable URL"),
        ureq::Error::LargeResponseHeader(..) => lasting("the headers of the answer are too large"),
        other => broken(request, &other.into_io(), names),
    }
}

fn not_connected(request: &str, failure: &NotConnected, names: Names) -> Error {
    let NotConnected { cause, proxy } = failure;
    if cause
        .get_ref()
        .is_some_and(<dyn std::error::Error + Send + Sync>::is::<Forbidden>)
    {
        return Error::Registry {
            request: request.to_owned(),
            problem: cause.to_string(),
        };
    }
    let was_cut = matches!(
        cause.kind(),
        ErrorKind::BrokenPipe | ErrorKind::ConnectionReset | ErrorKind::UnexpectedEof
    );
    if was_cut || tls_problem(cause, names).is_some() {
        return match proxy {
            Some(proxy) => broken(&format!("{request}, by the proxy {proxy}"), cause, names),
            None => broken(request, cause, names),
        };
    }
    Error::Unreachable {
        request: request.to_owned(),
        problem: match proxy {
            Some(proxy) => format!("the proxy {proxy}: {cause}"),
            None => cause.to_string(),
        },
    }
}

pub(super) fn broken(request: &str, cause: &io::Error, names: Names) -> Error {
    let request = request.to_owned();
    match tls_problem(cause, names) {
        Some(problem) => Error::Registry { request, problem },
        None if cause.kind() == ErrorKind::TimedOut => Error::Unreachable {
            request,
            problem: match names.timeout_variable {
                Some(variable) => format!("timed out; {variable} sets the seconds to wait"),
                None => "timed out".to_owned(),
            },
        },
        None => Error::Transient {
            request,
            problem: format!("the transfer broke: {cause}"),
            retry_after: None,
        },
    }
}

/// A fault of TLS that another attempt would meet again.
fn tls_problem(cause: &io::Error, names: Names) -> Option<String> {
    let tls = cause.get_ref()?.downcast_ref::<rustls::Error>()?;
    let hint = match tls {
        rustls::Error::General(problem) => return Some(format!("TLS: {problem}")),
        rustls::Error::DecryptError
        | rustls::Error::AlertReceived(Alert::InternalError | Alert::BadRecordMac) => return None,
        rustls::Error::InvalidCertificate(problem) => certificate_cure(problem, names),
        rustls::Error::InvalidMessage(_) => {
            (names.insecure_setting).map(|setting| format!("plain HTTP needs {setting}"))
        }
        rustls::Error::AlertReceived(
            Alert::CertificateRequired | Alert::BadCertificate | Alert::UnknownCA,
        ) => Some(
            "it wants a client certificate that it trusts, as NAME.cert and NAME.key in certs.d"
                .to_owned(),
        ),
        _ => None,
    };
    Some(hint.map_or_else(|| format!("TLS: {tls}"), |it| format!("TLS: {tls}; {it}")))
}

fn certificate_cure(problem: &CertificateError, names: Names) -> Option<String> {
    let what = match problem {
        CertificateError::UnknownIssuer | CertificateError::BadSignature => "its CA",
        // rustls has no variant for this fault, and does not export webpki's.
        CertificateError::Other(it) if it.to_string().contains("CaUsedAsEndEntity") => {
            "this very certificate, which is marked as a CA's,"
        }
        _ => return None,
    };
    Some(match names.ca_setting {
        Some(setting) => format!("name {what} in SSL_CERT_FILE, certs.d or {setting}"),
        None => format!("name {what} in SSL_CERT_FILE or certs.d"),
    })
}
