//! Which failures are worth another attempt, and how long to wait.

use std::hash::{BuildHasher, RandomState};
use std::io;
use std::time::Duration;

use reqwest::StatusCode;
use reqwest::blocking::Response;
use reqwest::header::RETRY_AFTER;
use serde_json::Value;

use super::credentials::Secrets;
use crate::error::{Error, Result};
use crate::format::json;
use crate::limits;

type Cause = dyn std::error::Error + 'static;

const ATTEMPTS: u32 = 7;
/// A registry that is restarting comes back soon; a mistyped or silent one should be reported soon.
const CONNECTION_ATTEMPTS: u32 = 3;
const FIRST_WAIT: Duration = Duration::from_millis(100);
const LONGEST_WAIT: Duration = Duration::from_mins(1);

#[derive(Default)]
pub(super) struct Backoff {
    failures: u32,
}

impl Backoff {
    /// Sleeps before the next attempt, or gives the error back if there should be none.
    pub(super) fn wait(&mut self, error: Error) -> Result<()> {
        self.failures += 1;
        let asked = match error {
            Error::Transient { retry_after, .. } if self.failures < ATTEMPTS => retry_after,
            Error::Unreachable { .. } if self.failures < CONNECTION_ATTEMPTS => None,
            _ => return Err(error),
        };
        let wait = FIRST_WAIT * (1 << (self.failures - 1));
        // Spread out, so that the jobs of a fleet do not all come back at once.
        let jitter = wait * u32::from(RandomState::new().hash_one(()).to_le_bytes()[0]) / 512;
        std::thread::sleep((wait + jitter).max(asked.unwrap_or_default()));
        Ok(())
    }
}

pub(super) fn retry<T>(mut attempt: impl FnMut() -> Result<T>) -> Result<T> {
    let mut backoff = Backoff::default();
    loop {
        match attempt() {
            Ok(value) => return Ok(value),
            Err(error) => backoff.wait(error)?,
        }
    }
}

pub(super) fn is_transient(status: StatusCode) -> bool {
    matches!(status.as_u16(), 408 | 429 | 500 | 502..=599)
}

/// The error for an answer that is not the one wanted.
pub(super) fn unexpected(request: &str, response: Response) -> Error {
    let status = response.status();
    let retry_after = (response.headers().get(RETRY_AFTER))
        .and_then(|value| value.to_str().ok()?.trim().parse().ok())
        .map(Duration::from_secs);
    let (problem, body) = read_refusal(response);
    let may_pass = is_transient(status) || lacks_a_blob(status, &body);
    let request = request.to_owned();
    match retry_after {
        _ if !may_pass => Error::Registry { request, problem },
        // A quota that is spent for hours is news for the user, not something to sit out.
        Some(wait) if wait > LONGEST_WAIT => Error::Registry {
            request,
            problem: format!("{problem}; try again in {} s", wait.as_secs()),
        },
        _ => Error::Transient {
            request,
            problem,
            retry_after,
        },
    }
}

/// A registry can miss a blob that it has, and so refuse a manifest, while another job or machine
/// stores the same blob.
fn lacks_a_blob(status: StatusCode, body: &Value) -> bool {
    let errors = body["errors"].as_array().into_iter().flatten();
    let mut codes = errors.filter_map(|error| error["code"].as_str());
    status == StatusCode::BAD_REQUEST
        && codes.any(|code| matches!(code, "MANIFEST_BLOB_UNKNOWN" | "BLOB_UNKNOWN"))
}

/// The status, and the registry's own message if that is known to hold no secret.
pub(super) fn explain(response: Response) -> String {
    read_refusal(response).0
}

/// The text of [`explain`], and the whole body, which is not fit to print.
fn read_refusal(response: Response) -> (String, Value) {
    let status = response.status();
    let secrets = response.extensions().get::<Secrets>().cloned();
    let body = limits::read(response, limits::MANIFEST, "").unwrap_or_default();
    let body = json::parse(&body, "").unwrap_or_default();
    let text = match (body["errors"][0]["message"].as_str(), secrets) {
        (Some(message), Some(secrets)) if !secrets.appear_in(message) => {
            format!("{status} ({message:.200})")
        }
        _ => status.to_string(),
    };
    (text, body)
}

/// A body of bounded size. A break in it is worth another attempt.
pub(super) fn body(request: &str, response: Response) -> Result<Vec<u8>> {
    limits::read(response, limits::MANIFEST, request).map_err(|error| match error {
        Error::Io { source, .. } => broken(request, &source),
        other => other,
    })
}

pub(super) fn broken(request: &str, error: &Cause) -> Error {
    if causes(error)
        .filter_map(|cause| cause.downcast_ref())
        .any(reqwest::Error::is_timeout)
    {
        return Error::Unreachable {
            request: request.to_owned(),
            problem: "timed out".to_owned(),
        };
    }
    Error::Transient {
        request: request.to_owned(),
        problem: format!("the transfer broke: {}", root_cause(error)),
        retry_after: None,
    }
}

/// The error for a request that got no answer. URLs are left out: they may be signed.
pub(super) fn unanswered(request: &str, error: reqwest::Error) -> Error {
    let error = error.without_url();
    let cause = root_cause(&error);
    let request = request.to_owned();
    if let Some(tls) = cause.downcast_ref::<rustls::Error>() {
        let hint = match tls {
            rustls::Error::InvalidCertificate(_) => "; name its CA in SSL_CERT_FILE or --ca-file",
            rustls::Error::InvalidMessage(_) => "; plain HTTP needs --insecure-registry",
            _ => "",
        };
        let problem = match tls {
            rustls::Error::General(problem) => format!("TLS: {problem}"),
            _ => format!("TLS: {tls}{hint}"),
        };
        return Error::Registry { request, problem };
    }
    let problem = cause.to_string();
    let cut = cause.downcast_ref::<io::Error>().is_some_and(|error| {
        use io::ErrorKind::{BrokenPipe, ConnectionReset, UnexpectedEof};
        matches!(error.kind(), BrokenPipe | ConnectionReset | UnexpectedEof)
    });
    if error.is_connect() && !cut {
        Error::Unreachable { request, problem }
    } else if error.is_builder() || error.is_redirect() {
        Error::Registry { request, problem }
    } else {
        broken(&request, &error)
    }
}

fn causes(error: &Cause) -> impl Iterator<Item = &Cause> {
    std::iter::successors(Some(error), |&error| {
        // `io::Error::source` skips the error it wraps.
        match error.downcast_ref().and_then(io::Error::get_ref) {
            Some(wrapped) => Some(wrapped as &Cause),
            None => error.source(),
        }
    })
}

fn root_cause(error: &Cause) -> &Cause {
    causes(error).last().unwrap_or(error)
}

pub(super) fn successful(request: &str, response: Response) -> Result<Response> {
    if response.status().is_success() {
        Ok(response)
    } else {
        Err(unexpected(request, response))
    }
}
