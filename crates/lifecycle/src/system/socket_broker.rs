//! A process that stays root, to open the daemon's socket for a lifecycle that no longer is.
//!
//! It opens that one connection and does nothing else. Its only input is one end of a socket pair,
//! whose other end no buildpack inherits, and it exits when that end closes.

use std::env;
use std::io::{self, IoSlice, IoSliceMut, Read, Write};
use std::mem::MaybeUninit;
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::Mutex;

use cnb_oci::daemon::relay;
use cnb_oci::memo::lock;
use rustix::net::{
    RecvAncillaryBuffer, RecvAncillaryMessage, RecvFlags, SendAncillaryBuffer,
    SendAncillaryMessage, SendFlags, recvmsg, sendmsg,
};

/// An argument and not a program name, which an emulator may not pass on.
const ASKED: &str = "--socket-broker";
const ROOM: usize = rustix::cmsg_space!(ScmRights(1));

pub(crate) struct SocketBroker(Mutex<UnixStream>);

pub(crate) use SocketBroker as Keeper;

impl SocketBroker {
    /// With no socket, it connects through the `docker` command.
    pub(crate) fn start(socket: Option<&Path>) -> io::Result<Self> {
        let (ours, theirs) = UnixStream::pair()?;
        let name = env::args_os().next().unwrap_or_default();
        // Without /proc, the program is found as it was the first time.
        let program = env::current_exe().unwrap_or_else(|_| name.clone().into());
        // It outlasts every use of it, so nobody has to wait for it.
        Command::new(program)
            .arg0(name)
            .arg(ASKED)
            .args(socket)
            .stdin(OwnedFd::from(theirs))
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()?;
        Ok(Self(Mutex::new(ours)))
    }

    pub(crate) fn open(&self) -> io::Result<UnixStream> {
        let ended = || io::Error::other("the process that opens it as root has ended");
        let mut broker = lock(&self.0);
        broker.write_all(&[0]).map_err(|_| ended())?;
        let (mut errno, mut room) = ([0], [MaybeUninit::uninit(); ROOM]);
        let mut attached = RecvAncillaryBuffer::new(&mut room);
        let received = rustix::io::retry_on_intr(|| {
            let mut data = [IoSliceMut::new(&mut errno)];
            recvmsg(&*broker, &mut data, &mut attached, RecvFlags::CMSG_CLOEXEC)
        })?;
        let opened = attached.drain().find_map(|message| match message {
            RecvAncillaryMessage::ScmRights(mut descriptors) => descriptors.next(),
            _ => None,
        });
        opened
            .map(UnixStream::from)
            .ok_or_else(|| match received.bytes {
                0 => ended(),
                _ => io::Error::from_raw_os_error(errno[0].into()),
            })
    }
}

/// Does not return if this process was started as the broker.
pub(crate) fn serve_if_asked() {
    let mut arguments = env::args_os().skip(1);
    if arguments.next().is_some_and(|first| first == ASKED) {
        let served = serve(arguments.next().as_deref().map(Path::new));
        std::process::exit(served.is_err().into());
    }
}

/// Answers each byte with a connection, or with the number of the error.
fn serve(socket: Option<&Path>) -> io::Result<()> {
    let lifecycle = io::stdin();
    for request in lifecycle.lock().bytes() {
        request?;
        let mut room = [MaybeUninit::uninit(); ROOM];
        let opened = socket.map_or_else(relay, UnixStream::connect);
        let descriptors: Vec<_> = opened.iter().map(AsFd::as_fd).collect();
        let mut attached = SendAncillaryBuffer::new(&mut room);
        let errno = match &opened {
            Ok(_) => {
                attached.push(SendAncillaryMessage::ScmRights(&descriptors));
                0
            }
            // The one error that is not the kernel's.
            Err(error) => error.raw_os_error().unwrap_or(nix::libc::ENAMETOOLONG),
        };
        let data = [errno.to_le_bytes()[0]];
        sendmsg(
            &lifecycle,
            &[IoSlice::new(&data)],
            &mut attached,
            SendFlags::NOSIGNAL,
        )?;
    }
    Ok(())
}
