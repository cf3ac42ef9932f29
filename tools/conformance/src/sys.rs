//! All of this crate's unsafe code. Only the sandbox's own process calls it.
#![allow(unsafe_code)]

use std::fs;
use std::os::fd::{AsRawFd, BorrowedFd, FromRawFd, OwnedFd, RawFd};

use nix::errno::Errno;
use nix::fcntl::{FcntlArg, fcntl};
use nix::libc;
use nix::sched::{CloneFlags, clone};
use nix::sys::signal::{SigHandler, Signal, signal};
use nix::unistd::Pid;

const STACK_BYTES: usize = 1 << 20;

/// Runs `body` in a copy of this process, in new namespaces. Panics if there is a second thread.
pub(crate) fn fork_into(namespaces: CloneFlags, body: impl FnMut() -> isize) -> nix::Result<Pid> {
    let threads = fs::read_dir("/proc/self/task").map_err(|_| Errno::ENOENT)?;
    assert_eq!(threads.count(), 1, "only a single thread can be copied");
    let mut stack = vec![0; STACK_BYTES];
    // SAFETY: the child has its own copy of memory, no other thread can have left a lock held in
    // it, and its shallow calls fit the stack many times over.
    unsafe { clone(Box::new(body), &mut stack, namespaces, Some(libc::SIGCHLD)) }
}

/// Makes a signal ignored, or gives it its default action.
pub(crate) fn set_ignored(number: Signal, ignored: bool) -> nix::Result<()> {
    let action = if ignored {
        SigHandler::SigIgn
    } else {
        SigHandler::SigDfl
    };
    // SAFETY: neither action runs code of this process.
    unsafe { signal(number, action) }.map(drop)
}

/// Marks the descriptors from `first` to `last` to be closed by the next `execve`.
pub(crate) fn close_on_exec(first: RawFd, last: RawFd) {
    for fd in first..=last {
        // SAFETY: the flag takes effect only once this program is gone. A closed number is EBADF.
        unsafe { libc::fcntl(fd, libc::F_SETFD, libc::FD_CLOEXEC) };
    }
}

/// Leaves a copy of `source` under the number `target` for the next program.
/// The caller must be about to `execve`, and must not use what `target` was before.
pub(crate) fn pass_on(source: BorrowedFd<'_>, target: RawFd) -> nix::Result<()> {
    // SAFETY: no memory is involved, and the number stays open for any owner it has.
    Errno::result(unsafe { libc::dup2(source.as_raw_fd(), target) }).map(drop)
}

/// Makes `terminal` the controlling terminal of this session leader.
pub(crate) fn take_terminal(terminal: BorrowedFd<'_>) -> nix::Result<()> {
    // SAFETY: this request takes an integer, and 0 steals from no other session.
    Errno::result(unsafe { libc::ioctl(terminal.as_raw_fd(), libc::TIOCSCTTY, 0) }).map(drop)
}

/// A close-on-exec copy of `fd` with a number above `floor`.
pub(crate) fn duplicate_above(fd: BorrowedFd<'_>, floor: RawFd) -> nix::Result<OwnedFd> {
    let copy = fcntl(fd, FcntlArg::F_DUPFD_CLOEXEC(floor + 1))?;
    // SAFETY: the kernel has just made this descriptor, so nothing else owns it.
    Ok(unsafe { OwnedFd::from_raw_fd(copy) })
}
