//! Sending one hop to one server, with the login that is that server's own if it wants one.

mod challenge;
mod gate;
mod token;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Instant;

pub(super) use self::challenge::Challenge;
use self::gate::{Gate, Occasion};
use crate::auth::keychain::{Found, Keychain};
use crate::error::{Error, Result};
use crate::net::http::{Client, Origin, Request, Response, StatusCode};
use crate::reference::{canonical_host, is_loopback};

/// Enough for a challenge, a wider scope, two expired tokens and two changes of login.
const MOST_ROUNDS: usize = 7;

/// What a request wants to do.
#[derive(Clone)]
pub(super) struct Access {
    pub(super) repository: String,
    pub(super) scopes: Vec<String>,
}

pub(super) struct Login {
    gate: Gate,
    keychain: Arc<Keychain>,
    /// A server that we were sent on to, and that the user never named.
    is_stranger: bool,
    /// Until then no helper is run and no password is sent.
    is_wanted: AtomicBool,
}

impl Access {
    pub(super) fn new(repository: &str, actions: &str) -> Self {
        Self {
            repository: repository.to_owned(),
            scopes: vec![format!("repository:{repository}:{actions}")],
        }
    }

    /// Another registry may have the repository under another name.
    fn of_redirected(request: &Request) -> Self {
        let path = request.url.path().strip_prefix("/v2/").unwrap_or_default();
        let end = path.rfind("/manifests/").max(path.rfind("/blobs/"));
        let actions = if request.only_reads() {
            "pull"
        } else {
            "pull,push"
        };
        match end {
            Some(end) => Self::new(&path[..end], actions),
            None => Self {
                repository: String::new(),
                scopes: Vec::new(),
            },
        }
    }
}

impl Login {
    /// With `unasked`, the login goes with the first request, as go-containerregistry sends it.
    pub(super) fn new(host: &str, keychain: Arc<Keychain>, insecure: bool, unasked: bool) -> Self {
        Self {
            gate: Gate::new(host.to_owned(), insecure),
            keychain,
            is_stranger: false,
            is_wanted: AtomicBool::new(unasked),
        }
    }

    pub(super) fn for_stranger(&self, server: &Origin) -> Self {
        let host = canonical_host(&server.authority());
        Self {
            is_stranger: true,
            ..Self::new(&host, Arc::clone(&self.keychain), false, false)
        }
    }

    /// Takes note of what the registry asked for when it was greeted.
    pub(super) fn expect(&self, challenge: &Challenge) {
        self.gate.expect(challenge);
        self.is_wanted.store(true, Relaxed);
    }

    /// Any answer but a refusal of the login, which is an error.
    pub(super) fn send(
        &self,
        client: &Client,
        request: &Request,
        access: &Access,
    ) -> Result<Response> {
        let redirected = self.is_stranger.then(|| Access::of_redirected(request));
        let access = redirected.as_ref().unwrap_or(access);
        let (mut spent_tokens, mut renewed, mut rounds) = (0, false, 0);
        loop {
            rounds += 1;
            let started = Instant::now();
            let found = self.find(request, access)?;
            let occasion = Occasion {
                client,
                server: &request.url.origin,
                scopes: &access.scopes,
                alone: spent_tokens > 1,
            };
            let (refusal, may_pass) = match self.gate.proof(&found.credential, &occasion)? {
                Err(refusal) => (refusal, false),
                Ok(proof) => {
                    let header = proof.header.as_ref();
                    let login =
                        header.map(|(scheme, it)| token::header(&self.gate.host, scheme, it));
                    let mut response = client.send(request, login.transpose()?.as_ref())?;
                    let secrets = found.credential.secrets().chain(header.map(|it| &it.1));
                    secrets.for_each(|secret| response.conceal(secret));
                    let asked = Challenge::of(&response);
                    // Storage that refuses a signed URL is not asking for a login.
                    let is_storage = self.is_stranger && asked.is_none() && header.is_none();
                    if is_storage || !matches!(response.status.as_u16(), 401 | 403) {
                        return Ok(response);
                    }
                    let is_news = self.gate.refused(&proof, asked.as_ref(), &access.scopes);
                    let spare_tokens = if response.status == StatusCode::UNAUTHORIZED {
                        2
                    } else {
                        1
                    };
                    let may_have_expired =
                        proof.is_issued && !is_news && !asked.is_some_and(|it| it.lacks_rights);
                    spent_tokens += usize::from(may_have_expired);
                    let refusal = format!("{} gave {}", request.name, response.refusal().text);
                    (
                        refusal,
                        is_news || (may_have_expired && spent_tokens <= spare_tokens),
                    )
                }
            };
            // A stranger gets its own login only when nothing else will do.
            if !self.is_stranger || !may_pass {
                self.is_wanted.store(true, Relaxed);
            }
            let has_another =
                || Ok::<_, Error>(self.find(request, access)?.credential != found.credential);
            if rounds < MOST_ROUNDS && (may_pass || has_another()?) {
                continue;
            }
            if !std::mem::replace(&mut renewed, true) && rounds < MOST_ROUNDS {
                // Amazon's registry reports an expired password with a 403.
                self.keychain.renew(&self.gate.host, started);
                if has_another()? {
                    continue;
                }
            }
            return Err(self.refused(&refusal, &self.find(request, access)?));
        }
    }

    fn find(&self, request: &Request, access: &Access) -> Result<Found> {
        // Otherwise one registry could write to another in the user's name, or expose its password.
        let server = &request.url.origin;
        let is_safe = request.only_reads() && (server.tls || is_loopback(&server.host));
        if self.is_wanted.load(Relaxed) && (is_safe || !self.is_stranger) {
            self.keychain.find(&self.gate.host, &access.repository)
        } else {
            Ok(Found::default())
        }
    }

    fn refused(&self, refusal: &str, found: &Found) -> Error {
        let advice = if found.credential.is_anonymous() {
            let places = self.keychain.places();
            format!(", and no credentials were found in {places}; run `docker login`")
        } else {
            let source = &found.source;
            format!("; check the credentials from {source} and their rights to the repository")
        };
        let problems = found.problems.iter().map(String::as_str);
        let problems = found
            .credential
            .flaw()
            .into_iter()
            .map(|it| -> &str { it })
            .chain(problems);
        let problems = problems.flat_map(|problem| ["; ", problem]);
        Error::Login {
            registry: self.gate.host.clone(),
            detail: [refusal, &advice].into_iter().chain(problems).collect(),
        }
    }
}
