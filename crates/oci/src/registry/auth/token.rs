//! Asking a token service, as the token and OAuth specifications of distribution describe.

use std::time::{Duration, Instant};

use super::challenge::Challenge;
use crate::auth::keychain::Credential;
use crate::error::{Error, Result};
use crate::json;
use crate::net::http::{Body, Client, HeaderValue, Method, Request, Response, Url, form};
use crate::registry::retry;

const DEFAULT_LIFE_SECONDS: u64 = 60;
const LONGEST_LIFE_SECONDS: u64 = 24 * 3600;

#[derive(Clone)]
pub(super) struct Token {
    pub(super) value: String,
    /// A little before it expires, so that no upload is sent in vain.
    pub(super) good_until: Instant,
    /// The refresh token to use next, if the service replaced the one it was given.
    pub(super) next_identity: Option<String>,
}

pub(super) struct Service<'a> {
    pub(super) client: &'a Client,
    pub(super) registry: &'a str,
    pub(super) realm: &'a Url,
    pub(super) challenge: &'a Challenge,
}

impl Service<'_> {
    /// The inner error is the service's refusal.
    pub(super) fn ask(&self, credential: &Credential) -> Result<Result<Token, String>> {
        let asked_at = Instant::now();
        let mut response = match &credential.identity {
            Some(identity) => match self.post(identity)? {
                // Every token service has GET, and not all have OAuth.
                response if matches!(response.status.as_u16(), 404 | 405) => {
                    self.get(credential)?
                }
                response => response,
            },
            None => self.get(credential)?,
        };
        credential.secrets().for_each(|it| response.conceal(it));
        if retry::is_transient(response.status) {
            return Err(retry::unexpected(response));
        } else if !response.status.is_success() {
            let refusal = response.refusal();
            if retry::is_no_refusal(&refusal, true) {
                return Err(retry::refused(&response, refusal, true));
            }
            return Ok(Err(format!("its token service answered {}", refusal.text)));
        }
        let answer = json::parse_object(&response.bytes()?, "").unwrap_or_default();
        let text = |key| json::text(&answer, &[key]).map(str::to_owned);
        let value = text("token").or_else(|| text("access_token"));
        let life = answer.get("expires_in").and_then(serde_json::Value::as_u64);
        let life = life.filter(|it| *it > 0).unwrap_or(DEFAULT_LIFE_SECONDS);
        Ok(Ok(Token {
            value: value.ok_or_else(|| Error::Registry {
                request: response.request.clone(),
                problem: "no token in the answer".to_owned(),
            })?,
            good_until: asked_at + Duration::from_secs(life.min(LONGEST_LIFE_SECONDS)) * 9 / 10,
            next_identity: text("refresh_token"),
        }))
    }

    fn get(&self, credential: &Credential) -> Result<Response> {
        let scopes = self.challenge.scopes.iter();
        let mut query: Vec<_> = scopes.map(|scope| ("scope", scope.as_str())).collect();
        query.extend(self.service());
        let basic = credential.basic.as_ref();
        let login = basic
            .map(|pair| header(self.registry, "Basic", pair))
            .transpose()?;
        let request = self.request(Method::GET, self.realm.clone().with_query(&query));
        request.follow(|hop| {
            let is_realm = self.realm.origin.vouches_for(&hop.url.origin);
            self.client.send(hop, login.as_ref().filter(|_| is_realm))
        })
    }

    fn post(&self, identity: &str) -> Result<Response> {
        let scopes = self.challenge.scopes.join(" ");
        let mut fields = vec![
            ("grant_type", "refresh_token"),
            ("refresh_token", identity),
            ("client_id", self.client.program()),
            ("scope", &scopes),
        ];
        fields.extend(self.service());
        let form = form(&fields);
        let request = self.request(Method::POST, self.realm.clone());
        let request = request.sending(
            "application/x-www-form-urlencoded",
            Body::Bytes(form.as_bytes()),
        );
        request.follow(|hop| {
            if !self.realm.origin.vouches_for(&hop.url.origin) {
                return Err(Error::Registry {
                    request: hop.name.clone(),
                    problem: "a login is not sent to another host".to_owned(),
                });
            }
            self.client.send(hop, None)
        })
    }

    fn service(&self) -> Option<(&str, &str)> {
        Some(("service", self.challenge.service.as_deref()?))
    }

    fn request<'a>(&self, method: Method, url: Url) -> Request<'a> {
        let mut request = Request::new(method, url);
        request.name = format!("the token service of {}", self.registry);
        request.wait = Some(self.client.waits.idle);
        request
    }
}

pub(super) fn header(registry: &str, scheme: &str, secret: &str) -> Result<HeaderValue> {
    let mut header =
        HeaderValue::try_from(format!("{scheme} {secret}")).map_err(|_| Error::Login {
            registry: registry.to_owned(),
            detail: "the credential has a control character".to_owned(),
        })?;
    header.set_sensitive(true);
    Ok(header)
}
