//! Runs one helper at a time, and watches its output, its exit and the launcher's signals.

use alloc::vec::Vec;

use crate::error::{FileError, HelperFault};
use crate::sys::Errno;
use crate::sys::fd::{self, Fd, Standard};
use crate::sys::process::{self, Fate, Pid, Program};
use crate::sys::signal::{SIGCHLD, SIGKILL, Signals};
use crate::text::phrase;
use crate::{limits, say, signals};

type Result<T> = core::result::Result<T, HelperFault>;

/// Milliseconds for which a helper's output is left in the pipe. Most helpers have exited by
/// then, so the launcher wakes once, and not for each write and again for the close.
const PATIENCE: u64 = 20;

/// The signals that end a launch are blocked while helpers run, and read from a descriptor, so
/// that the running helper can be told.
pub(super) struct Supervisor {
    watched: Signals,
    signals: Fd,
    mask_before: Signals,
    empty_input: Fd,
    helper_mask: Signals,
}

fn setup(call: &'static str, path: &'static [u8]) -> impl Fn(Errno) -> HelperFault {
    move |errno| HelperFault::Setup(FileError { call, path, errno })
}

impl Supervisor {
    pub(super) fn new(helper_mask: Signals) -> Result<Self> {
        // Each child would copy them, only to close them.
        fd::close_dropped();
        let watched = signals::fatal().and(Signals::of(&[SIGCHLD]));
        Ok(Self {
            watched,
            helper_mask,
            mask_before: watched.block(),
            empty_input: Fd::open(None, b"/dev/null").map_err(setup("open", b"/dev/null"))?,
            signals: fd::with_room(|| watched.watch()).map_err(setup("create", b"signalfd"))?,
        })
    }

    /// Runs a helper to its end, and returns what it wrote to descriptor 3.
    pub(super) fn run(&self, program: &Program, path: &[u8], stdout: Standard) -> Result<Vec<u8>> {
        let (reader, writer) = fd::with_room(Fd::pipe).map_err(setup("create", b"pipe"))?;
        let spawned = program.spawn(&self.empty_input, stdout, &writer, self.helper_mask);
        writer.close();
        let pid = spawned.map_err(HelperFault::Start)?;
        let mut answer = Vec::new();
        let fate = self.collect(pid, &reader, &mut answer, path)?;
        reader.close();
        if let Some(errno) = process::start_failure(fate, &answer) {
            return Err(HelperFault::Start(errno));
        }
        if fate != Fate::Exited(0) {
            return Err(HelperFault::Ended(fate));
        }
        answer.shrink_to_fit();
        Ok(answer)
    }

    /// Reads until the helper has exited and the pipe is closed, or has stayed open too long.
    fn collect(&self, pid: Pid, pipe: &Fd, answer: &mut Vec<u8>, path: &[u8]) -> Result<Fate> {
        let mut pipe = Some(pipe);
        let (mut fate, mut deadline) = (None, None);
        let mut signal = self.watched.take(Some(PATIENCE));
        loop {
            match signal {
                None => {}
                Some(SIGCHLD) => fate = fate.or_else(|| reap(pid)),
                Some(stop) => return Err(self.interrupt(fate.is_none().then_some(pid), stop)),
            }
            let mut time = None;
            if let Some(fate) = fate {
                if pipe.is_none() {
                    return Ok(fate);
                }
                time = time_left(&mut deadline);
                if time.is_none() {
                    say::warn(phrase!(
                        "a child of the exec.d helper %v still holds descriptor 3 after 2 seconds; \
                         going on without it (start it with 3>&- to save the wait)",
                        path
                    ));
                    return Ok(fate);
                }
            }
            let [readable, signalled] =
                fd::poll([pipe, Some(&self.signals)], time).map_err(setup("poll", b"pipe"))?;
            if let Some(open) = pipe.filter(|_| readable) {
                if open.read(answer, 1024).map_err(setup("read", b"pipe"))? == 0 {
                    pipe = None;
                } else if answer.len() > limits::HELPER_OUTPUT {
                    fate.is_none().then(|| pid.signal(SIGKILL));
                    return Err(HelperFault::TooMuchOutput);
                }
            }
            signal = signalled.then(|| self.watched.take(Some(0))).flatten();
        }
    }

    /// Passes a signal on, and gives the helper time to act on it: when PID 1 exits, all die.
    #[cold]
    fn interrupt(&self, running: Option<Pid>, stop: u32) -> HelperFault {
        if let Some(pid) = running {
            pid.signal(stop);
            let mut deadline = None;
            while reap(pid).is_none()
                && let Some(time) = time_left(&mut deadline)
            {
                self.watched.take(Some(time));
            }
        }
        HelperFault::Interrupted(stop.to_le_bytes()[0])
    }

    /// Puts the signal mask back. A stop that came at the last moment still counts.
    pub(super) fn finish(self) -> Result<()> {
        while let Some(signal) = self.watched.take(Some(0)) {
            if signal != SIGCHLD {
                return Err(self.interrupt(None, signal));
            }
        }
        self.mask_before.set_as_mask();
        Ok(())
    }
}

fn reap(pid: Pid) -> Option<Fate> {
    process::reap(Some(pid)).map(|(_, fate)| fate)
}

/// What is left of the grace period, which starts with the first call.
fn time_left(deadline: &mut Option<u64>) -> Option<u64> {
    let now = process::now();
    deadline
        .get_or_insert(now + limits::GRACE)
        .checked_sub(now + 1)
}
