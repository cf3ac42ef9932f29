//! `GET /v2/`, which settles a registry's scheme and shows how it wants a login. It carries none.

use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use super::auth::Challenge;
use super::retry;
use crate::error::{Error, Result};
use crate::net::address::Forbidden;
use crate::net::http::{Client, Method, Origin, Request, StatusCode};

/// Go's. Without the race, a port whose packets are dropped would cost each run a time-out.
const HEAD_START: Duration = Duration::from_millis(300);

pub(super) struct Ping {
    pub(super) origin: Origin,
    pub(super) status: StatusCode,
    pub(super) challenge: Option<Challenge>,
}

pub(super) fn ping(client: &Client, registry: &Origin) -> Result<Ping> {
    let mut request = Request::new(Method::GET, registry.at("/v2/"));
    request.name = format!("GET {registry}/v2/");
    request.wait = Some(client.waits.ping);
    let response = request.follow(|hop| client.send(hop, None))?;
    // This is how a TLS server answers plain HTTP. Any other answer settles the scheme, and the
    // requests that follow meet the fault.
    if response.status == StatusCode::BAD_REQUEST && !response.url.origin.tls {
        return Err(retry::unexpected(response));
    }
    let is_same = registry.vouches_for(&response.url.origin);
    let is_challenge = is_same && response.status == StatusCode::UNAUTHORIZED;
    Ok(Ping {
        origin: if is_same {
            &response.url.origin
        } else {
            registry
        }
        .clone(),
        status: response.status,
        challenge: Challenge::of(&response).filter(|_| is_challenge),
    })
}

/// Each candidate starts when the one before it has failed or had its head start. An answer that
/// is not good counts only if there is no other.
pub(super) fn first_to_answer(
    client: &Client,
    candidates: &[Origin],
    is_good: impl Fn(&Ping) -> bool,
) -> Result<Ping> {
    let (sender, results) = mpsc::channel();
    let (mut failures, mut last_resort) = (Vec::new(), None);
    let mut settle = |result: Result<Ping>| {
        match result {
            Ok(answer) if is_good(&answer) => return Some(answer),
            Ok(answer) => last_resort = Some(answer),
            Err(error) => failures.push(error),
        }
        None
    };
    for (at, origin) in candidates.iter().enumerate() {
        if at > 0 {
            // A server that makes one handshake at a time would wait on them for ever.
            client.stop_connecting_ahead();
        }
        let (client, origin, sender) = (client.clone(), origin.clone(), sender.clone());
        let racer = move || drop(sender.send(ping(&client, &origin)));
        // The loser is not waited for. It ends within its time-outs.
        if candidates.len() == 1 || thread::Builder::new().spawn(racer.clone()).is_err() {
            racer();
        }
        let patience = if at + 1 < candidates.len() {
            HEAD_START
        } else {
            Duration::ZERO
        };
        if let Some(answer) = results.recv_timeout(patience).ok().and_then(&mut settle) {
            return Ok(answer);
        }
    }
    drop(sender);
    if let Some(answer) = results.iter().find_map(settle) {
        return Ok(answer);
    }
    // A bad certificate or redirect is the real fault. Otherwise, prefer one that another attempt may cure.
    let rank = |error: &Error| match error {
        Error::Registry { problem, .. } if problem.contains("certificate") => 0,
        Error::Registry { problem, .. } if problem.starts_with(Forbidden::LEAD) => 0,
        Error::Transient { .. } => 1,
        Error::Unreachable { .. } => 2,
        Error::Registry { problem, .. } if problem.starts_with("TLS") => 3,
        _ => 4,
    };
    match (failures.into_iter().min_by_key(rank), last_resort) {
        (Some(failure), Some(answer)) if rank(&failure) == 0 && answer.challenge.is_none() => {
            Err(failure)
        }
        (_, Some(answer)) => Ok(answer),
        (failure, None) => {
            Err(failure.unwrap_or_else(|| Error::Missing("no scheme to try".to_owned())))
        }
    }
}
