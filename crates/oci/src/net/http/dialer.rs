//! Making connections. ureq's own know neither our verifier nor Go's rules for proxies.

use std::fmt;
use std::io;
use std::net::ToSocketAddrs;
use std::os::unix::net::UnixStream;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use rustls::pki_types::ServerName;
use rustls::{ClientConfig, ClientConnection, StreamOwned};
use ureq::unversioned::transport::{ConnectionDetails, Connector};

use super::proxy::{Proxies, Proxy};
use super::socket::{Reached, Socket};
use super::transport::{Connection, Stream};
use super::tunnel;
use super::url::Origin;
use super::waits::Waits;
use crate::net::address::Policy;
use crate::sync::lock;

/// Servers soon hang up on a client that has said nothing.
const SPARE_FOR: Duration = Duration::from_secs(3);

/// A failure before any request was sent.
#[derive(Debug, thiserror::Error)]
#[error("{cause}")]
pub(super) struct NotConnected {
    pub(super) cause: io::Error,
    pub(super) proxy: Option<String>,
}

/// Connects to a Unix socket, which the process itself may lack the right to open.
pub(crate) type Opener = Box<dyn Fn() -> io::Result<UnixStream> + Send + Sync>;

pub(super) struct Dialer {
    route: Route,
    waits: Waits,
    /// Connections that have carried nothing yet, and when each was made, unless none are wanted.
    spare: Mutex<Option<Vec<(Connection, Instant)>>>,
}

#[derive(Debug)]
pub(super) struct Shared(pub(super) Arc<Dialer>);

pub(super) enum Route {
    Network(Network),
    Local(Opener),
}

pub(super) struct Network {
    tls: Arc<ClientConfig>,
    proxies: Proxies,
    policy: Option<Arc<Policy>>,
    reached: Reached,
}

impl Network {
    pub(super) fn new(
        tls: Arc<ClientConfig>,
        proxies: Proxies,
        policy: Option<Arc<Policy>>,
    ) -> Self {
        Self {
            tls,
            proxies,
            policy,
            reached: Reached::default(),
        }
    }

    fn dial(&self, server: Origin, waits: Waits) -> Result<Connection, NotConnected> {
        let failed = |cause| NotConnected { cause, proxy: None };
        if let Some(policy) = &self.policy {
            (policy.check(&server.host)).map_err(|it| failed(io::Error::other(it)))?;
        }
        let proxy = self.proxies.choose(&server);
        match proxy.map_err(|problem| failed(io::Error::other(problem)))? {
            Some(proxy) => {
                let name = Some(proxy.origin.authority());
                (self.by_proxy(proxy, server, waits))
                    .map_err(|cause| NotConnected { cause, proxy: name })
            }
            None => self.straight(server, waits).map_err(failed),
        }
    }

    fn straight(&self, server: Origin, waits: Waits) -> io::Result<Connection> {
        let mut addresses = (server.bare_host(), server.port())
            .to_socket_addrs()?
            .collect();
        if let Some(policy) = &self.policy {
            addresses = (policy.usable(&server.host, addresses)).map_err(io::Error::other)?;
        }
        let (socket, address) = Socket::connect(addresses, waits.connection, &self.reached)?;
        if let Some(policy) = &self.policy {
            policy.connected(&server.host, address.ip());
        }
        let stream = self.secure(Box::new(socket.clone()), &server)?;
        Ok(Connection::new(stream, socket, server, waits))
    }

    fn by_proxy(&self, proxy: Proxy, server: Origin, waits: Waits) -> io::Result<Connection> {
        let port = if proxy.socks {
            proxy.origin.port_or(1080)
        } else {
            proxy.origin.port()
        };
        let addresses = (proxy.origin.bare_host(), port)
            .to_socket_addrs()?
            .collect();
        let (socket, _) = Socket::connect(addresses, waits.connection, &self.reached)?;
        let mut stream = self.secure(Box::new(socket.clone()), &proxy.origin)?;
        if proxy.socks {
            tunnel::socks(&mut stream, &proxy, &server)?;
        } else if server.tls {
            tunnel::connect(&mut stream, &proxy, &server)?;
        }
        let stream = self.secure(stream, &server)?;
        let mut connection = Connection::new(stream, socket, server, waits);
        connection.relay = (!proxy.socks && !connection.server.tls).then_some(proxy);
        Ok(connection)
    }

    fn secure(&self, mut stream: Box<dyn Stream>, to: &Origin) -> io::Result<Box<dyn Stream>> {
        if !to.tls {
            return Ok(stream);
        }
        let name = ServerName::try_from(to.bare_host().to_owned()).map_err(io::Error::other)?;
        let mut tls =
            ClientConnection::new(Arc::clone(&self.tls), name).map_err(io::Error::other)?;
        tls.complete_io(&mut stream)?;
        Ok(Box::new(StreamOwned::new(tls, stream)))
    }
}

impl Dialer {
    pub(super) fn new(route: Route, waits: Waits) -> Self {
        Self {
            route,
            waits,
            spare: Mutex::new(Some(Vec::new())),
        }
    }

    pub(super) fn dial_ahead(&self, server: &Origin) {
        if let Ok(connection) = self.dial(server.clone())
            && let Some(spare) = &mut *lock(&self.spare)
        {
            spare.push((connection, Instant::now()));
        }
    }

    pub(super) fn drop_spares(&self) {
        *lock(&self.spare) = None;
    }

    fn take_spare(&self, server: &Origin) -> Option<Connection> {
        let mut spare = lock(&self.spare);
        let spare = spare.as_mut()?;
        spare.retain(|(_, made)| made.elapsed() < SPARE_FOR);
        let at = spare.iter().position(|(it, _)| it.server == *server)?;
        let (connection, _) = spare.remove(at);
        // Over TLS 1.3 the server sends tickets unasked, so only its hanging up counts.
        (!connection.socket.has_hung_up()).then_some(connection)
    }

    fn dial(&self, server: Origin) -> Result<Connection, NotConnected> {
        match &self.route {
            Route::Network(network) => network.dial(server, self.waits),
            Route::Local(open) => open()
                .and_then(|unix| Socket::new(unix.into(), self.waits.idle))
                .map(|it| Connection::new(Box::new(it.clone()), it, server, self.waits))
                .map_err(|cause| NotConnected { cause, proxy: None }),
        }
    }
}

impl Connector for Shared {
    type Out = Connection;

    fn connect(
        &self,
        details: &ConnectionDetails,
        _: Option<()>,
    ) -> Result<Option<Connection>, ureq::Error> {
        let authority = details.uri.authority().map_or("", |it| it.as_str());
        let server = Origin::new(details.needs_tls(), authority);
        let server = server.ok_or(ureq::Error::HostNotFound)?;
        let spare = self.0.take_spare(&server);
        let connection = spare.map_or_else(|| self.0.dial(server), Ok);
        (connection.map(Some)).map_err(|failure| ureq::Error::Other(Box::new(failure)))
    }
}

// It holds the proxy's login.
impl fmt::Debug for Dialer {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("Dialer")
    }
}
