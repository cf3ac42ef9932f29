//! Which failures are worth another attempt, and how long to wait.

use std::hash::{BuildHasher, RandomState};
use std::time::{Duration, Instant, SystemTime};

use crate::error::{Error, Result};
use crate::net::http::{Refusal, Response, StatusCode};

const ATTEMPTS: u32 = 7;
/// A registry that is restarting comes back soon; a mistyped or silent one should be reported soon.
const CONNECTION_ATTEMPTS: u32 = 3;
const FIRST_WAIT: Duration = Duration::from_millis(100);
const LONGEST_WAIT: Duration = Duration::from_mins(1);
const TEMPORARY_CODES: [&str; 4] = [
    "BLOB_UPLOAD_INVALID",
    "TOOMANYREQUESTS",
    "UNAVAILABLE",
    "UNKNOWN",
];

#[derive(Default)]
pub(super) struct Backoff {
    failures: u32,
    last_attempt: Option<Instant>,
}

impl Backoff {
    /// Sleeps before the next attempt, or gives the error back if there should be none.
    pub(super) fn wait(&mut self, error: Error) -> Result<()> {
        self.failures += 1;
        // A silence of minutes is sat out twice at most.
        let was_long = (self.last_attempt).is_some_and(|at| at.elapsed() > 2 * LONGEST_WAIT);
        let asked = match error {
            Error::Transient { retry_after, .. } if self.failures < ATTEMPTS => retry_after,
            Error::Unreachable { .. } if self.failures < CONNECTION_ATTEMPTS && !was_long => None,
            _ => return Err(error),
        };
        let wait = FIRST_WAIT * (1 << (self.failures - 1));
        // Spread out, so that the jobs of a fleet do not all come back at once.
        let jitter = wait * u32::from(RandomState::new().hash_one(()).to_le_bytes()[0]) / 512;
        std::thread::sleep((wait + jitter).max(asked.unwrap_or_default()));
        self.last_attempt = Some(Instant::now());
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
    matches!(status.as_u16(), 408 | 429 | 499 | 500 | 502..=599)
}

/// Whether the body has only codes that go-containerregistry tries again for, whatever the status.
pub(super) fn is_temporary(refusal: &Refusal) -> bool {
    let passes = |code: &String| TEMPORARY_CODES.contains(&code.as_str());
    !refusal.codes.is_empty() && refusal.codes.iter().all(passes)
}

/// The same for a 401 or a 403. To a read, some registries give every refusal as `UNKNOWN`.
pub(super) fn is_no_refusal(refusal: &Refusal, only_reads: bool) -> bool {
    is_temporary(refusal) && !(only_reads && refusal.codes.iter().any(|code| code == "UNKNOWN"))
}

pub(super) fn successful(response: Response) -> Result<Response> {
    if response.status.is_success() {
        Ok(response)
    } else {
        Err(unexpected(response))
    }
}

/// The error for an answer that is not the one wanted.
pub(super) fn unexpected(mut response: Response) -> Error {
    let refusal = response.refusal();
    let may_pass = is_transient(response.status) || is_temporary(&refusal);
    refused(&response, refusal, may_pass)
}

pub(super) fn refused(response: &Response, refusal: Refusal, may_pass: bool) -> Error {
    let asked = response.header("retry-after");
    let asked = asked.and_then(|it| retry_after(it, response.header("date")));
    let (request, problem) = (response.request.clone(), refusal.text);
    match asked {
        _ if !may_pass => Error::Registry { request, problem },
        // A quota that is spent for hours is news for the user, not something to sit out.
        Some(wait) if wait > LONGEST_WAIT => Error::Registry {
            request,
            problem: format!("{problem}; try again in {} s", wait.as_secs()),
        },
        retry_after => Error::Transient {
            request,
            problem,
            retry_after,
        },
    }
}

/// RFC 9110, 10.2.3: seconds or a date. A date is by the server's clock, which `date` gives.
fn retry_after(value: &str, date: Option<&str>) -> Option<Duration> {
    if let Ok(seconds) = value.trim().parse() {
        return Some(Duration::from_secs(seconds));
    }
    let time = |text: &str| httpdate::parse_http_date(text).ok();
    let now = date.and_then(time).unwrap_or_else(SystemTime::now);
    Some(time(value)?.duration_since(now).unwrap_or_default())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn retry_after_is_seconds_or_a_date_by_the_servers_clock() {
        let now = Some("Sun, 06 Nov 1994 08:49:30 GMT");
        for (value, date, seconds) in [
            (" 7 ", None, Some(7)),
            ("Sun, 06 Nov 1994 08:49:37 GMT", now, Some(7)),
            ("Sunday, 06-Nov-94 08:49:37 GMT", now, Some(7)),
            ("Sun Nov  6 08:49:37 1994", now, Some(7)),
            ("Sun, 06 Nov 1994 08:49:37 GMT", None, Some(0)),
            ("soon", now, None),
            ("-1", now, None),
        ] {
            assert_eq!(
                retry_after(value, date).map(|it| it.as_secs()),
                seconds,
                "{value}"
            );
        }
    }
}
