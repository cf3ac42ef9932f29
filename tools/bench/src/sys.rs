//! All of this crate's unsafe code.
#![allow(unsafe_code)]

use std::mem::MaybeUninit;
use std::os::unix::process::CommandExt;
use std::process::Command;

use nix::errno::Errno;
use nix::libc;
use nix::sys::ptrace;
use nix::sys::signal::{SigHandler, Signal, signal};
use nix::unistd::Pid;

/// Makes the command's process a tracee of the calling thread, stopped after its `execve`.
/// No signal stays ignored: a shell's background job ignores two, which costs a launcher calls.
pub(crate) fn traced(command: &mut Command) -> &mut Command {
    let prepare = || {
        for number in Signal::iterator() {
            // SAFETY: the default action runs no code of ours. SIGKILL and SIGSTOP refuse it.
            let _ = unsafe { signal(number, SigHandler::SigDfl) };
        }
        Ok(ptrace::traceme()?)
    };
    // SAFETY: the closure only makes system calls, and neither allocates nor locks.
    unsafe { command.pre_exec(prepare) }
}

/// The number of the system call that a stopped tracee is entering. `None` as it leaves one.
pub(crate) fn call_entered(thread: Pid) -> nix::Result<Option<u64>> {
    let mut info = MaybeUninit::<libc::ptrace_syscall_info>::zeroed();
    let (request, size) = (libc::PTRACE_GET_SYSCALL_INFO, size_of_val(&info));
    // SAFETY: the kernel writes at most `size` bytes.
    Errno::result(unsafe { libc::ptrace(request, thread.as_raw(), size, info.as_mut_ptr()) })?;
    // SAFETY: the struct and its union hold only integers, and every byte is initialised.
    let (stop, number) = unsafe { (info.assume_init().op, info.assume_init().u.entry.nr) };
    Ok((stop == libc::PTRACE_SYSCALL_INFO_ENTRY).then_some(number))
}
