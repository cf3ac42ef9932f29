//! What a launcher uses between its own `execve` and the app's, seen through ptrace.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use nix::errno::Errno;
use nix::libc::{PTRACE_EVENT_EXEC, SYS_execve};
use nix::sys::ptrace::{self, Options};
use nix::sys::signal::Signal;
use nix::sys::wait::{WaitPidFlag, WaitStatus, waitpid};
use nix::unistd::Pid;

use crate::stage::{APP_EXIT, Stage};
use crate::sys;

#[derive(Clone, Copy, Debug, Default)]
pub struct Usage {
    /// Of all threads. Neither `execve` counts.
    pub system_calls: u32,
    /// From the launcher's first instruction on.
    pub page_faults: u32,
    /// From `/proc`, since `ru_maxrss` would include the process that started the launcher.
    pub peak_kib: u32,
}

/// Traces one launch of a direct process. Where ptrace is forbidden, the error is an
/// [`std::io::Error`] of the kind `PermissionDenied`.
pub fn usage(stage: &Stage, launcher: &Path) -> Result<Usage> {
    let child = sys::traced(&mut stage.command(launcher)).spawn();
    let child = child.with_context(|| format!("cannot trace {}", launcher.display()))?;
    let pid = Pid::from_raw(child.id().try_into()?);
    let usage = follow(pid).with_context(|| launcher.display().to_string())?;
    ptrace::detach(pid, None)?;
    let status = waitpid(pid, None)?;
    ensure!(
        status == WaitStatus::Exited(pid, APP_EXIT),
        "{} did not start the app: {status:?}",
        launcher.display()
    );
    Ok(usage)
}

/// Returns with the process stopped just after its next successful `execve`.
fn follow(pid: Pid) -> Result<Usage> {
    waitpid(pid, None)?;
    let options = Options::PTRACE_O_TRACESYSGOOD
        | Options::PTRACE_O_TRACECLONE
        | Options::PTRACE_O_TRACEEXEC
        | Options::PTRACE_O_EXITKILL;
    ptrace::setoptions(pid, options)?;
    let faults_at_start = page_faults(pid)?;
    let (mut system_calls, mut usage) = (0, Usage::default());
    ptrace::syscall(pid, None)?;
    loop {
        let status = waitpid(None, Some(WaitPidFlag::__WALL | WaitPidFlag::__WNOTHREAD))?;
        let (thread, signal) = match status {
            WaitStatus::PtraceEvent(_, _, PTRACE_EVENT_EXEC) => return Ok(usage),
            WaitStatus::PtraceSyscall(thread) => {
                let number = unless_gone(sys::call_entered(thread))?;
                if number == Some(SYS_execve.try_into()?) {
                    let page_faults = page_faults(pid)? - faults_at_start;
                    usage = Usage {
                        system_calls,
                        page_faults,
                        peak_kib: peak_kib(pid)?,
                    };
                }
                system_calls += u32::from(number.is_some());
                (thread, None)
            }
            // A new thread starts with a SIGSTOP that is not meant for it.
            WaitStatus::PtraceEvent(thread, ..) | WaitStatus::Stopped(thread, Signal::SIGSTOP) => {
                (thread, None)
            }
            WaitStatus::Stopped(thread, signal) => (thread, Some(signal)),
            _ if status.pid() == Some(pid) => bail!("ended before it started the app: {status:?}"),
            _ => continue,
        };
        unless_gone(ptrace::syscall(thread, signal))?;
    }
}

/// One thread's `execve` kills the others at any moment.
fn unless_gone<T: Default>(result: nix::Result<T>) -> nix::Result<T> {
    match result {
        Err(Errno::ESRCH) => Ok(T::default()),
        other => other,
    }
}

fn page_faults(pid: Pid) -> Result<u32> {
    let stat = fs::read_to_string(format!("/proc/{pid}/stat"))?;
    let (_, after_name) = stat
        .rsplit_once(") ")
        .context("no name in /proc/PID/stat")?;
    match after_name.split(' ').collect::<Vec<_>>().get(7..10) {
        Some([minor, _, major]) => Ok(minor.parse::<u32>()? + major.parse::<u32>()?),
        _ => bail!("no fault counts in /proc/{pid}/stat"),
    }
}

/// The kernel's high-water mark can lag by a batch of pages for each CPU. The roll-up is exact.
fn peak_kib(pid: Pid) -> Result<u32> {
    Ok(field(pid, "status", "VmHWM:")?.max(field(pid, "smaps_rollup", "Rss:")?))
}

fn field(pid: Pid, file: &str, label: &str) -> Result<u32> {
    let text = fs::read_to_string(format!("/proc/{pid}/{file}"))?;
    let value = text
        .split_whitespace()
        .skip_while(|word| *word != label)
        .nth(1);
    Ok(value
        .with_context(|| format!("no {label} in /proc/{pid}/{file}"))?
        .parse()?)
}
