//! One server's challenges, and the tokens that answer them.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use super::challenge::Challenge;
use super::token::{Service, Token};
use crate::auth::keychain::Credential;
use crate::error::{Error, Result};
use crate::memo::lock;
use crate::net::http::{Client, Origin};
use crate::reference::is_loopback;

/// More than any request needs. It bounds what a server can make us keep.
const MOST_SCOPES: usize = 16;

pub(super) struct Gate {
    /// As logins name it.
    pub(super) host: String,
    /// Whether the user has named the host as insecure.
    insecure: bool,
    general: Mutex<Option<Challenge>>,
    /// By the scopes that we think a request needs.
    passes: Mutex<HashMap<Vec<String>, Arc<Mutex<Pass>>>>,
    /// The refresh token that replaced each one of the user's.
    successors: Mutex<HashMap<String, String>>,
}

#[derive(Default)]
struct Pass {
    challenge: Option<Challenge>,
    token: Option<(Credential, Token)>,
}

/// What a request is sent with.
pub(super) struct Proof {
    /// The scheme and the secret of the `Authorization` header.
    pub(super) header: Option<(&'static str, String)>,
    /// The challenge that it answers.
    answers: Option<Challenge>,
    pub(super) is_issued: bool,
}

pub(super) struct Occasion<'a> {
    pub(super) client: &'a Client,
    pub(super) server: &'a Origin,
    pub(super) scopes: &'a [String],
    /// Whether to get a token that no other request shares.
    pub(super) alone: bool,
}

impl Gate {
    pub(super) fn new(host: String, insecure: bool) -> Self {
        Self {
            host,
            insecure,
            general: Mutex::default(),
            passes: Mutex::default(),
            successors: Mutex::default(),
        }
    }

    pub(super) fn expect(&self, challenge: &Challenge) {
        *lock(&self.general) = Some(challenge.in_general());
    }

    /// Callers with the same scopes wait for one token. The inner error is its service's refusal.
    pub(super) fn proof(
        &self,
        credential: &Credential,
        on: &Occasion,
    ) -> Result<Result<Proof, String>> {
        let pass = self.pass(on.scopes);
        let mut pass = lock(&pass);
        let general = || Some(lock(&self.general).as_ref()?.adding_to(on.scopes));
        let answers = pass.challenge.clone().or_else(general);
        let bearer = answers
            .as_ref()
            .and_then(|it| Some((it, it.realm.as_ref()?)));
        let Some((challenge, realm)) = bearer.filter(|_| credential.bearer.is_none()) else {
            let token = credential.bearer.clone().map(|token| ("Bearer", token));
            return Ok(Ok(Proof {
                header: token.or_else(|| Some(("Basic", credential.basic.clone()?))),
                answers,
                is_issued: false,
            }));
        };
        let is_good = |(holder, token): &&(Credential, Token)| {
            !on.alone && holder == credential && Instant::now() < token.good_until
        };
        let token = if let Some((_, token)) = pass.token.as_ref().filter(is_good) {
            token.clone()
        } else {
            self.check_realm(on.server, &realm.origin)?;
            let service = Service {
                client: on.client,
                registry: &self.host,
                realm,
                challenge,
            };
            match self.fetch(&service, credential)? {
                Ok(token) if on.alone => token,
                Ok(token) => pass.token.insert((credential.clone(), token)).1.clone(),
                Err(refusal) => return Ok(Err(refusal)),
            }
        };
        Ok(Ok(Proof {
            header: Some(("Bearer", token.value)),
            answers,
            is_issued: true,
        }))
    }

    /// Takes note of a refusal. Returns whether it asks for something that `sent` did not answer.
    pub(super) fn refused(
        &self,
        sent: &Proof,
        asked: Option<&Challenge>,
        scopes: &[String],
    ) -> bool {
        let pass = self.pass(scopes);
        let mut pass = lock(&pass);
        let was_sent = |token: &Token| (sent.header.as_ref()).is_some_and(|it| it.1 == token.value);
        pass.token.take_if(|(_, token)| was_sent(token));
        let Some(asked) = asked else {
            return false;
        };
        self.expect(asked);
        let held = pass.challenge.as_ref().map_or(scopes, |it| &it.scopes);
        let mut next = asked.adding_to(held);
        next.scopes.truncate(MOST_SCOPES);
        let is_news = sent.answers.as_ref() != Some(&next);
        if is_news && pass.challenge.as_ref() != Some(&next) {
            pass.token = None;
        }
        pass.challenge = Some(next);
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

    fn check_realm(&self, server: &Origin, realm: &Origin) -> Result<()> {
        if self.insecure || is_private_enough(server, realm) {
            return Ok(());
        }
        Err(Error::Login {
            registry: self.host.clone(),
            detail: "its token service does not use TLS".to_owned(),
        })
    }

    fn pass(&self, scopes: &[String]) -> Arc<Mutex<Pass>> {
        Arc::clone(lock(&self.passes).entry(scopes.to_vec()).or_default())
    }
}

/// A login goes to a token service no more openly than requests go to its registry.
fn is_private_enough(server: &Origin, realm: &Origin) -> bool {
    realm.tls
        || if is_loopback(&server.host) {
            is_loopback(&realm.host)
        } else {
            !server.tls
        }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::net::http::Url;

    #[test]
    fn a_token_service_needs_tls_unless_its_registry_is_as_open() {
        for (server, realm, allowed) in [
            ("https://a.test", "https://b.test", true),
            ("https://a.test", "http://a.test", false),
            ("https://a.test", "http://localhost", false),
            ("http://a.local", "http://b.local", true),
            ("http://localhost:1", "http://127.0.0.1:2", true),
            ("http://localhost:1", "http://b.test", false),
        ] {
            let [from, to] = [server, realm].map(|it| Url::parse(it).unwrap().origin);
            assert_eq!(is_private_enough(&from, &to), allowed, "{server} {realm}");
        }
    }
}
