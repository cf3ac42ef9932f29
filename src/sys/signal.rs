//! Signal masks and dispositions, and signals as things to read.

use linux_raw_sys::general as raw;
pub(crate) use raw::{SIGCHLD, SIGCONT, SIGHUP, SIGINT, SIGKILL, SIGTERM, SIGTSTP};

use super::fd::{Fd, STDERR, write_all};
use super::{Errno, call, duration, input, output};

/// A set of signals.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Signals(u64);

impl Signals {
    pub(crate) const ALL: Self = Self(u64::MAX);

    pub(crate) const fn of(mut numbers: &[u32]) -> Self {
        let mut bits = 0;
        while let [number, rest @ ..] = numbers {
            bits |= 1 << (*number - 1);
            numbers = rest;
        }
        Self(bits)
    }

    /// This signal and all with a higher number.
    pub(crate) const fn from(number: u32) -> Self {
        Self(u64::MAX << (number - 1))
    }

    pub(crate) const fn and(self, others: Self) -> Self {
        Self(self.0 | others.0)
    }

    pub(crate) const fn without(self, others: Self) -> Self {
        Self(self.0 & !others.0)
    }

    pub(crate) fn has(self, number: u32) -> bool {
        self.0 >> (number - 1) & 1 == 1
    }

    fn change_mask(self, how: u32) -> Self {
        let mut before = 0u64;
        let args = [how as usize, input(&self.0), output(&mut before), 8];
        // SAFETY: both sets are 8 bytes. With these arguments the call cannot fail.
        let _ = unsafe { call(raw::__NR_rt_sigprocmask, args) };
        Self(before)
    }

    /// Blocks these too, and returns the mask as it was.
    pub(crate) fn block(self) -> Self {
        self.change_mask(raw::SIG_BLOCK)
    }

    pub(crate) fn unblock(self) {
        self.change_mask(raw::SIG_UNBLOCK);
    }

    /// Blocks exactly these.
    pub(crate) fn set_as_mask(self) {
        self.change_mask(raw::SIG_SETMASK);
    }

    /// A descriptor that can be read while one of these is blocked and pending.
    pub(crate) fn watch(self) -> Result<Fd, Errno> {
        let args = [usize::MAX, input(&self.0), 8, raw::O_CLOEXEC as usize];
        // SAFETY: the set is 8 bytes.
        unsafe { call(raw::__NR_signalfd4, args) }.map(Fd)
    }

    /// Takes one of these blocked signals, waiting this many milliseconds or else for ever.
    pub(crate) fn take(self, milliseconds: Option<u64>) -> Option<u32> {
        let limit = milliseconds.map(duration);
        let args = [input(&self.0), 0, limit.as_ref().map_or(0, input), 8];
        // SAFETY: the set is 8 bytes; the time limit is a `timespec` or null.
        let taken = unsafe { call(raw::__NR_rt_sigtimedwait, args) };
        taken.ok().map(|number| number as u32)
    }
}

/// What a signal does.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Action {
    Default,
    Ignore,
    /// Ends the process with [`exit_code`].
    Exit,
}

/// Says whether a signal was ignored, and gives it a new action if there is one.
pub(crate) fn was_ignored(number: u32, action: Option<Action>) -> bool {
    const IGNORE: usize = 1;
    let handler = match action {
        Some(Action::Exit) => (leave as *const ()).expose_provenance(),
        Some(Action::Ignore) => IGNORE,
        _ => 0,
    };
    // The handler, flags, restorer and mask. x86-64 delivers nothing without a restorer.
    let new = [handler, raw::SA_RESTORER as usize, handler, usize::MAX];
    let (new, mut before) = (action.map_or(0, |_| input(&new)), [0usize; 4]);
    let args = [number as usize, new, output(&mut before), 8];
    // SAFETY: both arrays are laid out as a `sigaction`. The handler touches no shared state, and
    // never returns, so the restorer is never called.
    let _ = unsafe { call(raw::__NR_rt_sigaction, args) };
    before[0] == IGNORE
}

/// How Go's runtime exits on a signal: as a shell reports it, or with 2 after a dump.
pub(crate) fn exit_code(number: u32) -> u8 {
    match number {
        SIGHUP | SIGINT | SIGTERM => 128 + number as u8,
        _ => 2,
    }
}

extern "C" fn leave(number: u32) -> ! {
    let code = exit_code(number);
    if code == 2 {
        let _ = write_all(STDERR, b"ERROR: failed to launch: stopped by a signal\n");
    }
    loop {
        // SAFETY: no memory is involved.
        let _ = unsafe { call(raw::__NR_exit_group, [code.into()]) };
    }
}
