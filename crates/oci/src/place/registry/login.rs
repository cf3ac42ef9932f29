//! Answering a registry's challenge with a password or a token.

use std::sync::Mutex;

use reqwest::blocking::{Client, Response};
use reqwest::header::{AUTHORIZATION, CONTENT_TYPE, HeaderValue, WWW_AUTHENTICATE};
use reqwest::{StatusCode, Url};

use super::credentials::{Credential, Keychain};
use super::retry;
use crate::error::{Error, Result};
use crate::format::json;
use crate::memo::{Memo, lock};
use crate::place::reference::is_loopback;

#[derive(Clone)]
enum Challenge {
    Basic,
    Bearer { realm: Url, service: Option<String> },
}

pub(super) struct Login {
    host: String,
    insecure: bool,
    challenge: Mutex<Option<Challenge>>,
    credential: Memo<(), Credential>,
    /// By the scopes they were issued for.
    tokens: Memo<Vec<String>, HeaderValue>,
}

impl Login {
    pub(super) fn new(host: &str, insecure: bool) -> Self {
        Self {
            host: host.to_owned(),
            insecure,
            challenge: Mutex::new(None),
            credential: Memo::default(),
            tokens: Memo::default(),
        }
    }

    /// Takes note of a 401: what the registry asks for, and that the token sent is no good.
    pub(super) fn challenged(&self, response: &Response, scopes: &[String]) {
        let headers = response.headers().get_all(WWW_AUTHENTICATE);
        let offered = (headers.iter())
            .filter_map(|header| http_auth::parse_challenges(header.to_str().ok()?).ok())
            .flatten()
            .filter_map(|challenge| understand(&challenge));
        if let Some(best) = offered.min_by_key(|it| matches!(it, Challenge::Basic)) {
            *lock(&self.challenge) = Some(best);
        }
        self.tokens.forget(&scopes.to_vec());
    }

    /// The `Authorization` header for a request, once the registry has asked for one.
    pub(super) fn header(&self, client: &Client, scopes: &[String]) -> Result<Option<HeaderValue>> {
        let Some(challenge) = lock(&self.challenge).clone() else {
            return Ok(None);
        };
        match (challenge, self.credential()?) {
            (_, Credential::Bearer(token)) => self.secret("Bearer", &token).map(Some),
            (Challenge::Basic, Credential::Basic(pair)) => self.secret("Basic", &pair).map(Some),
            (Challenge::Basic, _) => Ok(None),
            (Challenge::Bearer { realm, service }, credential) => {
                let mut query: Vec<_> = scopes.iter().map(|it| ("scope", it.as_str())).collect();
                query.extend(service.as_deref().map(|service| ("service", service)));
                let fetch_with = |it: &_| self.fetch_token(client, realm.clone(), &query, it);
                let fetch = || match fetch_with(&credential) {
                    Err(Error::Login { .. }) if self.renew_credential() => {
                        fetch_with(&self.credential()?)
                    }
                    result => result,
                };
                self.tokens.get(scopes.to_vec(), fetch).map(Some)
            }
        }
    }

    pub(super) fn load_credentials(&self) -> Result<()> {
        let challenged = lock(&self.challenge).is_some();
        challenged.then(|| self.credential()).transpose().map(drop)
    }

    /// Looks again, since a helper's password may not outlast a fleet run.
    /// Returns whether another credential was found.
    pub(super) fn renew_credential(&self) -> bool {
        match self.find_credential() {
            Ok(Credential::Anonymous) | Err(_) => false,
            Ok(fresh) => {
                let old = self.credential().ok();
                self.credential.forget(&());
                self.credential.get((), || Ok(fresh)).ok() != old
            }
        }
    }

    pub(super) fn refused(&self, answer: &str) -> Error {
        self.error(match self.credential() {
            Ok(Credential::Anonymous) => {
                format!("{answer}, and no credentials were found; run `docker login`")
            }
            _ => format!("{answer}; check the credentials and their rights to the repository"),
        })
    }

    fn credential(&self) -> Result<Credential> {
        self.credential.get((), || self.find_credential())
    }

    fn find_credential(&self) -> Result<Credential> {
        Keychain::from_environment()?.credential(&self.host)
    }

    fn fetch_token(
        &self,
        client: &Client,
        mut realm: Url,
        query: &[(&str, &str)],
        credential: &Credential,
    ) -> Result<HeaderValue> {
        let request = format!("the token service of {}", self.host);
        let local = is_loopback(&self.host) && is_loopback(realm.authority());
        if realm.scheme() != "https" && !local && !self.insecure {
            return Err(self.error("its token service does not use TLS".to_owned()));
        }
        let builder = if let Credential::Identity(token) = credential {
            let grant = [
                ("grant_type", "refresh_token"),
                ("refresh_token", token),
                ("client_id", env!("CARGO_PKG_NAME")),
            ];
            let mut form = realm.clone();
            form.query_pairs_mut()
                .clear()
                .extend_pairs(grant.iter().chain(query));
            (client.post(realm))
                .header(CONTENT_TYPE, "application/x-www-form-urlencoded")
                .body(form.query().unwrap_or_default().to_owned())
        } else {
            realm.query_pairs_mut().extend_pairs(query);
            client.get(realm)
        };
        let builder = match credential {
            Credential::Basic(pair) => builder.header(AUTHORIZATION, self.secret("Basic", pair)?),
            _ => builder,
        };
        let response = (builder.send()).map_err(|error| retry::unanswered(&request, error))?;
        match response.status() {
            StatusCode::OK => {}
            status if retry::is_transient(status) => {
                return Err(retry::unexpected(&request, response));
            }
            status => return Err(self.refused(&format!("its token service answered {status}"))),
        }
        let answer = json::parse_object(&retry::body(&request, response)?, &request)?;
        let token = json::text(&answer, &["token"]).or(json::text(&answer, &["access_token"]));
        let token = token.ok_or_else(|| Error::malformed(request, "no token in the answer"))?;
        self.secret("Bearer", token)
    }

    fn secret(&self, scheme: &str, secret: &str) -> Result<HeaderValue> {
        let mut header = HeaderValue::try_from(format!("{scheme} {secret}"))
            .map_err(|_| self.error("the credential has a control character".to_owned()))?;
        header.set_sensitive(true);
        Ok(header)
    }

    fn error(&self, detail: String) -> Error {
        let registry = self.host.clone();
        Error::Login { registry, detail }
    }
}

fn understand(challenge: &http_auth::ChallengeRef) -> Option<Challenge> {
    let parameter = |wanted: &str| {
        let mut parameters = challenge.params.iter();
        let found = parameters.find(|(name, _)| name.eq_ignore_ascii_case(wanted));
        found.map(|(_, value)| value.to_unescaped())
    };
    match challenge.scheme.to_ascii_lowercase().as_str() {
        "basic" => Some(Challenge::Basic),
        "bearer" => Some(Challenge::Bearer {
            realm: parameter("realm")?.parse().ok()?,
            service: parameter("service"),
        }),
        _ => None,
    }
}
