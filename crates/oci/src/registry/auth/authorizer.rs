//! Sending one hop to one server, with the login that is that server's own if it wants one.

use std::collections::HashSet;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::Instant;

use super::challenge::Challenge;
use super::plain_http::Insecure;
use super::token;
use super::token_cache::{Context, TokenCache};
use crate::auth::keychain::{Found, Keychain};
use crate::error::{Error, Result};
use crate::net::http::{Client, Origin, Request, Response, StatusCode};
use crate::reference::canonical_host;
use crate::registry::retry;
use crate::sync::lock;

/// Enough for a challenge, a wider scope, two expired tokens and two changes of login.
const MOST_ROUNDS: usize = 7;

/// What a request wants to do.
#[derive(Clone)]
pub(crate) struct Access {
    pub(crate) repository: String,
    pub(crate) scopes: Vec<String>,
}

pub(crate) struct Authorizer {
    tokens: TokenCache,
    keychain: Arc<Keychain>,
    /// A server that we were sent on to, and that the user never named.
    is_third_party: bool,
    /// Until then no helper is run and no password is sent.
    is_wanted: AtomicBool,
    /// Repositories that refuse a cloud's login, and can be read with none.
    public: Mutex<HashSet<String>>,
}

impl Access {
    pub(crate) fn new(repository: &str, actions: &str) -> Self {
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

impl Authorizer {
    /// With `unasked`, the login goes with the first request, as go-containerregistry sends it.
    pub(crate) fn new(
        host: &str,
        keychain: Arc<Keychain>,
        insecure: Arc<Insecure>,
        unasked: bool,
    ) -> Self {
        Self {
            tokens: TokenCache::new(host.to_owned(), insecure),
            keychain,
            is_third_party: false,
            is_wanted: AtomicBool::new(unasked),
            public: Mutex::default(),
        }
    }

    pub(crate) fn for_third_party(&self, server: &Origin) -> Self {
        let host = canonical_host(&server.authority());
        Self {
            is_third_party: true,
            ..Self::new(
                &host,
                Arc::clone(&self.keychain),
                Arc::clone(&self.tokens.insecure),
                false,
            )
        }
    }

    /// Takes note of what the registry asked for in answer to the ping.
    pub(crate) fn expect(&self, challenge: &Challenge) {
        self.tokens.expect(challenge);
        self.is_wanted.store(true, Relaxed);
    }

    /// Any answer but a refusal of the login, which is an error. Unless the way to the server
    /// `is_safe`, the request is anonymous.
    pub(crate) fn send(
        &self,
        client: &Client,
        request: &Request,
        access: &Access,
        is_safe: bool,
    ) -> Result<Response> {
        let redirected = self.is_third_party.then(|| Access::of_redirected(request));
        let access = redirected.as_ref().unwrap_or(access);
        let anonymously = || self.answer(client, request, access, false).ok();
        let is_public = request.only_reads() && lock(&self.public).contains(&access.repository);
        if let Some(response) = is_public.then(anonymously).flatten() {
            return Ok(response);
        }
        let result = self.answer(client, request, access, is_safe);
        // Nobody chose a cloud's login for this registry, so it must not keep a public image from us.
        if matches!(result, Err(Error::Login { .. }))
            && request.only_reads()
            && self.find(request, access, is_safe)?.is_from_cloud
            && let Some(response) = anonymously().filter(|it| it.status.as_u16() < 400)
        {
            lock(&self.public).insert(access.repository.clone());
            return Ok(response);
        }
        result
    }

    /// Sends the request until no challenge is left that can be answered.
    fn answer(
        &self,
        client: &Client,
        request: &Request,
        access: &Access,
        logs_in: bool,
    ) -> Result<Response> {
        let find = || self.find(request, access, logs_in);
        let (mut spent_tokens, mut renewed, mut rounds) = (0, !logs_in, 0);
        loop {
            rounds += 1;
            let started = Instant::now();
            let found = find()?;
            let context = Context {
                client,
                server: &request.url.origin,
                scopes: &access.scopes,
                alone: spent_tokens > 1,
            };
            let (refusal, may_pass) = match self.tokens.authorize(&found.credential, &context)? {
                Err(refusal) => (refusal, false),
                Ok(sent) => {
                    let header = sent.header.as_ref();
                    let login =
                        header.map(|(scheme, it)| token::header(&self.tokens.host, scheme, it));
                    let mut response = client.send(request, login.transpose()?.as_ref())?;
                    let secrets = found.credential.secrets().chain(header.map(|it| &it.1));
                    secrets.for_each(|secret| response.conceal(secret));
                    let asked = Challenge::of(&response);
                    // Storage that refuses a signed URL is not asking for a login.
                    let is_storage = self.is_third_party && asked.is_none() && header.is_none();
                    if is_storage || !matches!(response.status.as_u16(), 401 | 403) {
                        return Ok(response);
                    }
                    let is_news = self.tokens.refused(&sent, asked.as_ref(), &access.scopes);
                    let spare_tokens = if response.status == StatusCode::UNAUTHORIZED {
                        2
                    } else {
                        1
                    };
                    let may_have_expired =
                        sent.is_issued && !is_news && !asked.is_some_and(|it| it.lacks_rights);
                    spent_tokens += usize::from(may_have_expired);
                    let refusal = response.refusal();
                    if !is_news && retry::is_no_refusal(&refusal, request.only_reads()) {
                        return Err(retry::refused(&response, refusal, true));
                    }
                    let refusal = format!("{} gave {}", request.name, refusal.text);
                    (
                        refusal,
                        is_news || (may_have_expired && spent_tokens <= spare_tokens),
                    )
                }
            };
            // A third party gets its own login only when nothing else will do.
            if !self.is_third_party || !may_pass {
                self.is_wanted.store(true, Relaxed);
            }
            let has_another = || Ok::<_, Error>(find()?.credential != found.credential);
            if rounds < MOST_ROUNDS && (may_pass || has_another()?) {
                continue;
            }
            if !std::mem::replace(&mut renewed, true) && rounds < MOST_ROUNDS {
                // Amazon's registry reports an expired password with a 403.
                self.keychain.renew(&self.tokens.host, started);
                if has_another()? {
                    continue;
                }
            }
            let server = &request.url.origin;
            let in_the_clear = if logs_in {
                self.tokens.unsafe_realm(server, &access.scopes)
            } else {
                Some(server.clone())
            };
            return Err(self.refused(&refusal, &find()?, in_the_clear.as_ref()));
        }
    }

    fn find(&self, request: &Request, access: &Access, is_safe: bool) -> Result<Found> {
        // Otherwise one registry could write to another in the user's name.
        let is_meant = request.only_reads() || !self.is_third_party;
        if self.is_wanted.load(Relaxed) && is_safe && is_meant {
            self.keychain.find(&self.tokens.host, &access.repository)
        } else {
            Ok(Found::default())
        }
    }

    fn refused(&self, refusal: &str, found: &Found, in_the_clear: Option<&Origin>) -> Error {
        let advice = if let Some(server) = in_the_clear {
            let cure = self.tokens.insecure.cure(server);
            format!(
                ", and no login is sent over plain HTTP or to an unverified server; to allow that, {cure}"
            )
        } else if found.credential.is_anonymous() {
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
            registry: self.tokens.host.clone(),
            detail: [refusal, &advice].into_iter().chain(problems).collect(),
        }
    }
}
