//! How the daemon is reached.

use std::io;
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::process::{Command, Stdio};
use std::sync::Arc;
use std::time::Duration;

use rustls::ClientConfig;

use super::host::{Host, Tls};
use crate::error::Result;
use crate::net::http::{Client, Waits};
use crate::net::tls;

const USER_AGENT: &str = concat!(env!("CARGO_PKG_NAME"), "/", env!("CARGO_PKG_VERSION"));
const WAITS: Waits = Waits {
    connection: Duration::from_secs(10),
    // A socket that systemd holds accepts at once, and answers when the daemon has started.
    ping: Duration::from_secs(30),
    // The daemon says nothing while it unpacks or gathers an image, however large.
    first_byte: Duration::from_hours(1),
    idle: Duration::from_hours(1),
};

/// Opens a socket that this process may not open itself.
pub type Opener = Box<dyn Fn() -> io::Result<UnixStream> + Send + Sync>;

/// A client, and the start of its URLs. It reads the keys now, so they may be for root only.
pub(super) fn client(host: &Host, opener: Option<Opener>) -> Result<(Client, String)> {
    let opener: Opener = match (host.clone(), opener) {
        (_, Some(opener)) => opener,
        (Host::Socket(path), _) => Box::new(move || UnixStream::connect(&path)),
        (Host::Command, _) => Box::new(relay),
        (Host::Tcp(tcp), _) => {
            let (scheme, config) = match &tcp.tls {
                Some(tls) => ("https", tls_config(tls)?),
                None => ("http", tls::tls_config(None, None, true)?),
            };
            let client = Client::direct(config, WAITS, USER_AGENT);
            return Ok((client, format!("{scheme}://{tcp}")));
        }
    };
    let client = Client::through(opener, WAITS, USER_AGENT);
    Ok((client, "http://docker".to_owned()))
}

fn tls_config(tls: &Tls) -> Result<Arc<ClientConfig>> {
    let file = |name| Some(tls.folder.join(name)).filter(|path| path.exists());
    let authority = tls.verify.then(|| tls.folder.join("ca.pem"));
    let identity = file("cert.pem").map(|cert| (cert, tls.folder.join("key.pem")));
    let identity = identity.as_ref().map(|(cert, key)| (&**cert, &**key));
    tls::tls_config(authority.as_deref(), identity, tls.verify)
        .map_err(|error| error.within("DOCKER_CERT_PATH"))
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
