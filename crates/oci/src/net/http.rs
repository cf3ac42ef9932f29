//! HTTP over ureq, one hop at a time: whoever follows a redirect decides what the next hop gets.

mod failure;
mod proxy;
mod response;
mod socket;
mod transport;
mod tunnel;
mod url;
mod waits;

use std::io::Read;
use std::sync::Arc;
use std::time::Duration;

use rustls::ClientConfig;
use ureq::http::{self, HeaderValue};
pub(crate) use ureq::http::{Method, StatusCode};
use ureq::{Agent, SendBody};

pub(crate) use self::failure::broken;
pub(crate) use self::response::{Refusal, Response};
use self::transport::Dialer;
pub(crate) use self::url::{Origin, Url, form};
pub(crate) use self::waits::Waits;
use super::no_lookup::NoLookup;
use crate::error::{Error, Result};

const MOST_REDIRECTS: usize = 10;
const KEPT_CONNECTIONS: usize = 32;
const KEPT_FOR: Duration = Duration::from_mins(1);

#[derive(Clone)]
pub(crate) struct Client {
    agent: Agent,
    pub(crate) waits: Waits,
}

#[derive(Clone)]
pub(crate) struct Request<'a> {
    pub(crate) method: Method,
    pub(crate) url: Url,
    pub(crate) body: Body<'a>,
    /// For messages. It has no login, and no query, which may be signed.
    pub(crate) name: String,
    /// For the first byte, if not the usual time.
    pub(crate) wait: Option<Duration>,
    headers: Vec<(&'static str, String)>,
}

#[derive(Clone, Copy)]
pub(crate) enum Body<'a> {
    None,
    Bytes(&'a [u8]),
    /// So many bytes, opened anew for each hop. The reader must fail rather than end early.
    Stream(u64, &'a dyn Fn() -> Box<dyn Read + 'a>),
}

impl<'a> Request<'a> {
    pub(crate) fn new(method: Method, url: Url) -> Self {
        Self {
            name: format!("{method} {}{}", url.origin.authority(), url.path()),
            body: match method {
                Method::POST => Body::Bytes(b""),
                _ => Body::None,
            },
            method,
            url,
            wait: None,
            headers: Vec::new(),
        }
    }

    pub(crate) fn with(mut self, header: &'static str, value: impl Into<String>) -> Self {
        self.headers.push((header, value.into()));
        self
    }

    pub(crate) fn sending(mut self, media_type: &str, body: Body<'a>) -> Self {
        self.body = body;
        self.with("content-type", media_type)
    }

    pub(crate) fn only_reads(&self) -> bool {
        matches!(self.method, Method::GET | Method::HEAD)
    }

    /// Has `hop` send this request, and again wherever it is redirected.
    pub(crate) fn follow(
        &self,
        mut hop: impl FnMut(&Self) -> Result<Response>,
    ) -> Result<Response> {
        let failed = |problem: &str| Error::Registry {
            request: self.name.clone(),
            problem: problem.to_owned(),
        };
        let mut request = self.clone();
        for _ in 0..=MOST_REDIRECTS {
            let response = hop(&request)?;
            // A write keeps its method. Turned into a GET, it would seem to have succeeded.
            match response.status.as_u16() {
                301 | 302 | 307 | 308 => {}
                303 if self.only_reads() => {}
                _ => return Ok(response),
            }
            let location = response.location();
            request.url = location.ok_or_else(|| failed("a redirect with no usable location"))?;
            if request.url.origin.authority() != self.url.origin.authority() {
                request.name = format!("{}, sent on to {}", self.name, request.url.origin);
            }
        }
        Err(failed("too many redirects"))
    }
}

impl Client {
    pub(crate) fn new(tls: Arc<ClientConfig>, waits: Waits, user_agent: &str) -> Self {
        let config = Agent::config_builder()
            .http_status_as_error(false)
            .max_redirects(0)
            .proxy(None)
            .user_agent(user_agent)
            .max_idle_connections(2 * KEPT_CONNECTIONS)
            .max_idle_connections_per_host(KEPT_CONNECTIONS)
            .max_idle_age(KEPT_FOR)
            .build();
        Self {
            agent: Agent::with_parts(config, Dialer::new(tls, waits), NoLookup),
            waits,
        }
    }

    /// One request and its answer, whatever the status.
    pub(crate) fn send(&self, request: &Request, login: Option<&HeaderValue>) -> Result<Response> {
        let mut builder = http::Request::builder()
            .method(request.method.clone())
            .uri(request.url.to_uri());
        for (name, value) in &request.headers {
            builder = builder.header(*name, value);
        }
        if let Some(login) = login {
            builder = builder.header("authorization", login);
        }
        let (length, mut reader): (_, Box<dyn Read>) = match request.body {
            Body::None => (None, Box::new(std::io::empty())),
            Body::Bytes(bytes) => (Some(bytes.len() as u64), Box::new(bytes)),
            Body::Stream(length, open) => (Some(length), open()),
        };
        let wait = request.wait.unwrap_or(self.waits.first_byte);
        let answer = match length {
            Some(length) => {
                let builder = builder.header("content-length", length);
                self.run(builder.body(SendBody::from_reader(&mut reader)), wait)
            }
            None => self.run(builder.body(SendBody::none()), wait),
        };
        let answer = answer.map_err(|error| failure::unanswered(&request.name, error))?;
        Ok(Response::new(
            request.name.clone(),
            request.url.clone(),
            answer,
        ))
    }

    fn run(
        &self,
        request: http::Result<http::Request<SendBody>>,
        first_byte: Duration,
    ) -> Result<http::Response<ureq::Body>, ureq::Error> {
        let configured = self.agent.configure_request(request?);
        (self.agent).run(configured.timeout_per_read(Some(first_byte)).build())
    }
}
