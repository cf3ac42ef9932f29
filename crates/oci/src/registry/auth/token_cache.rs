//! One server's challenges, and the tokens that answer them.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use super::challenge::Challenge;
use super::plain_http::Insecure;
use super::token::{Service, Token};
use crate::auth::keychain::Credential;
use crate::error::{Error, Result};
use crate::net::http::{Client, Origin};
use crate::sync::lock;

/// More than any request needs. It bounds what a server can make us keep.
const MOST_SCOPES: usize = 16;

pub(super) struct TokenCache {
    /// As logins name it.
    pub(super) host: String,
    pub(super) insecure: Arc<Insecure>,
    general: Mutex<Option<Challenge>>,
    /// By the scopes that we think a request needs.
    entries: Mutex<HashMap<Vec<String>, Arc<Mutex<Entry>>>>,
    /// The refresh token that replaced each one of the user's.
    successors: Mutex<HashMap<String, String>>,
}

#[derive(Default)]
struct Entry {
    challenge: Option<Challenge>,
    token: Option<(Credential, Token)>,
}

/// What a request is sent with.
pub(super) struct Authorization {
    /// The scheme and the secret of the `Authorization` header.
    pub(super) header: Option<(&'static str, String)>,
    /// The challenge that it answers.
    answers: Option<Challenge>,
    pub(super) is_issued: bool,
}

pub(super) struct Context<'a> {
    pub(super) client: &'a Client,
    pub(super) server: &'a Origin,
    pub(super) scopes: &'a [String],
    /// Whether to get a token that no other request shares.
    pub(super) alone: bool,
}

impl TokenCache {
    pub(super) fn new(host: String, insecure: Arc<Insecure>) -> Self {
        Self {
            host,
            insecure,
            general: Mutex::default(),
            entries: Mutex::default(),
            successors: Mutex::default(),
        }
    }

    pub(super) fn expect(&self, challenge: &Challenge) {
        *lock(&self.general) = Some(challenge.in_general());
    }

    /// Callers with the same scopes wait for one token. The inner error is its service's refusal.
    pub(super) fn authorize(
        &self,
        credential: &Credential,
        on: &Context,
    ) -> Result<Result<Authorization, String>> {
        let entry = self.entry(on.scopes);
        let mut entry = lock(&entry);
        let general = || Some(lock(&self.general).as_ref()?.adding_to(on.scopes));
        let answers = entry.challenge.clone().or_else(general);
        let bearer = answers
            .as_ref()
            .and_then(|it| Some((it, it.realm.as_ref()?)));
        let Some((challenge, realm)) = bearer.filter(|_| credential.bearer.is_none()) else {
            let token = credential.bearer.clone().map(|token| ("Bearer", token));
            return Ok(Ok(Authorization {
                header: token.or_else(|| Some(("Basic", credential.basic.clone()?))),
                answers,
                is_issued: false,
            }));
        };
        let is_good = |(holder, token): &&(Credential, Token)| {
            !on.alone && holder == credential && Instant::now() < token.good_until
        };
        let token = if let Some((_, token)) = entry.token.as_ref().filter(is_good) {
            token.clone()
        } else {
            let is_safe = self.insecure.allows_realm(on.server, &realm.origin);
            let cure = || self.insecure.cure(&realm.origin);
            if !is_safe && on.server.tls && !self.insecure.covers(on.server) {
                return Err(Error::Login {
                    registry: self.host.clone(),
                    detail: format!(
                        "its token service does not use TLS; to allow that, {}",
                        cure()
                    ),
                });
            }
            let anonymous = Credential::default();
            let service = Service {
                client: on.client,
                registry: &self.host,
                realm,
                challenge,
            };
            match self.fetch(&service, if is_safe { credential } else { &anonymous })? {
                Ok(token) if on.alone => token,
                Ok(token) => entry.token.insert((credential.clone(), token)).1.clone(),
                Err(refusal) => return Ok(Err(refusal)),
            }
        };
        Ok(Ok(Authorization {
            header: Some(("Bearer", token.value)),
            answers,
            is_issued: true,
        }))
    }

    /// The token service for these scopes, if it may not have the login for `server`.
    pub(super) fn unsafe_realm(&self, server: &Origin, scopes: &[String]) -> Option<Origin> {
        let own = lock(&self.entry(scopes)).challenge.clone();
        let realm = own.or_else(|| lock(&self.general).clone())?.realm?.origin;
        (!self.insecure.allows_realm(server, &realm)).then_some(realm)
    }

    /// Takes note of a refusal. Returns whether it asks for something that `sent` did not answer.
    pub(super) fn refused(
        &self,
        sent: &Authorization,
        asked: Option<&Challenge>,
        scopes: &[String],
    ) -> bool {
        let entry = self.entry(scopes);
        let mut entry = lock(&entry);
        let was_sent = |token: &Token| (sent.header.as_ref()).is_some_and(|it| it.1 == token.value);
        entry.token.take_if(|(_, token)| was_sent(token));
        let Some(asked) = asked else {
            return false;
        };
        self.expect(asked);
        let held = entry.challenge.as_ref().map_or(scopes, |it| &it.scopes);
        let mut next = asked.adding_to(held);
        next.scopes.truncate(MOST_SCOPES);
        let is_news = sent.answers.as_ref() != Some(&next);
        if is_news && entry.challenge.as_ref() != Some(&next) {
            entry.token = None;
        }
        entry.challenge = Some(next);
        is_news
    }

    fn fetch(&self, service: &Service, credential: &Credential) -> Result<Result<Token, String>> {
        let Some(first) = &credential.identity else {
            return service.ask(credential);
        };
        // Held throughout, since a service that replaces refresh tokens takes each one once.
        let mut successors = lock(&self.successors);
        let token = service.ask(&Credential {
            identity: Some(successors.get(first).unwrap_or(first).clone()),
            ..credential.clone()
        })?;
        if let Some(next) = token.as_ref().ok().and_then(|it| it.next_identity.clone()) {
            successors.insert(first.clone(), next);
        }
        Ok(token)
    }

    fn entry(&self, scopes: &[String]) -> Arc<Mutex<Entry>> {
        Arc::clone(lock(&self.entries).entry(scopes.to_vec()).or_default())
    }
}
