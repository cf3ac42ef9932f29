//! Which failures are worth another attempt, and how long to wait.

use std::hash::{BuildHasher, RandomState};
use std::time::{Duration, Instant};

use crate::error::{Error, Result};
use crate::net::http::{Refusal, Response, StatusCode};

const ATTEMPTS: u32 = 7;
/// A registry that is restarting comes back soon; a mistyped or silent one should be reported soon.
const CONNECTION_ATTEMPTS: u32 = 3;
const FIRST_WAIT: Duration = Duration::from_millis(100);
const LONGEST_WAIT: Duration = Duration::from_mins(1);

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
    matches!(status.as_u16(), 408 | 429 | 500 | 502..=599)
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
    refused(&response, refusal, is_transient(response.status))
}

pub(super) fn refused(response: &Response, refusal: Refusal, may_pass: bool) -> Error {
    let seconds = response
        .header("retry-after")
        .and_then(|it| it.trim().parse().ok());
    let (request, problem) = (response.request.clone(), refusal.text);
    match seconds.map(Duration::from_secs) {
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
