//! A process that stays root, to open the daemon's socket or a cloud's token file for a lifecycle
//! that no longer is.
//!
//! It opens that one thing and does nothing else. Its only input is one end of a socket pair,
//! whose other end no buildpack inherits, and it exits when that end closes.

use std::env;
use std::fs::File;
use std::io::{self, IoSlice, IoSliceMut, Read, Write};
use std::mem::MaybeUninit;
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::fs::OpenOptionsExt;
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::Mutex;

use cnb_oci::daemon::relay;
use cnb_oci::registry::Registries;
use cnb_oci::sync::lock;
use nix::libc::{O_NOCTTY, O_NONBLOCK};
use rustix::net::{
    RecvAncillaryBuffer, RecvAncillaryMessage, RecvFlags, SendAncillaryBuffer,
    SendAncillaryMessage, SendFlags, recvmsg, sendmsg,
};

/// An argument and not a program name, which an emulator may not pass on.
const ASKED: &str = "--socket-broker";
const ASKED_FOR_FILE: &str = "--file-broker";
const ROOM: usize = rustix::cmsg_space!(ScmRights(1));

pub(crate) struct SocketBroker(Mutex<UnixStream>);

impl SocketBroker {
    /// With no socket, it connects through the `docker` command.
    pub(crate) fn start(socket: Option<&Path>) -> io::Result<Self> {
        Self::start_as(ASKED, socket)
    }

    fn start_as(role: &str, path: Option<&Path>) -> io::Result<Self> {
        let (ours, theirs) = UnixStream::pair()?;
        let name = env::args_os().next().unwrap_or_default();
        // Without /proc, the program is found as it was the first time.
        let program = env::current_exe().unwrap_or_else(|_| name.clone().into());
        // It outlasts every use of it, so nobody has to wait for it.
        Command::new(program)
            .arg0(name)
            .arg(role)
            .args(path)
            .stdin(OwnedFd::from(theirs))
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()?;
        Ok(Self(Mutex::new(ours)))
    }

    pub(crate) fn open(&self) -> io::Result<UnixStream> {
        self.receive().map(UnixStream::from)
    }

    fn receive(&self) -> io::Result<OwnedFd> {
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
        opened.ok_or_else(|| match received.bytes {
            0 => ended(),
            _ => io::Error::from_raw_os_error(errno[0].into()),
        })
    }
}

/// Kubernetes replaces a pod's token within the hour, with a new file that perhaps only root may
/// read. Without a broker, a login is renewed from the token that was there at the start.
pub(crate) fn keep_token_files_within_reach(registries: &Registries) {
    let start = |path: PathBuf| {
        let broker = SocketBroker::start_as(ASKED_FOR_FILE, Some(&path)).ok()?;
        Some((path, broker))
    };
    let files = registries.token_files().into_iter();
    let brokers: Vec<_> = files.filter_map(start).collect();
    registries.open_token_files_with(move |path| {
        let broker = brokers.iter().find(|(file, _)| file == path);
        let (_, broker) = broker.ok_or(io::ErrorKind::PermissionDenied)?;
        broker.receive().map(File::from)
    });
}

/// Does not return if this process was started as the broker.
pub(crate) fn serve_if_asked() {
    let mut arguments = env::args_os().skip(1);
    let (role, path) = (arguments.next().unwrap_or_default(), arguments.next());
    let served = match (role.to_str(), path) {
        (Some(ASKED), socket) => serve(|| {
            let connection = socket.as_ref().map_or_else(relay, UnixStream::connect);
            connection.map(OwnedFd::from)
        }),
        (Some(ASKED_FOR_FILE), Some(path)) => serve(|| {
            let mut options = File::options();
            options.read(true).custom_flags(O_NONBLOCK | O_NOCTTY);
            options.open(&path).map(OwnedFd::from)
        }),
        _ => return,
    };
    std::process::exit(served.is_err().into());
}

/// Answers each byte with a descriptor, or with the number of the error.
fn serve(open: impl Fn() -> io::Result<OwnedFd>) -> io::Result<()> {
    let lifecycle = io::stdin();
    for request in lifecycle.lock().bytes() {
        request?;
        let mut room = [MaybeUninit::uninit(); ROOM];
        let opened = open();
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
