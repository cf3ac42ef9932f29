//! Requests to one registry: its scheme, time-outs and login.

use std::time::Duration;

use reqwest::blocking::{Client, RequestBuilder, Response};
use reqwest::header::AUTHORIZATION;
use reqwest::{Method, StatusCode, Url};

use super::credentials::Secrets;
use super::login::Login;
use super::retry::{self, retry};
use super::tls::Trust;
use crate::error::{Error, Result};
use crate::place::reference::{DOCKER_HUB, is_loopback};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);
/// For an answer to start, and for each further read of it.
pub(super) const IDLE_TIMEOUT: Duration = Duration::from_secs(30);
/// One to learn the challenge, one with a token that has just expired, and one with a new token.
const LOGIN_ROUNDS: usize = 3;

pub(super) struct Connection {
    client: Client,
    base: Url,
    pub(super) login: Login,
}

pub(super) struct Request {
    method: Method,
    pub(super) url: Url,
    scopes: Vec<String>,
    /// For messages. It has no login, and no query, which may be signed.
    pub(super) name: String,
}

impl Connection {
    pub(super) fn open(host: &str, trust: Trust) -> Result<Self> {
        let login = Login::new(host, trust.insecure);
        // Plain HTTP is for this machine and for hosts the user has named. No secret is sent yet.
        let schemes: &[_] = match (is_loopback(host), trust.insecure) {
            (true, _) => &["http", "https"],
            (false, true) => &["https", "http"],
            (false, false) => &["https"],
        };
        let invalid = |problem: &dyn std::fmt::Display| Error::malformed(host, problem);
        let mut builder = Client::builder()
            .tls_backend_preconfigured(trust.into_config().map_err(|error| invalid(&error))?)
            .user_agent(concat!("cnb-image/", env!("CARGO_PKG_VERSION")))
            .connect_timeout(CONNECT_TIMEOUT)
            .timeout(IDLE_TIMEOUT);
        if is_loopback(host) {
            builder = builder.no_proxy();
        }
        let client = builder.build().map_err(|error| invalid(&error))?;
        let server = match host {
            DOCKER_HUB => "registry-1.docker.io",
            _ => host,
        };
        let candidates = (schemes.iter())
            .map(|scheme| Url::parse(&format!("{scheme}://{server}/v2/")))
            .collect::<Result<Vec<_>, _>>()
            .map_err(|error| invalid(&error))?;
        let (base, response) = retry(|| first_to_answer(&client, &candidates))?;
        if response.status() == StatusCode::UNAUTHORIZED {
            login.challenged(&response, &[]);
        }
        Ok(Self {
            client,
            base,
            login,
        })
    }

    /// `target` is a path, or a URL that the registry gave.
    pub(super) fn request(
        &self,
        method: Method,
        target: &str,
        scopes: &[String],
    ) -> Result<Request> {
        let url = (self.base.join(target))
            .map_err(|error| Error::malformed("a URL from the registry", error))?;
        let host = url.authority().rsplit('@').next().unwrap_or_default();
        Ok(Request {
            name: format!("{method} {host}{}", url.path()),
            method,
            url,
            scopes: scopes.to_vec(),
        })
    }

    /// One attempt, with a login if it is asked for. `finish` adds headers and the body.
    pub(super) fn send(
        &self,
        request: &Request,
        mut finish: impl FnMut(RequestBuilder) -> Result<RequestBuilder>,
    ) -> Result<Response> {
        // An upload may be sent on to a storage service, which must not see the login.
        let is_ours = request.url.origin() == self.base.origin();
        let mut round = 1;
        loop {
            let mut builder = (self.client).request(request.method.clone(), request.url.clone());
            let mut secrets = Secrets::default();
            if is_ours && let Some(header) = self.login.header(&self.client, &request.scopes)? {
                secrets = Secrets::of(&header);
                builder = builder.header(AUTHORIZATION, header);
            }
            let mut response = (finish(builder)?.send())
                .map_err(|error| retry::unanswered(&request.name, error))?;
            response.extensions_mut().insert(secrets);
            let by_us = is_ours && response.url().origin() == self.base.origin();
            match response.status() {
                StatusCode::UNAUTHORIZED if by_us && round < LOGIN_ROUNDS => {
                    self.login.challenged(&response, &request.scopes);
                    if round == LOGIN_ROUNDS - 1 {
                        self.login.renew_credential();
                    }
                    round += 1;
                }
                StatusCode::UNAUTHORIZED | StatusCode::FORBIDDEN if by_us => {
                    let answer = format!("{} gave {}", request.name, retry::explain(response));
                    return Err(self.login.refused(&answer));
                }
                status if retry::is_transient(status) => {
                    return Err(retry::unexpected(&request.name, response));
                }
                _ => return Ok(response),
            }
        }
    }
}

fn first_to_answer(client: &Client, candidates: &[Url]) -> Result<(Url, Response)> {
    let mut failures = Vec::new();
    for url in candidates {
        let request = format!("GET {url}");
        failures.push(
            match client.get(url.clone()).timeout(CONNECT_TIMEOUT).send() {
                // This is how a TLS server answers plain HTTP.
                Ok(response) if response.status() == StatusCode::BAD_REQUEST => {
                    retry::unexpected(&request, response)
                }
                // Any other answer settles the scheme, and the requests that follow meet the fault.
                Ok(response) => {
                    let mut base = url.clone();
                    if response.url().scheme() == "https" {
                        let _ = base.set_scheme("https");
                    }
                    return Ok((base, response));
                }
                Err(error) => retry::unanswered(&request, error),
            },
        );
    }
    // A bad certificate is the real fault. Otherwise, prefer one that another attempt may cure.
    let rank = |error: &Error| match error {
        Error::Registry { problem, .. } if problem.contains("certificate") => 0,
        Error::Transient { .. } => 1,
        _ => 2,
    };
    let failure = failures.into_iter().min_by_key(rank);
    Err(failure.unwrap_or_else(|| Error::Missing("no scheme to try".to_owned())))
}
