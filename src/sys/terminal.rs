//! Terminals, and which process group is in their foreground.

use linux_raw_sys::general as raw;
use linux_raw_sys::ioctl::{TCGETS, TIOCGPGRP, TIOCSPGRP};

use super::fd::{Fd, Standard};
use super::process::{Pid, own_group};
use super::{call, input, output};

pub(crate) fn is_terminal(stream: Standard) -> bool {
    let mut settings = core::mem::MaybeUninit::<raw::termios>::uninit();
    let args = [stream.0, TCGETS as usize, output(&mut settings)];
    // SAFETY: the kernel writes one `termios`.
    unsafe { call(raw::__NR_ioctl, args) }.is_ok()
}

/// The controlling terminal.
pub(crate) struct Terminal {
    number: usize,
    _opened: Option<Fd>,
}

impl Terminal {
    /// The controlling terminal, if this process is in its foreground.
    pub(crate) fn owned() -> Option<Self> {
        let opened = Fd::open(None, b"/dev/tty").ok();
        let candidates = [opened.as_ref().map_or(0, |fd| fd.0), 1, 2];
        let number = candidates.into_iter().find(|&number| {
            let mut group = 0u32;
            let args = [number, TIOCGPGRP as usize, output(&mut group)];
            // SAFETY: the kernel writes one `pid_t`.
            let asked = unsafe { call(raw::__NR_ioctl, args) };
            asked.is_ok() && Pid(group as usize) == own_group()
        })?;
        Some(Self {
            number,
            _opened: opened,
        })
    }

    /// Brings this process's group to the foreground. `SIGTTOU` must be blocked.
    pub(crate) fn take(&self) {
        let group = own_group().0 as u32;
        let args = [self.number, TIOCSPGRP as usize, input(&group)];
        // SAFETY: the kernel reads one `pid_t`.
        let _ = unsafe { call(raw::__NR_ioctl, args) };
    }
}
