//! Connections to the daemon, in the form that ureq takes.

use std::fmt;
use std::io::{self, Read, Write};
use std::net::{TcpStream, ToSocketAddrs};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::process::{Command, Stdio};
use std::sync::Arc;
use std::time::Duration;

use rustls::pki_types::ServerName;
use rustls::{ClientConfig, ClientConnection, StreamOwned};
use ureq::unversioned::transport::{
    Buffers, ConnectionDetails, Connector, LazyBuffers, NextTimeout, Transport,
};

use super::host::{Host, Tcp, Tls};
use crate::blob::CHUNK;
use crate::error::Result;
use crate::registry;

const CONNECT: Duration = Duration::from_secs(10);
/// The daemon says nothing while it unpacks or gathers an image, however large.
const SILENCE: Duration = Duration::from_hours(1);

/// Opens a socket that this process may not open itself.
pub type Opener = Box<dyn Fn() -> io::Result<UnixStream> + Send + Sync>;

pub(super) struct Dialer(Box<dyn Fn() -> io::Result<Stream> + Send + Sync>);

enum Stream {
    Socket(UnixStream),
    Tcp(TcpStream),
    Tls(Box<StreamOwned<ClientConnection, TcpStream>>),
}

impl Dialer {
    /// Reads the keys now, so that they may be for root only.
    pub(super) fn new(host: &Host, opener: Option<Opener>) -> Result<Self> {
        Ok(Self(match (host.clone(), opener) {
            (_, Some(open)) => Box::new(move || open().map(Stream::Socket)),
            (Host::Socket(path), _) => {
                Box::new(move || UnixStream::connect(&path).map(Stream::Socket))
            }
            (Host::Tcp(tcp), _) => {
                let tls = tcp.tls.as_ref().map(tls_config).transpose()?;
                Box::new(move || dial_tcp(&tcp, tls.clone()))
            }
            (Host::Command, _) => Box::new(|| relay().map(Stream::Socket)),
        }))
    }
}

fn tls_config(tls: &Tls) -> Result<Arc<ClientConfig>> {
    let file = |name| Some(tls.folder.join(name)).filter(|path| path.exists());
    let authority = tls.verify.then(|| tls.folder.join("ca.pem"));
    let identity = file("cert.pem").map(|cert| (cert, tls.folder.join("key.pem")));
    let identity = identity.as_ref().map(|(cert, key)| (&**cert, &**key));
    registry::tls_config(authority.as_deref(), identity, tls.verify)
        .map_err(|error| error.within("DOCKER_CERT_PATH"))
}

fn dial_tcp(tcp: &Tcp, tls: Option<Arc<ClientConfig>>) -> io::Result<Stream> {
    let mut stream = Err(io::Error::other("the name has no address"));
    for address in (tcp.name.as_str(), tcp.port).to_socket_addrs()? {
        stream = stream.or_else(|_| TcpStream::connect_timeout(&address, CONNECT));
    }
    let stream = stream?;
    stream.set_nodelay(true)?;
    let Some(config) = tls else {
        return Ok(Stream::Tcp(stream));
    };
    let name = ServerName::try_from(tcp.name.clone()).map_err(io::Error::other)?;
    let session = ClientConnection::new(config, name).map_err(io::Error::other)?;
    Ok(Stream::Tls(Box::new(StreamOwned::new(session, stream))))
}

/// A connection through the `docker` command, which ends when either side closes.
pub fn relay() -> io::Result<UnixStream> {
    let (ours, theirs) = UnixStream::pair()?;
    let mut child = Command::new("docker")
        .args(["system", "dial-stdio"])
        .stdin(OwnedFd::from(theirs.try_clone()?))
        .stdout(OwnedFd::from(theirs))
        .stderr(Stdio::null())
        .spawn()?;
    std::thread::Builder::new().spawn(move || child.wait())?;
    Ok(ours)
}

impl Stream {
    fn within(&mut self, timeout: NextTimeout) -> io::Result<&mut dyn Duplex> {
        let limit = Some(timeout.not_zero().map_or(SILENCE, |it| SILENCE.min(*it)));
        let limit_tcp =
            |tcp: &TcpStream| (tcp.set_read_timeout(limit)).and(tcp.set_write_timeout(limit));
        match self {
            Self::Socket(socket) => {
                (socket.set_read_timeout(limit)).and(socket.set_write_timeout(limit))?;
                Ok(socket)
            }
            Self::Tcp(tcp) => limit_tcp(tcp).map(|()| tcp as _),
            Self::Tls(tls) => limit_tcp(&tls.sock).map(|()| tls as _),
        }
    }
}

trait Duplex: Read + Write {}
impl<T: Read + Write> Duplex for T {}

pub(super) struct Connection {
    stream: Stream,
    buffers: LazyBuffers,
    hung_up: bool,
}

impl Connector for Dialer {
    type Out = Connection;

    fn connect(
        &self,
        _: &ConnectionDetails,
        _: Option<()>,
    ) -> Result<Option<Connection>, ureq::Error> {
        Ok(Some(Connection {
            stream: (self.0)()?,
            buffers: LazyBuffers::new(CHUNK, CHUNK),
            hung_up: false,
        }))
    }
}

impl Transport for Connection {
    fn buffers(&mut self) -> &mut dyn Buffers {
        &mut self.buffers
    }

    fn transmit_output(&mut self, amount: usize, timeout: NextTimeout) -> Result<(), ureq::Error> {
        use io::ErrorKind::{BrokenPipe, ConnectionReset};
        if self.hung_up {
            return Ok(());
        }
        let stream = self.stream.within(timeout)?;
        match (stream.write_all(&self.buffers.output()[..amount])).and_then(|()| stream.flush()) {
            // A daemon that refuses an upload stops reading it. Its reason is still to be read.
            Err(error) if matches!(error.kind(), BrokenPipe | ConnectionReset) => {
                self.hung_up = true;
                Ok(())
            }
            result => result.map_err(named_timeout),
        }
    }

    fn await_input(&mut self, timeout: NextTimeout) -> Result<bool, ureq::Error> {
        let stream = self.stream.within(timeout)?;
        let count = loop {
            match stream.read(self.buffers.input_append_buf()) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                result => break result.map_err(named_timeout)?,
            }
        };
        self.buffers.input_appended(count);
        Ok(count > 0)
    }

    /// One that the daemon has closed since is found out by using it, and then replaced.
    fn is_open(&mut self) -> bool {
        !self.hung_up
    }
}

fn named_timeout(error: io::Error) -> ureq::Error {
    match error.kind() {
        io::ErrorKind::WouldBlock => io::Error::from(io::ErrorKind::TimedOut).into(),
        _ => error.into(),
    }
}

impl fmt::Debug for Dialer {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("Dialer")
    }
}

impl fmt::Debug for Connection {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("Connection")
    }
}
