//! A stream socket with time-outs, over TCP or to a path.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{SocketAddr, TcpStream};
use std::os::fd::{AsRawFd, OwnedFd};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use nix::errno::Errno;
use nix::sys::socket::{MsgFlags, Shutdown, recv, send, setsockopt, shutdown, sockopt};
use nix::sys::time::{TimeVal, TimeValLike};

use crate::sync::lock;

/// What an address gets when others are left to try.
const FIRST_CHOICE_WAIT: Duration = Duration::from_secs(2);
/// Go's. It keeps a NAT from forgetting a connection that waits minutes for its answer.
const KEEP_ALIVE_SECONDS: u32 = 30;

#[derive(Clone)]
pub(super) struct Socket(Arc<Shared>);

struct Shared {
    fd: OwnedFd,
    /// The server has answered and stopped listening, so the rest of the request is dropped.
    cut_short: AtomicBool,
}

/// The addresses that have answered, which are tried first from then on.
#[derive(Default)]
pub(super) struct Reached(Mutex<Vec<SocketAddr>>);

impl Socket {
    /// To the first of `addresses` that answers, which is given too.
    pub(super) fn connect(
        mut addresses: Vec<SocketAddr>,
        wait: Duration,
        reached: &Reached,
    ) -> io::Result<(Self, SocketAddr)> {
        // A machine may have a route for one family that leads nowhere, so the other comes second.
        let other_family = |it: &SocketAddr| it.is_ipv4() != addresses[0].is_ipv4();
        if let Some(at) = addresses.iter().position(other_family) {
            addresses.swap(1, at);
        }
        let known = lock(&reached.0).clone();
        addresses.sort_by_key(|address| !known.contains(address));
        let start = Instant::now();
        let mut failure = io::Error::from(ErrorKind::TimedOut);
        for (at, address) in addresses.iter().enumerate() {
            let mut left = wait.saturating_sub(start.elapsed());
            if left.is_zero() {
                break;
            } else if at + 1 < addresses.len() {
                left = left.min(FIRST_CHOICE_WAIT);
            }
            match TcpStream::connect_timeout(address, left) {
                Ok(tcp) => {
                    if !known.contains(address) {
                        lock(&reached.0).push(*address);
                    }
                    return Ok((Self::over_tcp(tcp, wait)?, *address));
                }
                Err(error) => failure = error,
            }
        }
        Err(failure)
    }

    fn over_tcp(tcp: TcpStream, wait: Duration) -> io::Result<Self> {
        tcp.set_nodelay(true)?;
        // A sandbox that lacks these options still carries requests.
        let _ = setsockopt(&tcp, sockopt::KeepAlive, &true);
        let _ = setsockopt(&tcp, sockopt::TcpKeepIdle, &KEEP_ALIVE_SECONDS);
        Self::new(tcp.into(), wait)
    }

    pub(super) fn new(fd: OwnedFd, wait: Duration) -> io::Result<Self> {
        let socket = Self(Arc::new(Shared {
            fd,
            cut_short: AtomicBool::new(false),
        }));
        socket.set_wait(wait).map(|()| socket)
    }

    /// How long one read or write may take.
    pub(super) fn set_wait(&self, wait: Duration) -> io::Result<()> {
        // To the kernel, no time at all means for ever.
        let wait = TimeVal::milliseconds(
            u32::try_from(wait.as_millis())
                .unwrap_or(u32::MAX)
                .max(1)
                .into(),
        );
        setsockopt(&self.0.fd, sockopt::ReceiveTimeout, &wait)?;
        Ok(setsockopt(&self.0.fd, sockopt::SendTimeout, &wait)?)
    }

    /// Whether another request can follow: the server has neither hung up nor spoken unasked.
    pub(super) fn is_quiet(&self) -> bool {
        !self.0.cut_short.load(Relaxed) && self.peek() == Err(Errno::EAGAIN)
    }

    pub(super) fn has_hung_up(&self) -> bool {
        !matches!(self.peek(), Ok(1) | Err(Errno::EAGAIN))
    }

    fn peek(&self) -> nix::Result<usize> {
        let flags = MsgFlags::MSG_PEEK | MsgFlags::MSG_DONTWAIT;
        recv(self.0.fd.as_raw_fd(), &mut [0], flags)
    }
}

impl Read for Socket {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        blocking(|| recv(self.0.fd.as_raw_fd(), buffer, MsgFlags::empty()))
    }
}

impl Write for Socket {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.0.cut_short.load(Relaxed) {
            return Ok(bytes.len());
        }
        match blocking(|| send(self.0.fd.as_raw_fd(), bytes, MsgFlags::MSG_NOSIGNAL)) {
            // A server refuses a large upload without reading it. Its answer says why, and ureq
            // reads that only after the last write.
            Err(_) if self.peek() == Ok(1) => {
                self.0.cut_short.store(true, Relaxed);
                let _ = shutdown(self.0.fd.as_raw_fd(), Shutdown::Both);
                Ok(bytes.len())
            }
            result => result,
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A socket with a time-out reports it as `EAGAIN`, and is never restarted after a signal.
fn blocking(mut call: impl FnMut() -> nix::Result<usize>) -> io::Result<usize> {
    loop {
        match call() {
            Err(Errno::EINTR) => {}
            Err(Errno::EAGAIN) => return Err(ErrorKind::TimedOut.into()),
            result => return Ok(result?),
        }
    }
}
