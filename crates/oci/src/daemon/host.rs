//! Where the daemon is, from Docker's variables.

use std::ffi::OsString;
use std::fmt;
use std::path::PathBuf;

use crate::error::{Error, Result};
use crate::reference::without_login;

const DEFAULT_SOCKET: &str = "/var/run/docker.sock";

/// Where a daemon listens.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Host {
    /// A Unix socket.
    Socket(PathBuf),
    /// A port, with or without TLS.
    Tcp(Tcp),
    /// Whatever the `docker` command reaches: a context, or `ssh://`.
    Command,
}

/// A daemon's address on a network.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tcp {
    /// An IPv6 address has no brackets here.
    pub name: String,
    /// The port.
    pub port: u16,
    /// What a proxy in front of the daemon wants before each path.
    pub prefix: String,
    /// Absent for plain HTTP.
    pub tls: Option<Tls>,
}

/// How a connection to a daemon is secured.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tls {
    /// Holds `ca.pem`, `cert.pem` and `key.pem`.
    pub folder: PathBuf,
    /// Whether the daemon's certificate is checked.
    pub verify: bool,
}

/// Docker's two clients differ on one thing: `DOCKER_CERT_PATH` with no other variable.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Convention {
    /// It turns TLS on. So does Docker's client library for Go.
    Library,
    /// It does not.
    CommandLine,
}

/// A variable, unless it is empty.
pub(super) fn variable(name: &str) -> Option<OsString> {
    std::env::var_os(name).filter(|value| !value.is_empty())
}

/// Where the `docker` command keeps its settings.
pub(super) fn settings_folder() -> PathBuf {
    let in_home = || std::env::home_dir().unwrap_or_default().join(".docker");
    variable("DOCKER_CONFIG").map_or_else(in_home, PathBuf::from)
}

impl Host {
    /// From `DOCKER_HOST` and the variables for TLS.
    pub fn from_environment(convention: Convention) -> Result<Self> {
        let Some(address) = variable("DOCKER_HOST") else {
            return Ok(Self::Socket(DEFAULT_SOCKET.into()));
        };
        let (folder, verify) = (variable("DOCKER_CERT_PATH"), variable("DOCKER_TLS_VERIFY"));
        let asked = match convention {
            Convention::Library => folder.is_some(),
            Convention::CommandLine => variable("DOCKER_TLS").is_some(),
        };
        let tls = (asked || verify.is_some()).then(|| Tls {
            folder: folder.map_or_else(settings_folder, PathBuf::from),
            verify: verify.is_some(),
        });
        Self::parse(&address.to_string_lossy(), tls)
    }

    /// Reads a value of `DOCKER_HOST`.
    pub fn parse(text: &str, tls: Option<Tls>) -> Result<Self> {
        let invalid = |problem| {
            Error::malformed(format_args!("DOCKER_HOST={}", without_login(text)), problem)
        };
        match text.trim().split_once("://") {
            Some(("unix", "")) => Ok(Self::Socket(DEFAULT_SOCKET.into())),
            Some(("unix", path)) => Ok(Self::Socket(path.into())),
            Some(("tcp" | "http", rest)) => {
                (Tcp::parse(rest, tls).map(Self::Tcp)).ok_or_else(|| invalid("not tcp://HOST:PORT"))
            }
            _ => Err(invalid("use unix:///PATH or tcp://HOST:PORT")),
        }
    }

    /// What to do about a daemon that does not answer here.
    pub(super) fn cure(&self, kind: std::io::ErrorKind) -> &'static str {
        use std::io::ErrorKind::{InvalidData, NotFound, PermissionDenied};
        match (self, kind) {
            (Self::Socket(_), NotFound) => {
                "start Docker or Podman's service, mount its socket there, or set DOCKER_HOST"
            }
            (Self::Socket(_), PermissionDenied) => {
                "run as root, or as a member of the socket's group; under SELinux a container \
                 also needs --security-opt label=disable"
            }
            (Self::Tcp(Tcp { tls: Some(_), .. }), InvalidData) => {
                "check ca.pem, cert.pem and key.pem in DOCKER_CERT_PATH, and that the port has TLS"
            }
            (Self::Command, _) => "check that `docker version` works",
            _ => "start the daemon, or set DOCKER_HOST to one that is running",
        }
    }
}

impl Tcp {
    fn parse(text: &str, tls: Option<Tls>) -> Option<Self> {
        let (address, prefix) = text.split_at(text.find('/').unwrap_or(text.len()));
        let (name, port) = match address.rsplit_once(':') {
            Some((name, port)) if !port.ends_with(']') => (name, port.parse().ok()?),
            _ => (address, if tls.is_some() { 2376 } else { 2375 }),
        };
        let name = match name.trim_matches(['[', ']']) {
            "" => "localhost",
            name => name,
        };
        let is_plain = |text: &str, more: &str| {
            (text.chars()).all(|c| c.is_ascii_alphanumeric() || more.contains(c))
        };
        (is_plain(name, "-_.:") && is_plain(prefix, "-_./~")).then(|| Self {
            name: name.to_owned(),
            port,
            prefix: prefix.trim_end_matches('/').to_owned(),
            tls,
        })
    }
}

impl fmt::Display for Tcp {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let Self { name, port, .. } = self;
        if name.contains(':') {
            write!(formatter, "[{name}]:{port}{}", self.prefix)
        } else {
            write!(formatter, "{name}:{port}{}", self.prefix)
        }
    }
}

impl fmt::Display for Host {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Socket(path) => write!(formatter, "unix://{}", path.display()),
            Self::Tcp(tcp) => write!(formatter, "tcp://{tcp}"),
            Self::Command => formatter.write_str("the host of the `docker` command"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_address_gets_dockers_defaults() {
        for (text, whole) in [
            ("unix://", "unix:///var/run/docker.sock"),
            ("unix:///a b/c.sock\r\n", "unix:///a b/c.sock"),
            ("tcp://docker", "tcp://docker:2375"),
            ("tcp://:99/", "tcp://localhost:99"),
            ("tcp://[::1]", "tcp://[::1]:2375"),
            ("tcp://[::1]:7/behind/", "tcp://[::1]:7/behind"),
        ] {
            assert_eq!(Host::parse(text, None).unwrap().to_string(), whole);
        }
    }

    #[test]
    fn a_bad_address_is_named_without_its_login() {
        for text in [
            "/run/docker.sock",
            "tcp://a:port",
            "tcp://a/b c",
            "tcp://me:secret@a:1",
            "ssh://me:secret@a",
        ] {
            let error = Host::parse(text, None).unwrap_err().to_string();
            assert!(error.starts_with("DOCKER_HOST=") && !error.contains("secret"));
        }
    }
}
