//! The connections under ureq. Its own know neither our verifier nor Go's rules for proxies.

use std::fmt;
use std::io::{self, Read, Write};
use std::sync::Arc;
use std::time::Duration;

use rustls::pki_types::ServerName;
use rustls::{ClientConfig, ClientConnection, StreamOwned};
use ureq::unversioned::transport::{
    Buffers, ConnectionDetails, Connector, LazyBuffers, NextTimeout, Transport,
};

use super::proxy::{Proxies, Proxy};
use super::socket::{Reached, Socket};
use super::tunnel;
use super::url::Origin;
use super::waits::Waits;
use crate::blob::CHUNK;

trait Stream: Read + Write + Send + Sync {}

impl<S: Read + Write + Send + Sync> Stream for S {}

/// A failure before any request was sent.
#[derive(Debug, thiserror::Error)]
#[error("{cause}")]
pub(super) struct NotConnected {
    pub(super) cause: io::Error,
    pub(super) proxy: Option<String>,
}

pub(super) struct Dialer {
    tls: Arc<ClientConfig>,
    waits: Waits,
    proxies: Proxies,
    reached: Reached,
}

impl Dialer {
    pub(super) fn new(tls: Arc<ClientConfig>, waits: Waits) -> Self {
        Self {
            tls,
            waits,
            proxies: Proxies::from_environment(),
            reached: Reached::default(),
        }
    }

    fn dial(&self, server: Origin, proxy: Option<Proxy>) -> io::Result<Line> {
        let address = match &proxy {
            Some(proxy) if proxy.socks => (proxy.origin.bare_host(), proxy.origin.port_or(1080)),
            Some(proxy) => (proxy.origin.bare_host(), proxy.origin.port()),
            None => (server.bare_host(), server.port()),
        };
        let socket = Socket::connect(address, self.waits.connection, &self.reached)?;
        let mut stream: Box<dyn Stream> = Box::new(socket.clone());
        if let Some(proxy) = &proxy {
            stream = self.secure(stream, &proxy.origin)?;
            if proxy.socks {
                tunnel::socks(&mut stream, proxy, &server)?;
            } else if server.tls {
                tunnel::connect(&mut stream, proxy, &server)?;
            }
        }
        Ok(Line {
            stream: self.secure(stream, &server)?,
            socket,
            buffers: LazyBuffers::new(CHUNK, CHUNK),
            relay: proxy.filter(|proxy| !proxy.socks && !server.tls),
            server,
            idle: self.waits.idle,
            sending: false,
        })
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

impl Connector for Dialer {
    type Out = Line;

    fn connect(
        &self,
        details: &ConnectionDetails,
        _: Option<()>,
    ) -> Result<Option<Line>, ureq::Error> {
        let failed = |cause, proxy| ureq::Error::Other(Box::new(NotConnected { cause, proxy }));
        let authority = details.uri.authority().map_or("", |it| it.as_str());
        let server = Origin::new(details.needs_tls(), authority);
        let server = server.ok_or(ureq::Error::HostNotFound)?;
        let proxy = self.proxies.choose(&server);
        let proxy = proxy.map_err(|problem| failed(io::Error::other(problem), None))?;
        let name = proxy.as_ref().map(|proxy| proxy.origin.authority());
        let line = self.dial(server, proxy);
        line.map(Some).map_err(|cause| failed(cause, name))
    }
}

pub(super) struct Line {
    stream: Box<dyn Stream>,
    socket: Socket,
    buffers: LazyBuffers,
    server: Origin,
    /// The proxy that is handed each plain request.
    relay: Option<Proxy>,
    idle: Duration,
    /// Whether a request has begun, and its answer has not.
    sending: bool,
}

impl Transport for Line {
    fn buffers(&mut self) -> &mut dyn Buffers {
        &mut self.buffers
    }

    fn transmit_output(&mut self, amount: usize, _: NextTimeout) -> Result<(), ureq::Error> {
        let bytes = &self.buffers.output()[..amount];
        let starts = !std::mem::replace(&mut self.sending, true);
        if starts {
            self.socket.set_wait(self.idle)?;
        }
        match self.relay.as_ref().filter(|_| starts) {
            Some(proxy) => (self.stream).write_all(&tunnel::addressed(bytes, proxy, &self.server)),
            None => self.stream.write_all(bytes),
        }?;
        Ok(self.stream.flush()?)
    }

    fn await_input(&mut self, timeout: NextTimeout) -> Result<bool, ureq::Error> {
        // A request states the wait for its first byte as ureq's time-out for reads.
        let first_byte = (timeout.per_read).filter(|_| std::mem::take(&mut self.sending));
        if let Some(wait) = first_byte {
            self.socket.set_wait(*wait)?;
        }
        let count = self.stream.read(self.buffers.input_append_buf())?;
        self.buffers.input_appended(count);
        if first_byte.is_some() {
            self.socket.set_wait(self.idle)?;
        }
        Ok(count > 0)
    }

    fn is_open(&mut self) -> bool {
        self.socket.is_quiet()
    }

    fn is_tls(&self) -> bool {
        self.server.tls
    }
}

// These hold the proxy's login, and requests with the registry's.
impl fmt::Debug for Dialer {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("Dialer")
    }
}

impl fmt::Debug for Line {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "Line to {}", self.server)
    }
}
