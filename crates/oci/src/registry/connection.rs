//! Requests to one registry: its scheme, its redirects, and who may have its login.

use std::sync::Arc;
use std::time::Instant;

use super::auth::{Access, Login};
use super::health::Health;
use super::options::{Options, Workload};
use super::ping::{first_to_answer, greet};
use super::retry::retry;
use super::scheme::{self, Schemes};
use crate::auth::keychain::Keychain;
use crate::error::{Error, Result};
use crate::memo::Memo;
use crate::net::address::Policy;
use crate::net::http::{Client, Origin, Request, Response, Waits};
use crate::net::settings::Conventions;
use crate::net::tls::Trust;
use crate::reference::DOCKER_HUB;

pub(super) struct Connection {
    pub(super) workload: Workload,
    client: Client,
    candidates: Vec<Origin>,
    origin: Memo<(), Origin>,
    health: Health,
    login: Login,
    strangers: Memo<Origin, Arc<Login>>,
    tls_problem: Option<String>,
}

impl Connection {
    /// Reads the host's certificates. Nothing is sent until a request needs it.
    pub(super) fn new(
        host: &str,
        options: &Options,
        trust: &Trust,
        keychain: Arc<Keychain>,
    ) -> Result<Self> {
        let server = match host {
            DOCKER_HUB => "registry-1.docker.io",
            _ => host,
        };
        let Options {
            conventions,
            workload,
            names,
            ..
        } = *options;
        let insecure = scheme::is_listed(host, &options.network.insecure_registries, conventions);
        let schemes = Schemes::of(host, insecure, conventions).in_order().iter();
        let candidates: Option<Vec<_>> = schemes.map(|&tls| Origin::new(tls, server)).collect();
        let candidates = candidates.ok_or_else(|| Error::malformed(host, "not a host and port"))?;
        let policy = Arc::new(Policy::new(&candidates[0].host));
        let waits = Waits::from_variable(names.timeout_variable)?;
        let tls = trust
            .for_host(host, !insecure)
            .map_err(|error| match workload {
                // The other kinds of error mean a broken image, which a build may do without.
                Workload::OneImage => Error::Registry {
                    request: host.to_owned(),
                    problem: error.to_string(),
                },
                Workload::ManyImages => error,
            })?;
        Ok(Self {
            workload,
            client: Client::confined(policy, tls.config, waits, options.user_agent, names),
            candidates,
            origin: Memo::default(),
            health: Health::new(host, workload.rest_factor()),
            login: Login::new(host, keychain, insecure, conventions == Conventions::Go),
            strangers: Memo::default(),
            tls_problem: tls.problem,
        })
    }

    /// Where the registry answers. The first caller finds out.
    pub(super) fn origin(&self) -> Result<Origin> {
        let asked = Instant::now();
        self.health.check(asked)?;
        self.origin.get((), || {
            self.health.check(asked)?;
            let greeting = retry(|| first_to_answer(&self.client, &self.candidates));
            let greeting = greeting.inspect_err(|error| self.health.is_down(error, asked));
            let greeting = greeting.map_err(|error| self.with_tls_problem(error))?;
            if let Some(challenge) = &greeting.challenge {
                self.login.expect(challenge);
            }
            Ok(greeting.origin)
        })
    }

    /// Makes attempts until one succeeds, or fails in a way that will not pass.
    pub(super) fn retry<T>(
        &self,
        repository: &str,
        mut attempt: impl FnMut(&Origin) -> Result<T>,
    ) -> Result<T> {
        let origin = self.origin()?;
        let since = Instant::now();
        retry(|| attempt(&origin))
            .inspect_err(|error| self.gave_up(error, &origin, repository, since))
    }

    pub(super) fn gave_up(&self, error: &Error, origin: &Origin, repository: &str, since: Instant) {
        let is_up = || greet(&self.client, origin).is_ok_and(|it| !it.status.is_server_error());
        self.health.gave_up(error, repository, since, is_up);
    }

    /// One attempt, through any redirects. Only hops to the registry at `origin` get its login.
    pub(super) fn send(
        &self,
        origin: &Origin,
        request: &Request,
        access: &Access,
    ) -> Result<Response> {
        let response = request.follow(|hop| {
            let mut hop = hop.clone();
            // Behind a proxy that ends TLS, a registry often takes itself for a plain server.
            if origin.tls && hop.url.origin.authority() == origin.authority() {
                hop.url.origin.tls = true;
            }
            let server = &hop.url.origin;
            if origin.vouches_for(server) {
                return self.login.send(&self.client, &hop, access);
            }
            let login = || Ok(Arc::new(self.login.for_stranger(server)));
            (self.strangers.get(server.clone(), login)?).send(&self.client, &hop, access)
        });
        response.inspect(|_| self.health.answered())
    }

    fn with_tls_problem(&self, error: Error) -> Error {
        match (&self.tls_problem, error) {
            (
                Some(cause),
                Error::Registry { request, problem }
                | Error::Transient {
                    request, problem, ..
                },
            ) => Error::Registry {
                request,
                problem: format!("{problem}; a client certificate is unusable: {cause}"),
            },
            (_, error) => error,
        }
    }
}
