//! Requests to one registry: its scheme, its redirects, and who may have its login.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Instant;

use super::auth::{Access, Authorizer, Insecure};
use super::health::Health;
use super::options::{Options, Workload};
use super::ping::{Ping, first_to_answer, ping};
use super::retry::retry;
use super::scheme::Schemes;
use crate::auth::keychain::Keychain;
use crate::error::{Error, Result};
use crate::net::address::{Policy, Scope};
use crate::net::http::{Client, Origin, Request, Response, StatusCode, Waits};
use crate::net::settings::Conventions;
use crate::net::tls::Trust;
use crate::reference::{DOCKER_HUB, without_port};
use crate::sync::OnceMap;

pub(super) struct Connection {
    pub(super) host: String,
    pub(super) workload: Workload,
    warn: fn(&str),
    client: Client,
    policy: Arc<Policy>,
    insecure: Arc<Insecure>,
    schemes: Schemes,
    candidates: Vec<Origin>,
    origin: OnceMap<(), Origin>,
    pings_under_way: AtomicUsize,
    health: Health,
    authorizer: Authorizer,
    third_parties: OnceMap<Origin, Arc<Authorizer>>,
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
        let Options {
            conventions,
            workload,
            names,
            ..
        } = *options;
        let server = match host {
            DOCKER_HUB => "registry-1.docker.io",
            _ => host,
        };
        let listed = &options.network.insecure_registries;
        let insecure = Arc::new(Insecure::new(listed, conventions, names.insecure_setting));
        let schemes = Schemes::of(host, insecure.lists(host), conventions);
        let candidates = schemes
            .in_order()
            .iter()
            .map(|&tls| Origin::new(tls, server));
        let candidates: Option<Vec<_>> = candidates.collect();
        let candidates = candidates.ok_or_else(|| Error::malformed(host, "not a host and port"))?;
        let policy = Arc::new(Policy::new(&candidates[0].host));
        let waits = Waits::from_variable(names.timeout_variable)?;
        let tls = trust.for_host(host, !insecure.lists(host));
        let tls = tls.map_err(|error| match workload {
            // The other kinds of error mean a broken image, which a build may do without.
            Workload::OneImage => Error::Registry {
                request: host.to_owned(),
                problem: error.to_string(),
            },
            Workload::ManyImages => error,
        })?;
        let unasked = conventions == Conventions::Go;
        Ok(Self {
            host: host.to_owned(),
            workload,
            warn: options.warn,
            client: Client::confined(
                Arc::clone(&policy),
                tls.config,
                waits,
                options.user_agent,
                names,
            ),
            policy,
            authorizer: Authorizer::new(host, keychain, Arc::clone(&insecure), unasked),
            insecure,
            schemes,
            candidates,
            origin: OnceMap::default(),
            pings_under_way: AtomicUsize::new(0),
            health: Health::new(host, workload.rest_factor()),
            third_parties: OnceMap::default(),
            tls_problem: tls.problem,
        })
    }

    /// Where the registry answers. The first caller finds out.
    pub(super) fn origin(&self) -> Result<Origin> {
        let asked = Instant::now();
        self.health.check(asked)?;
        // Those who must wait for that have their handshakes meanwhile, unless the port is in doubt.
        let is_worthwhile = self.workload.is_one_image() && self.schemes != Schemes::TlsFirst;
        if is_worthwhile && self.pings_under_way.load(Relaxed) > 0 {
            self.client.connect_ahead(&self.candidates[0]);
        }
        self.origin.get((), || {
            self.health.check(asked)?;
            self.pings_under_way.fetch_add(1, Relaxed);
            let is_good = |ping: &Ping| self.is_good(ping);
            let answer = retry(|| first_to_answer(&self.client, &self.candidates, is_good));
            self.pings_under_way.fetch_sub(1, Relaxed);
            let answer = answer.inspect_err(|error| self.health.is_down(error, asked));
            let Ping {
                origin, challenge, ..
            } = answer.map_err(|error| self.explain(error))?;
            if let Some(challenge) = &challenge {
                self.authorizer.expect(challenge);
            }
            if !self.may_have_login(&origin) {
                (self.warn)(&format!(
                    "{} is reached over plain HTTP, so it gets no login; to allow one, {}",
                    self.host,
                    self.insecure.cure(&origin)
                ));
            }
            Ok(origin)
        })
    }

    /// Whether to go on with this answer, rather than wait for one over TLS.
    fn is_good(&self, Ping { origin, status, .. }: &Ping) -> bool {
        let can_log_in = *status == StatusCode::UNAUTHORIZED && self.may_have_login(origin);
        origin.tls || self.schemes != Schemes::TlsFirst || status.is_success() || can_log_in
    }

    /// The registry's own login, that is. A resolver may send a `.localhost` name anywhere.
    fn may_have_login(&self, registry: &Origin) -> bool {
        registry.tls
            || self.insecure.covers(registry)
            || (registry.host.ends_with(".localhost") && self.policy.is_only_at(Scope::Loopback))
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
        let is_up = || ping(&self.client, origin).is_ok_and(|it| !it.status.is_server_error());
        self.health.gave_up(error, repository, since, is_up);
    }

    /// One attempt, through any redirects. Only hops to the registry at `origin` get its login.
    pub(super) fn send(
        &self,
        origin: &Origin,
        request: &Request,
        access: &Access,
    ) -> Result<Response> {
        // Without TLS anyone on the way can answer, and name a token service of their own.
        let is_trusted = self.may_have_login(origin);
        let response = request.follow(|hop| {
            let mut hop = hop.clone();
            // Behind a proxy that ends TLS, a registry often takes itself for a plain server.
            if origin.tls && hop.url.origin.authority() == origin.authority() {
                hop.url.origin.tls = true;
            }
            let server = &hop.url.origin;
            if origin.vouches_for(server) {
                return self.authorizer.send(&self.client, &hop, access, is_trusted);
            }
            // The connections of an insecure registry check no certificate.
            let is_verified = server.tls && !self.insecure.lists(&self.host);
            let is_safe = is_trusted && (is_verified || self.insecure.covers(server));
            let new = || Ok(Arc::new(self.authorizer.for_third_party(server)));
            (self.third_parties.get(server.clone(), new)?).send(&self.client, &hop, access, is_safe)
        });
        response.inspect(|_| self.health.answered())
    }

    /// Adds a likely cause to the failure of a ping.
    fn explain(&self, error: Error) -> Error {
        let has_port = without_port(&self.host) != self.host;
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
            (_, Error::Unreachable { request, problem })
                if self.schemes == Schemes::TlsOnly
                    && !has_port
                    && problem.starts_with("Connection refused") =>
            {
                let cure = self.insecure.cure(&self.candidates[0]);
                Error::Unreachable {
                    request,
                    problem: format!("{problem}; if it has only plain HTTP, {cure}"),
                }
            }
            (_, error) => error,
        }
    }
}
