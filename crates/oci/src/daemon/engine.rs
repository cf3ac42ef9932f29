//! Requests to the Engine API, repeated if the daemon restarts.

use std::fmt::Write as _;
use std::io::{self, Read};
use std::sync::{Mutex, OnceLock};
use std::time::{Duration, Instant};

use super::connection::{self, Opener};
use super::host::{Host, Tcp, variable};
use super::reply::{self, ApiVersion};
use crate::error::{Error, Result};
use crate::limits;
use crate::net::http::{Client, Method, Request, Response, Url};
use crate::sync::lock;

/// How long a daemon that has answered before may stay away.
const RESTART: Duration = Duration::from_secs(45);
const PAUSE: Duration = Duration::from_millis(100);

pub(super) struct Engine {
    pub(super) host: Host,
    /// What an inspected image has shown.
    pub(super) shows_containerd_store: OnceLock<bool>,
    client: Client,
    root: String,
    server: OnceLock<Server>,
    /// When a request last waited in vain, so that those right after it do not wait too.
    gave_up: Mutex<Option<Instant>>,
}

#[derive(Clone, Copy)]
pub(super) struct Server {
    pub(super) version: ApiVersion,
    pub(super) is_podman: bool,
}

/// How one attempt at a request ended.
pub(super) enum Fault {
    Lost(io::Error),
    /// The daemon's own words.
    Refused(String),
    Ours(Error),
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::Ours(error)
    }
}

impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Self {
        error.downcast().map_or_else(Self::Lost, Self::Ours)
    }
}

/// One attempt's view of the daemon. A reply of `None` is a 404.
pub(super) struct Call<'a> {
    client: &'a Client,
    root: String,
}

pub(super) struct Reply(Response);

impl Engine {
    pub(super) fn new(host: Host, opener: Option<Opener>) -> Result<Self> {
        let (client, root) = connection::client(&host, opener)?;
        Ok(Self {
            client,
            root,
            shows_containerd_store: OnceLock::new(),
            host,
            server: OnceLock::new(),
            gave_up: Mutex::default(),
        })
    }

    /// A daemon that has never answered is not waited for.
    pub(super) fn server(&self) -> Result<Server> {
        if let Some(server) = self.server.get() {
            return Ok(*server);
        }
        let server = self.ping().map_err(|fault| match fault {
            Fault::Refused(reason) => Error::Daemon {
                command: "daemon",
                problem: format!("{} refuses: {reason}; {}", self.host, self.cure_refusal()),
            },
            fault => self.explain("daemon", fault),
        })?;
        Ok(*self.server.get_or_init(|| server))
    }

    fn cure_refusal(&self) -> &'static str {
        match self.host {
            Host::Tcp(Tcp { tls: None, .. }) => {
                "check DOCKER_HOST, and if the daemon has TLS, set DOCKER_TLS_VERIFY=1 and \
                 DOCKER_CERT_PATH"
            }
            _ => "check that DOCKER_HOST names Docker or Podman, and that it allows this client",
        }
    }

    pub(super) fn ping(&self) -> Result<Server, Fault> {
        let ask = |path| {
            let mut request = request(Method::GET, &self.root, path)?;
            request.wait = Some(self.client.waits.ping);
            found(judge(self.client.exchange(&request, None)?)?)
        };
        let (offered, is_podman) = match ask("/_ping") {
            Ok(Reply(response)) => (
                ApiVersion::agreed_with(response.header("api-version")),
                response.header("libpod-api-version").is_some(),
            ),
            // A proxy may allow only this one, which Go's clients get by with.
            Err(refusal @ Fault::Refused(_)) => (ask("/version").and_then(Reply::bytes).ok())
                .and_then(|version| reply::server(&version).ok())
                .ok_or(refusal)?,
            Err(fault) => return Err(fault),
        };
        let version = match variable("DOCKER_API_VERSION") {
            Some(text) => ApiVersion::parse(&text.to_string_lossy()).ok_or_else(|| {
                Error::malformed("DOCKER_API_VERSION", "not a version, such as 1.44")
            })?,
            None => offered,
        };
        Ok(Server { version, is_podman })
    }

    /// Runs `attempt`, and again whenever the daemon went away during it.
    pub(super) fn call<T>(
        &self,
        command: &'static str,
        mut attempt: impl FnMut(&Call) -> Result<T, Fault>,
    ) -> Result<T> {
        let call = Call {
            client: &self.client,
            root: format!("{}/v{}", self.root, self.server()?.version),
        };
        let mut lost_since = None;
        loop {
            let fault = match attempt(&call) {
                Ok(value) => return Ok(value),
                // A daemon that is shutting down fails what it has in hand.
                Err(refusal @ Fault::Refused(_)) => match self.ping() {
                    Err(lost @ Fault::Lost(_)) => lost,
                    _ => refusal,
                },
                Err(fault) => fault,
            };
            if !matches!(fault, Fault::Lost(_)) || !self.waits(&mut lost_since) {
                return Err(self.explain(command, fault));
            }
        }
    }

    fn waits(&self, lost_since: &mut Option<Instant>) -> bool {
        let Some(since) = lost_since else {
            // It may only be that an idle connection was closed.
            *lost_since = Some(Instant::now());
            return true;
        };
        let mut gave_up = lock(&self.gave_up);
        if since.elapsed() > RESTART || gave_up.is_some_and(|at| at.elapsed() < 10 * PAUSE) {
            *gave_up = Some(Instant::now());
            return false;
        }
        drop(gave_up);
        std::thread::sleep(PAUSE);
        true
    }

    fn explain(&self, command: &'static str, fault: Fault) -> Error {
        let host = &self.host;
        match fault {
            Fault::Ours(error) => error,
            Fault::Refused(reason) => Error::Daemon {
                command,
                problem: format!("{host}: {reason}"),
            },
            Fault::Lost(error) => Error::Daemon {
                command: "daemon",
                problem: format!("no answer at {host}: {error}; {}", host.cure(error.kind())),
            },
        }
    }
}

impl Call<'_> {
    pub(super) fn get(&self, path: &str) -> Result<Option<Reply>, Fault> {
        self.send(Method::GET, path)
    }

    pub(super) fn post(&self, path: &str) -> Result<Option<Reply>, Fault> {
        self.send(Method::POST, path)
    }

    pub(super) fn delete(&self, path: &str) -> Result<Option<Reply>, Fault> {
        self.send(Method::DELETE, path)
    }

    fn send(&self, method: Method, path: &str) -> Result<Option<Reply>, Fault> {
        judge(
            self.client
                .exchange(&request(method, &self.root, path)?, None)?,
        )
    }

    pub(super) fn post_tar(
        &self,
        path: &str,
        tar: &mut dyn Read,
        size: u64,
    ) -> Result<Option<Reply>, Fault> {
        let request = request(Method::POST, &self.root, path)?;
        let request = request.with("content-type", "application/x-tar");
        judge(self.client.exchange(&request, Some((size, tar)))?)
    }
}

fn request(method: Method, root: &str, path: &str) -> Result<Request<'static>> {
    let url = Url::parse(&format!("{root}{path}"));
    let url = url.ok_or_else(|| Error::malformed(root, "not an address of a daemon"))?;
    Ok(Request::new(method, url))
}

fn judge(response: Response) -> Result<Option<Reply>, Fault> {
    let status = response.status;
    let reply = Reply(response);
    if status.is_success() {
        return Ok(Some(reply));
    }
    let reason = format!("{} ({status})", reply::reason(&reply.bytes()?));
    match status.as_u16() {
        404 => Ok(None),
        // From a proxy, such as Docker Desktop's, whose daemon is away.
        502..=504 => Err(Fault::Lost(io::Error::other(reason))),
        401 | 403 => Err(Fault::Refused(format!(
            "{reason}; the daemon, or a proxy before it, must allow /_ping and /images"
        ))),
        _ => Err(Fault::Refused(reason)),
    }
}

pub(super) fn found(reply: Option<Reply>) -> Result<Reply, Fault> {
    reply.ok_or_else(|| Fault::Refused("it has no such route (404)".to_owned()))
}

impl Reply {
    pub(super) fn stream(self) -> impl Read {
        self.0
    }

    pub(super) fn bytes(self) -> Result<Vec<u8>, Fault> {
        let mut bytes = Vec::new();
        (self.stream().take(limits::DOCUMENT + 1)).read_to_end(&mut bytes)?;
        limits::check(bytes.len() as u64, limits::DOCUMENT, "the daemon's reply")?;
        Ok(bytes)
    }
}

/// Text as one part of a URL. An image's name may span several parts of a path.
pub(super) fn escape(text: &str) -> String {
    text.bytes().fold(String::new(), |mut escaped, byte| {
        let _ = match byte {
            _ if byte.is_ascii_alphanumeric() || b"-._/:@".contains(&byte) => {
                escaped.write_char(byte.into())
            }
            _ => write!(escaped, "%{byte:02X}"),
        };
        escaped
    })
}
