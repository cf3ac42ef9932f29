//! Gives this process the state that a case asks for, and becomes the launcher.

use std::convert::Infallible;
use std::ffi::CString;
use std::os::fd::AsFd;

use anyhow::{Context, Result};
use nix::sys::prctl::set_pdeathsig;
use nix::sys::resource::{Resource, setrlimit};
use nix::sys::signal::{SigSet, Signal};
use nix::sys::stat::{Mode, umask};
use nix::unistd::{Gid, Uid, execve, setgid, setgroups, setuid};

use super::streams::Streams;
use crate::{Case, bytes, sys};

const SOFT_FDS: u64 = 256;
const HARD_FDS: u16 = 1024;
/// Keeps a runaway launcher from taking the machine's memory, itself or through its output.
const MAX_BYTES: u64 = 1 << 30;

pub(super) fn exec(case: &Case, streams: &Streams) -> Result<Infallible> {
    let program = c_string(&case.program())?;
    let argv = c_strings(&case.argv)?;
    let environment = c_strings(&case.environment())?;
    set_descriptors(case, streams)?;
    set_signals(case)?;
    umask(Mode::from_bits_truncate(0o027));
    if let Some(id) = case.uid {
        setgroups(&[])
            .and_then(|()| setgid(Gid::from_raw(id)))
            .and_then(|()| setuid(Uid::from_raw(id)))
            .with_context(|| format!("cannot become user {id}"))?;
    }
    // After `setuid`, which would clear it. An interrupted run then leaves nothing behind.
    set_pdeathsig(Signal::SIGKILL)?;
    set_limits(case).context("cannot set the limits")?;
    execve(&program, &argv, &environment)
        .with_context(|| format!("cannot start {}", case.program()))
}

pub(super) fn signal_named(name: &str) -> Result<Signal> {
    name.parse()
        .ok()
        .with_context(|| format!("{name} is not a signal"))
}

fn set_descriptors(case: &Case, streams: &Streams) -> Result<()> {
    streams.install()?;
    sys::close_on_exec(3, HARD_FDS.into());
    for &fd in &case.extra_fds {
        sys::pass_on(std::io::stdin().as_fd(), fd.into())?;
    }
    for &fd in &case.closed_fds {
        sys::close_on_exec(fd.into(), fd.into());
    }
    Ok(())
}

fn set_signals(case: &Case) -> Result<()> {
    let set_of = |names: &[String]| {
        names
            .iter()
            .map(|name| signal_named(name))
            .collect::<Result<SigSet>>()
    };
    let ignored = set_of(&case.ignored_signals)?;
    for signal in
        Signal::iterator().filter(|signal| !matches!(signal, Signal::SIGKILL | Signal::SIGSTOP))
    {
        sys::set_ignored(signal, ignored.contains(signal))?;
    }
    Ok(set_of(&case.blocked_signals)?.thread_set_mask()?)
}

fn set_limits(case: &Case) -> nix::Result<()> {
    let (soft, hard) = case
        .max_fds
        .map_or((SOFT_FDS, HARD_FDS.into()), |limit| (limit, limit));
    setrlimit(Resource::RLIMIT_NOFILE, soft, hard)?;
    for (resource, limit) in [
        (Resource::RLIMIT_CORE, Some(0)),
        (Resource::RLIMIT_FSIZE, Some(MAX_BYTES)),
        (Resource::RLIMIT_DATA, case.max_data.or(Some(MAX_BYTES))),
        (Resource::RLIMIT_AS, case.max_address_space),
    ] {
        if let Some(limit) = limit {
            setrlimit(resource, limit, limit)?;
        }
    }
    Ok(())
}

fn c_strings(texts: &[String]) -> Result<Vec<CString>> {
    texts.iter().map(|text| c_string(text)).collect()
}

fn c_string(text: &str) -> Result<CString> {
    CString::new(bytes::decode(text))
        .with_context(|| format!("{text:?} cannot be passed to a program"))
}
