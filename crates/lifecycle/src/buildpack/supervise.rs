//! Runs buildpacks' programs side by side from one thread, and does the duties of PID 1.

use std::io::{ErrorKind, PipeReader, Read};
use std::os::fd::{AsFd, OwnedFd};
use std::process::{self, ExitStatus};
use std::sync::OnceLock;
use std::time::{Duration, Instant};

use nix::errno::Errno;
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use nix::sys::signal::{Signal, kill};
use nix::unistd::{self, Pid};

use super::console::Console;
use super::program::{self, Program};
use crate::error::{Code, Context, Error, Result};
use crate::system::sys;

/// Each takes a descriptor, and 1024 is a common limit.
const MOST_AT_ONCE: usize = 256;
/// Time for a `tee` or the like to pass on a program's last words.
const GRACE: Duration = Duration::from_secs(1);

static WAKE: OnceLock<OwnedFd> = OnceLock::new();

/// Call it once, at the start and on the main thread, which must also be the one to call `run`.
pub(crate) fn start() -> Result<()> {
    sys::close_descriptors_on_exec();
    let wake = sys::catch_signals().context("failed to catch signals")?;
    let _ = WAKE.set(wake);
    Ok(())
}

/// What to do about children that still hold a program's output after it has ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stragglers {
    Leave,
    /// They may still be writing a layer, which Go would export whole.
    Await,
}

struct Child {
    index: usize,
    pid: Pid,
    output: Option<PipeReader>,
    status: Option<ExitStatus>,
    grace_ends: Option<Instant>,
}

/// Gives how each program ended, or why it did not start. `hear` gets an index and some output.
/// After `SIGTERM` or `SIGINT` it does not return.
pub(crate) fn run(
    programs: &[&Program],
    stragglers: Stragglers,
    hear: impl FnMut(usize, &[u8]),
) -> Result<Vec<Result<ExitStatus>>> {
    sys::hold_stop();
    let outcome = supervise(programs, stragglers, hear);
    sys::release_stop();
    outcome
}

/// Runs one program with its output on ours. If it fails, the error has this exit code.
pub(crate) fn run_aloud(program: &Program, failure: Code) -> Result<()> {
    let mut console = Console::default();
    for end in run(&[program], Stragglers::Await, |_, bytes| {
        console.write(bytes);
    })? {
        let status = end.map_err(|error| error.code(failure))?;
        if !status.success() {
            let mut error = Error::new(program::describe(status)).code(failure);
            error.hints.extend(program.explain(status));
            return Err(error);
        }
    }
    Ok(())
}

fn supervise(
    programs: &[&Program],
    stragglers: Stragglers,
    mut hear: impl FnMut(usize, &[u8]),
) -> Result<Vec<Result<ExitStatus>>> {
    let is_init = process::id() == 1;
    let mut waiting = programs.iter().enumerate();
    let mut outcomes = vec![Err(Error::new("stopped")); programs.len()];
    let (mut children, mut stopping) = (Vec::new(), false);
    loop {
        while children.len() < MOST_AT_ONCE
            && sys::held_stop().is_none()
            && let Some((index, program)) = waiting.next()
        {
            match program.start() {
                Ok((pid, output)) => children.push(Child {
                    index,
                    pid,
                    output: Some(output),
                    status: None,
                    grace_ends: None,
                }),
                Err(error) => outcomes[index] = Err(error),
            }
        }
        if let Some(signal) = sys::held_stop().filter(|_| !stopping) {
            stopping = true;
            pass_on(signal, &children, is_init);
        }
        // The end of PID 1 kills everything, so it stays until the buildpacks have tidied up.
        let all_ended = || children.iter().all(|child| child.status.is_some());
        if children.is_empty() || stopping && (!is_init || all_ended()) {
            return Ok(outcomes);
        }
        if listen(&mut children, &mut hear)? {
            reap(&mut children, is_init);
        }
        children.retain_mut(|child| {
            let status = child.outcome(stragglers);
            status
                .map(|status| outcomes[child.index] = Ok(status))
                .is_none()
        });
    }
}

/// A shell that waits for a command acts on neither signal before that ends, so PID 1 signals its
/// whole container, as a terminal signals a whole job.
fn pass_on(signal: Signal, children: &[Child], is_init: bool) {
    if is_init {
        let _ = kill(Pid::from_raw(-1), signal);
        return;
    }
    for child in children.iter().filter(|child| child.status.is_none()) {
        let _ = kill(child.pid, signal);
    }
}

/// Waits for output, a signal or the end of a grace, and tells whether a signal came.
fn listen(children: &mut [Child], hear: &mut impl FnMut(usize, &[u8])) -> Result<bool> {
    let wake = WAKE
        .get()
        .ok_or_else(|| Error::new("signals are not being caught"))?;
    let outputs = children.iter().filter_map(|child| child.output.as_ref());
    let watched = outputs.map(AsFd::as_fd).chain([wake.as_fd()]);
    let mut watched: Vec<_> = watched
        .map(|it| PollFd::new(it, PollFlags::POLLIN))
        .collect();
    let soonest = children.iter().filter_map(|child| child.grace_ends).min();
    let left = soonest.map(|end| end.saturating_duration_since(Instant::now()).as_millis() + 1);
    let timeout = left.map(|left| u16::try_from(left).unwrap_or(u16::MAX));
    match poll(&mut watched, PollTimeout::from(timeout)) {
        Ok(_) | Err(Errno::EINTR) => {}
        Err(error) => return Err(error).context("waiting for buildpacks"),
    }
    let ready: Vec<_> = watched.iter().map(|it| it.any() != Some(false)).collect();
    let mut buffer = [0; 16 << 10];
    let open = children.iter_mut().filter(|child| child.output.is_some());
    for (child, _) in open.zip(&ready).filter(|(_, ready)| **ready) {
        match child
            .output
            .as_ref()
            .map_or(Ok(0), |mut pipe| pipe.read(&mut buffer))
        {
            Ok(size @ 1..) => hear(child.index, &buffer[..size]),
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            _ => child.output = None,
        }
    }
    Ok(ready.last() == Some(&true) && unistd::read(wake, &mut buffer).is_ok())
}

fn reap(children: &mut [Child], is_init: bool) {
    let running = children.iter().filter(|child| child.status.is_none());
    let ended: Vec<_> = if is_init {
        std::iter::from_fn(|| sys::reap(None)).collect()
    } else {
        running
            .filter_map(|child| sys::reap(Some(child.pid)))
            .collect()
    };
    for (pid, status) in ended {
        let is_it = |child: &&mut Child| child.pid == pid && child.status.is_none();
        if let Some(child) = children.iter_mut().find(is_it) {
            child.status = Some(status);
            child.grace_ends = Some(Instant::now() + GRACE);
        }
    }
}

impl Child {
    /// Its status, once there is nothing left to wait for.
    fn outcome(&mut self, stragglers: Stragglers) -> Option<ExitStatus> {
        let status = self.status?;
        if self.output.is_none() {
            return Some(status);
        }
        self.grace_ends.take_if(|end| *end <= Instant::now())?;
        // Nothing is exported after a failure.
        if stragglers == Stragglers::Leave || !status.success() {
            return Some(status);
        }
        warning!(
            "The buildpack has ended, but a process that it started still holds its output. \
             Waiting for that; start a daemon with >/dev/null 2>&1"
        );
        None
    }
}
