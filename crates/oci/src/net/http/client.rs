//! Sending requests on kept connections.

use std::io::{self, Read};
use std::sync::Arc;
use std::time::Duration;

use rustls::ClientConfig;
use ureq::http::{self, HeaderValue};
use ureq::{Agent, SendBody};

use super::dialer::{Dialer, Network, NotConnected, Opener, Route, Shared};
use super::failure;
use super::no_lookup::NoLookup;
use super::proxy::Proxies;
use super::request::{Body, Request};
use super::response::Response;
use super::url::Origin;
use super::waits::Waits;
use crate::error::Result;
use crate::net::address::Policy;
use crate::net::settings::Names;

const KEPT_CONNECTIONS: usize = 32;
const KEPT_FOR: Duration = Duration::from_mins(1);

#[derive(Clone)]
pub(crate) struct Client {
    agent: Agent,
    dialer: Arc<Dialer>,
    user_agent: Arc<str>,
    pub(crate) waits: Waits,
    pub(crate) names: Names,
}

impl Client {
    /// With the environment's proxies.
    pub(crate) fn new(tls: Arc<ClientConfig>, waits: Waits, user_agent: &str) -> Self {
        let network = Network::new(tls, Proxies::from_environment(), None);
        Self::on(Route::Network(network), waits, user_agent)
    }

    /// With no proxy.
    pub(crate) fn direct(tls: Arc<ClientConfig>, waits: Waits, user_agent: &str) -> Self {
        let network = Network::new(tls, Proxies::default(), None);
        Self::on(Route::Network(network), waits, user_agent)
    }

    /// Every request goes to the socket that `open` gives, whatever the host of its URL.
    pub(crate) fn through(open: Opener, waits: Waits, user_agent: &str) -> Self {
        Self::on(Route::Local(open), waits, user_agent)
    }

    /// As [`Self::new`], but it connects only where `policy` allows.
    pub(crate) fn confined(
        policy: Arc<Policy>,
        tls: Arc<ClientConfig>,
        waits: Waits,
        user_agent: &str,
        names: Names,
    ) -> Self {
        let network = Network::new(tls, Proxies::from_environment(), Some(policy));
        Self {
            names,
            ..Self::on(Route::Network(network), waits, user_agent)
        }
    }

    fn on(route: Route, waits: Waits, user_agent: &str) -> Self {
        let config = Agent::config_builder()
            .http_status_as_error(false)
            .max_redirects(0)
            .proxy(None)
            .user_agent(user_agent)
            .max_idle_connections(2 * KEPT_CONNECTIONS)
            .max_idle_connections_per_host(KEPT_CONNECTIONS)
            .max_idle_age(KEPT_FOR)
            .build();
        let dialer = Arc::new(Dialer::new(route, waits));
        Self {
            agent: Agent::with_parts(config, Shared(Arc::clone(&dialer)), NoLookup),
            dialer,
            user_agent: user_agent.into(),
            waits,
            names: Names::default(),
        }
    }

    /// The user agent without its version.
    pub(crate) fn program(&self) -> &str {
        self.user_agent.split('/').next().unwrap_or_default()
    }

    /// Opens a connection for a request that is about to be made. That request meets any failure.
    pub(crate) fn connect_ahead(&self, server: &Origin) {
        self.dialer.dial_ahead(server);
    }

    /// Closes those connections, and keeps no more.
    pub(crate) fn stop_connecting_ahead(&self) {
        self.dialer.drop_spares();
    }

    /// One request and its answer, whatever the status.
    pub(crate) fn send(&self, request: &Request, login: Option<&HeaderValue>) -> Result<Response> {
        (self.run(request, login, request.body))
            .map_err(|error| failure::unanswered(&request.name, error, self.names))
    }

    /// As [`Self::send`], for a caller that explains failures itself. `body`, with its length,
    /// takes the place of the request's.
    pub(crate) fn exchange(
        &self,
        request: &Request,
        body: Option<(u64, &mut dyn Read)>,
    ) -> io::Result<Response> {
        let answer = match body {
            Some((length, reader)) => self.stream(request, None, Some((Some(length), reader))),
            None => self.run(request, None, request.body),
        };
        answer.map_err(|error| match error {
            ureq::Error::Other(other) => {
                (other.downcast::<NotConnected>()).map_or_else(io::Error::other, |it| it.cause)
            }
            other => other.into_io(),
        })
    }

    fn run(
        &self,
        request: &Request,
        login: Option<&HeaderValue>,
        body: Body,
    ) -> Result<Response, ureq::Error> {
        match body {
            Body::None => self.stream(request, login, None),
            Body::Bytes(mut bytes) => {
                self.stream(request, login, Some((Some(bytes.len() as u64), &mut bytes)))
            }
            Body::Stream(length, open) => self.stream(request, login, Some((length, &mut open()))),
        }
    }

    fn stream(
        &self,
        request: &Request,
        login: Option<&HeaderValue>,
        body: Option<(Option<u64>, &mut dyn Read)>,
    ) -> Result<Response, ureq::Error> {
        let mut builder = http::Request::builder()
            .method(request.method.clone())
            .uri(request.url.to_uri());
        for (name, value) in &request.headers {
            builder = builder.header(*name, value);
        }
        if let Some(login) = login {
            builder = builder.header("authorization", login);
        }
        if let Some((Some(length), _)) = body {
            builder = builder.header("content-length", length);
        }
        let first_byte = request.wait.unwrap_or(self.waits.first_byte);
        let answer = match body {
            Some((_, reader)) => {
                self.call(builder.body(SendBody::from_reader(reader))?, first_byte)
            }
            None => self.call(builder.body(SendBody::none())?, first_byte),
        }?;
        let (name, url) = (request.name.clone(), request.url.clone());
        Ok(Response::new(name, url, answer, self.names))
    }

    fn call(
        &self,
        request: http::Request<SendBody>,
        first_byte: Duration,
    ) -> Result<http::Response<ureq::Body>, ureq::Error> {
        let configured = self.agent.configure_request(request);
        (self.agent).run(configured.timeout_per_read(Some(first_byte)).build())
    }
}

#[cfg(test)]
mod tests;
