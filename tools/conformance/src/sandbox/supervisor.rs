//! Starts the sandbox's PID 1, and watches it from outside.

use std::convert::Infallible;
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::sync::mpsc;
use std::time::{Duration, Instant};

use anyhow::{Result, bail};
use nix::sched::CloneFlags;
use nix::sys::signal::{Signal, kill};
use nix::sys::wait::{Id, WaitPidFlag, WaitStatus, waitid, waitpid};
use nix::unistd::{Pid, getegid, geteuid};

use super::error::{Error, unavailable};
use super::request::Request;
use super::streams::{self, Streams};
use super::{emulator, process, root, tree};
use crate::{Case, Exit, Outcome, sys};

const POLL: Duration = Duration::from_millis(2);
const TIME_LIMIT: Duration = Duration::from_secs(30);
const EMULATOR_SLOWDOWN: u32 = 4;

pub(super) fn run(request: &Request) -> Result<Outcome> {
    let Request {
        emulator,
        case,
        terminal,
        ..
    } = request;
    if case.uid.is_some() && !geteuid().is_root() {
        bail!(Error::Unavailable("a case with `uid` needs root".into()));
    }
    let signal = case
        .signal
        .as_deref()
        .map(process::signal_named)
        .transpose()?;
    let streams = Streams::open(case, terminal.as_deref())?;
    let pid = start(request, &streams)?;
    let slowdown = if emulator.is_some() {
        EMULATOR_SLOWDOWN
    } else {
        1
    };
    let exit = watch(pid, case, signal, slowdown)?;
    streams.into_outcome(exit)
}

/// Returns once the launcher is running.
fn start(request: &Request, streams: &Streams) -> Result<Pid> {
    // A private binfmt_misc belongs to a user namespace, so with an emulator root needs one too.
    let own_users = !geteuid().is_root() || request.emulator.is_some();
    let mut namespaces = CloneFlags::CLONE_NEWNS | CloneFlags::CLONE_NEWPID;
    namespaces.set(CloneFlags::CLONE_NEWUSER, own_users);

    let (mut gate, mut gate_opener) = io::pipe()?;
    let (errors, error_writer) = io::pipe()?;
    let mut error_writer: File = streams::out_of_the_way(error_writer)?;
    let pid = sys::fork_into(namespaces, move || {
        let ready = gate.read_exact(&mut [0]).map_err(anyhow::Error::from);
        let Err(error) = ready.and_then(|()| become_launcher(request, streams));
        let _ = serde_json::to_writer(&mut error_writer, &Error::from(error));
        1
    })
    .map_err(|error| unavailable("cannot create namespaces", error))?;

    if own_users && let Err(error) = map_users(pid) {
        kill(pid, Signal::SIGKILL)?;
        waitpid(pid, None)?;
        bail!(unavailable("cannot map users into a namespace", error));
    }
    gate_opener.write_all(&[0])?;
    // A successful `execve` closes the pipe with nothing in it.
    let error = io::read_to_string(errors)?;
    if !error.is_empty() {
        waitpid(pid, None)?;
        bail!(serde_json::from_str::<Error>(&error)?);
    }
    Ok(pid)
}

fn become_launcher(request: &Request, streams: &Streams) -> Result<Infallible> {
    let Request { launcher, case, .. } = request;
    let programs = tree::Programs::open(request)?;
    root::detach_mounts()?;
    if let Some(emulator) = &request.emulator {
        emulator::register(emulator, launcher)?;
    }
    // Filling the root from inside keeps a case's paths and links away from the host's files.
    root::enter(&programs.mounted)?;
    tree::fill(case, programs)?;
    process::exec(case, streams)
}

fn map_users(pid: Pid) -> io::Result<()> {
    let write = |name: &str, text: &str| fs::write(format!("/proc/{pid}/{name}"), text);
    if geteuid().is_root() {
        write("uid_map", "0 0 65536")?;
        return write("gid_map", "0 0 65536");
    }
    write("setgroups", "deny")?;
    write("uid_map", &format!("0 {} 1", geteuid()))?;
    write("gid_map", &format!("0 {} 1", getegid()))
}

fn watch(pid: Pid, case: &Case, signal: Option<Signal>, slowdown: u32) -> Result<Exit> {
    let (sender, ended) = mpsc::channel();
    // WNOWAIT keeps the number reserved, so that a signal cannot reach another process.
    let flags = WaitPidFlag::WEXITED | WaitPidFlag::WNOWAIT;
    std::thread::spawn(move || sender.send(waitid(Id::Pid(pid), flags)));
    let outlasts = |time| ended.recv_timeout(time) == Err(mpsc::RecvTimeoutError::Timeout);

    let deadline = Instant::now() + TIME_LIMIT * slowdown;
    let (mut unsent, mut running) = (signal, true);
    while let Some(signal) = unsent
        && running
        && Instant::now() < deadline
    {
        let pipe = case
            .signal_while_reading
            .as_deref()
            .map(|path| open_if_read(pid, path));
        if pipe
            .as_ref()
            .map_or_else(|| has_sleeper(&pid.to_string()), Result::is_ok)
        {
            // The pipe closes after this, so a launcher that loses the signal carries on.
            kill(pid, signal)?;
            unsent = None;
        }
        running = outlasts(POLL);
    }
    let timed_out = running && outlasts(deadline.saturating_duration_since(Instant::now()));
    if timed_out {
        kill(pid, Signal::SIGKILL)?;
    }
    Ok(match waitpid(pid, None)? {
        _ if timed_out => Exit::Timeout,
        WaitStatus::Exited(_, code) => Exit::Code(code.try_into()?),
        WaitStatus::Signaled(_, signal, _) => Exit::Signal(signal as i32),
        other => bail!("unexpected status {other:?}"),
    })
}

/// Opens a named pipe in the sandbox, which fails until something there opens it to read.
fn open_if_read(pid: Pid, path: &str) -> io::Result<File> {
    File::options()
        .write(true)
        .custom_flags(nix::libc::O_NONBLOCK)
        .open(format!("/proc/{pid}/root{path}"))
}

/// Whether this process, or one below it, has become `sleep`.
fn has_sleeper(pid: &str) -> bool {
    let read =
        |name| fs::read_to_string(format!("/proc/{pid}/task/{pid}/{name}")).unwrap_or_default();
    read("comm") == "sleep\n" || read("children").split_whitespace().any(has_sleeper)
}
