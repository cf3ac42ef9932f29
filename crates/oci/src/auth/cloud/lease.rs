//! One registry's login, and when to ask for the next.

use std::time::{Duration, Instant};

use super::login::Login;
use crate::auth::credential::Credential;

/// The shortest that any of the clouds gives by default.
const USUAL_LIFE: Duration = Duration::from_hours(1);
const LONGEST_LIFE: Duration = Duration::from_hours(24);
/// Between attempts to replace a login that the registry still takes.
const RENEWAL_PAUSE: Duration = Duration::from_mins(1);
/// After a failure, so that a fleet of refused images does not ask once for each.
const FAILURE_PAUSE: Duration = Duration::from_secs(5);
/// For how many times the wait that it cost a failure is not repeated.
const REST_FACTOR: u32 = 10;

#[derive(Clone, Default)]
pub(crate) struct Answer {
    pub(crate) credential: Option<Credential>,
    /// The cloud, and where the identity came from.
    pub(crate) source: String,
    /// Why there is no login, or no new one.
    pub(crate) problem: Option<String>,
}

#[derive(Default)]
pub(super) struct Lease {
    answer: Answer,
    was_asked: bool,
    /// The registry has refused what `answer` holds.
    is_refused: bool,
    was_ever_refused: bool,
    renew_at: Option<Instant>,
    rest_until: Option<Instant>,
}

impl Lease {
    pub(super) fn answer(&self) -> Answer {
        self.answer.clone()
    }

    pub(super) fn refused(&mut self) {
        self.is_refused = true;
        self.was_ever_refused = true;
    }

    /// Until a registry refuses a request, its images may be public.
    pub(super) fn is_needed(&self) -> bool {
        self.was_ever_refused
    }

    pub(super) fn is_due(&self, now: Instant) -> bool {
        !self.was_asked
            || self.renew_at.is_some_and(|at| now >= at)
            || (self.is_refused && self.rest_until.is_none_or(|at| now >= at))
    }

    /// A failure leaves the last login in use, which may well be good for a while.
    pub(super) fn record(
        &mut self,
        source: String,
        login: Result<Login, String>,
        started: Instant,
        ended: Instant,
    ) {
        self.was_asked = true;
        let was_refused = std::mem::take(&mut self.is_refused);
        match login {
            Ok(Login { credential, life }) => {
                let life = life.filter(|it| !it.is_zero()).unwrap_or(USUAL_LIFE);
                // Early, so that no upload is sent in vain.
                self.renew_at = Some(ended + life.min(LONGEST_LIFE) * 3 / 4);
                self.rest_until = None;
                self.answer = Answer {
                    credential: Some(credential),
                    source,
                    problem: None,
                };
            }
            Err(problem) => {
                let rest = FAILURE_PAUSE + (ended - started) * REST_FACTOR;
                self.rest_until = was_refused.then(|| ended + rest);
                self.renew_at = self.renew_at.map(|at| at.max(ended + RENEWAL_PAUSE));
                self.answer.problem = Some(format!("{source}: {problem}"));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn after(start: Instant, seconds: u64) -> Instant {
        start + Duration::from_secs(seconds)
    }

    fn issue(lease: &mut Lease, at: Instant, life: Option<Duration>) {
        let credential = Credential::from_header("Basic first").unwrap();
        lease.record("Cloud".into(), Ok(Login { credential, life }), at, at);
    }

    fn fail(lease: &mut Lease, at: Instant) {
        lease.record("Cloud".into(), Err("denied".into()), at, at);
    }

    #[test]
    fn a_login_is_replaced_before_it_expires_or_once_it_is_refused() {
        let (mut lease, start) = (Lease::default(), Instant::now());
        assert!(lease.is_due(start) && !lease.is_needed());
        for (life, due) in [
            (Some(Duration::from_secs(400)), 300),
            (None, 2700),
            (Some(Duration::ZERO), 2700),
            (Some(Duration::MAX), 64_800),
        ] {
            issue(&mut lease, start, life);
            assert!(!lease.is_due(after(start, due - 1)) && lease.is_due(after(start, due)));
        }
        lease.refused();
        assert!(lease.is_due(start) && lease.is_needed());
        issue(&mut lease, start, None);
        assert!(!lease.is_due(start) && lease.is_needed());
    }

    #[test]
    fn a_failed_renewal_keeps_the_login_and_says_why() {
        let (mut lease, start) = (Lease::default(), Instant::now());
        issue(&mut lease, start, Some(Duration::from_secs(400)));
        fail(&mut lease, after(start, 300));
        let answer = lease.answer();
        assert_eq!(answer.credential.unwrap().basic.unwrap(), "first");
        assert_eq!(answer.problem.unwrap(), "Cloud: denied");
        assert!(!lease.is_due(after(start, 359)) && lease.is_due(after(start, 360)));
    }

    #[test]
    fn a_failure_is_repeated_only_for_a_refusal_and_then_not_at_once() {
        let (mut lease, start) = (Lease::default(), Instant::now());
        fail(&mut lease, start);
        assert!(!lease.is_due(after(start, 100_000)));
        lease.refused();
        assert!(lease.is_due(start));
        fail(&mut lease, start);
        lease.refused();
        assert!(!lease.is_due(after(start, 4)) && lease.is_due(after(start, 5)));
    }
}
