//! Remembering that a registry is down, so that it costs its wait once and not once an image.

use std::sync::Mutex;
use std::time::Instant;

use crate::error::{Error, Result};
use crate::sync::lock;

pub(super) struct Health {
    host: String,
    rest_factor: u32,
    outage: Mutex<Option<Outage>>,
    /// The repository of the last request that got no answer, and when it was given up, unless
    /// some request has been answered since.
    silence: Mutex<Option<(String, Instant)>>,
}

struct Outage {
    until: Instant,
    cause: String,
}

impl Health {
    pub(super) fn new(host: &str, rest_factor: u32) -> Self {
        Self {
            host: host.to_owned(),
            rest_factor,
            outage: Mutex::default(),
            silence: Mutex::default(),
        }
    }

    /// Fails for work that was asked for, at `asked`, during an outage.
    pub(super) fn check(&self, asked: Instant) -> Result<()> {
        match &*lock(&self.outage) {
            Some(outage) if asked < outage.until => Err(Error::Unreachable {
                request: self.host.clone(),
                problem: format!("not asked again after {}", outage.cause),
            }),
            _ => Ok(()),
        }
    }

    pub(super) fn answered(&self) {
        *lock(&self.silence) = None;
    }

    pub(super) fn is_down(&self, error: &Error, since: Instant) {
        if matches!(error, Error::Unreachable { .. } | Error::Transient { .. }) {
            *lock(&self.outage) = Some(Outage {
                until: Instant::now() + since.elapsed() * self.rest_factor,
                cause: error.to_string(),
            });
        }
    }

    /// Takes note of a request that used up its attempts. The fault may be one image's, so the
    /// registry is down only if it fails `is_up` too, or has now been silent for two images.
    pub(super) fn gave_up(
        &self,
        error: &Error,
        repository: &str,
        since: Instant,
        is_up: impl FnOnce() -> bool,
    ) {
        let is_silent_again = match error {
            _ if self.rest_factor == 0 || self.check(Instant::now()).is_err() => return,
            Error::Unreachable { .. } => {
                let earlier = lock(&self.silence).replace((repository.to_owned(), Instant::now()));
                earlier.is_some_and(|(other, ended)| other != repository || ended <= since)
            }
            Error::Transient { .. } => false,
            _ => return,
        };
        if is_silent_again || !is_up() {
            self.is_down(error, since);
        }
    }
}
