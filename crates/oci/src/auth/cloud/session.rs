//! Sending the requests of one login. Redirects are never followed, and plain HTTP never meets a proxy.

use std::collections::HashMap;
use std::path::Path;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use rustls::ClientConfig;
use serde_json::Value;

use super::call::{self, BRIEF_WAIT, Call, FULL_WAIT, Patience};
use super::files::TokenFiles;
use super::reason;
use crate::error::Error;
use crate::json;
use crate::net::http::{Body, Client, Method, Request, StatusCode, Waits};
use crate::net::tls::Trust;
use crate::sync::{OnceMap, lock};

/// Before each further attempt at a service that is busy.
const PAUSES: [Duration; 2] = [Duration::from_millis(150), Duration::from_millis(450)];
/// Passing faults that Amazon reports with a 400.
const PASSING_CODES: [&str; 2] = ["Throttling", "IDPCommunicationError"];

/// What outlasts a session.
pub(super) struct Services {
    trust: Arc<Trust>,
    user_agent: String,
    /// By host. Kept, since only root may be able to read its certificates.
    tls: OnceMap<String, Arc<ClientConfig>>,
    /// Whether each service has ever answered, or else how it failed to.
    presence: Mutex<HashMap<String, Result<(), String>>>,
}

pub(super) struct Session<'a> {
    services: &'a Services,
    token_files: &'a TokenFiles,
    /// The registry has refused a request, so its images are not all public.
    pub(super) is_needed: bool,
    secrets: Vec<String>,
}

pub(super) struct Reply {
    pub(super) status: StatusCode,
    body: String,
}

impl Services {
    pub(super) fn new(trust: Arc<Trust>, user_agent: &str) -> Self {
        Self {
            trust,
            user_agent: user_agent.to_owned(),
            tls: OnceMap::default(),
            presence: Mutex::default(),
        }
    }

    fn send(&self, call: &Call, wait: Duration) -> Result<Reply, Error> {
        let server = &call.url.origin;
        let host = server.authority();
        let usual = || Ok(self.trust.for_host(&host, true)?.config);
        let tls = (call.tls.clone()).map_or_else(|| self.tls.get(host.clone(), usual), Ok)?;
        let waits = Waits {
            connection: wait,
            ping: wait,
            first_byte: wait,
            idle: wait,
        };
        let client = if call::is_local(server) {
            Client::direct(tls, waits, &self.user_agent)
        } else {
            Client::new(tls, waits, &self.user_agent)
        };
        let mut request = Request::new(call.method.clone(), call.url.clone());
        request.name = host;
        if call.method != Method::GET {
            request.body = Body::Bytes(call.body.as_bytes());
        }
        for (name, value) in &call.headers {
            request = request.with(name, value);
        }
        let mut response = client.send(&request, None)?;
        Ok(Reply {
            body: String::from_utf8_lossy(&response.bytes()?).into_owned(),
            status: response.status,
        })
    }
}

impl<'a> Session<'a> {
    pub(super) fn new(
        services: &'a Services,
        token_files: &'a TokenFiles,
        is_needed: bool,
    ) -> Self {
        Self {
            services,
            token_files,
            is_needed,
            secrets: Vec::new(),
        }
    }

    /// Keeps it out of this session's messages.
    pub(super) fn conceal<'s>(&mut self, secret: &'s str) -> &'s str {
        self.secrets.push(secret.to_owned());
        secret
    }

    pub(super) fn token_from(&mut self, path: &Path) -> Result<String, String> {
        let token = self.token_files.read(path)?;
        self.conceal(&token);
        Ok(token)
    }

    pub(super) fn json(&self, call: &Call) -> Result<Value, String> {
        let answer = json::parse(self.text(call)?.as_bytes(), "");
        answer.map_err(|_| format!("{} did not answer in JSON", call.url.origin.authority()))
    }

    pub(super) fn text(&self, call: &Call) -> Result<String, String> {
        self.accepted(call, self.send(call)?)
    }

    /// The body of a success, or the service's reason.
    pub(super) fn accepted(&self, call: &Call, reply: Reply) -> Result<String, String> {
        if reply.status.is_success() {
            return Ok(reply.body);
        }
        let refusal = format!("{} answered {}", call.url.origin.authority(), reply.status);
        Err(match reason::of(&reply.body, &self.secrets) {
            _ if reply.status.is_redirection() => format!("{refusal}, and a login is not sent on"),
            Some(reason) => format!("{refusal} ({reason})"),
            None => refusal,
        })
    }

    /// Any answer, whatever its status.
    pub(super) fn send(&self, call: &Call) -> Result<Reply, String> {
        let server = &call.url.origin;
        if !call::is_private(server) {
            return Err(format!("{server} does not use TLS"));
        }
        if let Some((name, _)) = (call.headers.iter()).find(|it| it.1.contains(char::is_control)) {
            return Err(format!("the value for {name} has a control character"));
        }
        // EC2 limits the hops of its answer to a PUT, so a container may hear only the others.
        let service = match call.method {
            Method::PUT => format!("PUT {server}"),
            _ => server.to_string(),
        };
        let presence = lock(&self.services.presence).get(&service).cloned();
        let wait = match (presence, call.patience) {
            (Some(Ok(())), _) => FULL_WAIT,
            (_, Patience::Expected(wait)) if self.is_needed => wait,
            (Some(Err(absence)), _) => return Err(absence),
            (None, Patience::Expected(_)) => BRIEF_WAIT,
            (None, Patience::Probe(wait)) => wait,
        };
        let reply = self.persist(call, wait);
        let mut presence = lock(&self.services.presence);
        match reply {
            Ok(reply) => {
                presence.insert(service, Ok(()));
                Ok(reply)
            }
            Err(Error::Unreachable { request, problem }) => {
                let absence = format!("no answer from {request}: {problem}");
                presence.entry(service).or_insert(Err(absence.clone()));
                Err(absence)
            }
            Err(error) => Err(error.to_string()),
        }
    }

    fn persist(&self, call: &Call, wait: Duration) -> Result<Reply, Error> {
        let mut pauses = PAUSES
            .iter()
            .filter(|_| matches!(call.patience, Patience::Expected(_)));
        loop {
            let reply = self.services.send(call, wait);
            let may_pass = match &reply {
                Ok(reply) => reply.may_pass(),
                Err(error) => matches!(error, Error::Transient { .. }),
            };
            match pauses.next().filter(|_| may_pass) {
                Some(pause) => std::thread::sleep(*pause),
                None => return reply,
            }
        }
    }
}

impl Reply {
    fn may_pass(&self) -> bool {
        match self.status.as_u16() {
            400 => PASSING_CODES.iter().any(|code| self.body.contains(code)),
            // Azure's metadata service answers 410 while it is updated.
            status => matches!(status, 408 | 410 | 429 | 500 | 502..=504),
        }
    }
}
