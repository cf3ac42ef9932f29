//! Signal masks and dispositions, and signals as things to read.

use linux_raw_sys::general as raw;
pub(crate) use raw::{SIGCHLD, SIGCONT, SIGINT, SIGKILL, SIGTERM, SIGTSTP};

use super::fd::Fd;
use super::{Errno, call, duration, input, output};

/// A set of signals.
#[derive(Clone, Copy)]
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

/// Says whether a signal is ignored, and with `reset` gives it its default action.
pub(crate) fn was_ignored(number: u32, reset: bool) -> bool {
    const IGNORE: usize = 1;
    // The kernel's `sigaction` starts with the handler, and all zeros is the default action.
    let (default, mut before) = ([0usize; 4], [0usize; 4]);
    let new = if reset { input(&default) } else { 0 };
    let args = [number as usize, new, output(&mut before), 8];
    // SAFETY: both arrays are as large as a `sigaction`, and no handler is installed.
    let _ = unsafe { call(raw::__NR_rt_sigaction, args) };
    before[0] == IGNORE
}
