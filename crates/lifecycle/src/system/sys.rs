//! All `unsafe` code: starting children, reaping them, scheduling, and signal handlers.
#![allow(unsafe_code)]

use std::ffi::{CStr, CString, c_char, c_int};
use std::mem::MaybeUninit;
use std::os::fd::{AsRawFd, BorrowedFd, IntoRawFd, OwnedFd};
use std::os::unix::process::ExitStatusExt;
use std::process::ExitStatus;
use std::sync::atomic::{AtomicBool, AtomicI32, Ordering::SeqCst};
use std::{fs, io, ptr};

use nix::errno::Errno;
use nix::fcntl::OFlag;
use nix::libc;
use nix::sys::signal::{SaFlags, SigAction, SigHandler, SigSet, Signal, sigaction};
use nix::unistd::{Pid, getegid, getgid, pipe2};

fn check(code: c_int) -> io::Result<()> {
    match code {
        0 => Ok(()),
        code => Err(io::Error::from_raw_os_error(code)),
    }
}

fn pointers(strings: &[CString]) -> Vec<*mut c_char> {
    let pointers = strings.iter().map(|string| string.as_ptr().cast_mut());
    pointers.chain([ptr::null_mut()]).collect()
}

/// Starts a program with `streams` as its descriptors 0 to 2, and signals as Go leaves them: none
/// blocked, and none ignored but an inherited `SIGHUP` or `SIGINT`. Its group is our real one.
///
/// `std::process` either forks, which copies our page tables for every detect, or lets glibc leave
/// its own two signals ignored in the child. Only a default set that names them prevents that, and
/// `sigfillset` and `sigaddset` both refuse to.
pub(crate) fn spawn(
    program: &CStr,
    args: &[CString],
    env: &[CString],
    folder: &CStr,
    streams: [BorrowedFd; 3],
) -> io::Result<Pid> {
    let (args, env) = (pointers(args), pointers(env));
    let mut actions = MaybeUninit::uninit();
    let mut attributes = MaybeUninit::uninit();
    let mut defaults = MaybeUninit::<libc::sigset_t>::uninit();
    let mut flags = libc::POSIX_SPAWN_SETSIGDEF | libc::POSIX_SPAWN_SETSIGMASK;
    if getgid() != getegid() {
        flags |= libc::POSIX_SPAWN_RESETIDS;
    }
    let mut pid = 0;
    // SAFETY: each object is initialised before its use and destroyed once after it. Any bytes are
    // a valid `sigset_t`. Both lists end in a null pointer, and their strings outlive the call.
    unsafe {
        let (actions, attributes) = (actions.as_mut_ptr(), attributes.as_mut_ptr());
        let defaults = defaults.as_mut_ptr();
        defaults.write_bytes(0xff, 1);
        libc::sigdelset(defaults, libc::SIGHUP);
        libc::sigdelset(defaults, libc::SIGINT);
        check(libc::posix_spawnattr_init(attributes))?;
        let outcome = check(libc::posix_spawn_file_actions_init(actions)).and_then(|()| {
            let mut start = || {
                for (number, stream) in (0..).zip(streams) {
                    let stream = stream.as_raw_fd();
                    check(libc::posix_spawn_file_actions_adddup2(
                        actions, stream, number,
                    ))?;
                }
                check(libc::posix_spawn_file_actions_addchdir_np(
                    actions,
                    folder.as_ptr(),
                ))?;
                check(libc::posix_spawnattr_setsigdefault(attributes, defaults))?;
                check(libc::posix_spawnattr_setsigmask(
                    attributes,
                    SigSet::empty().as_ref(),
                ))?;
                check(libc::posix_spawnattr_setflags(
                    attributes,
                    flags.try_into().unwrap_or(0),
                ))?;
                let (program, args, env) = (program.as_ptr(), args.as_ptr(), env.as_ptr());
                check(libc::posix_spawn(
                    &raw mut pid,
                    program,
                    actions,
                    attributes,
                    args,
                    env,
                ))
            };
            let outcome = start();
            libc::posix_spawn_file_actions_destroy(actions);
            outcome
        });
        libc::posix_spawnattr_destroy(attributes);
        outcome.map(|()| Pid::from_raw(pid))
    }
}

/// Reaps a child that has ended: this one, or any of the calling thread's. The kernel hands orphans
/// to the main thread of PID 1, while a login helper belongs to the thread that waits for it.
///
/// `nix` would lose the status of a child that a real-time signal killed.
pub(crate) fn reap(only: Option<Pid>) -> Option<(Pid, ExitStatus)> {
    let (mut status, wanted) = (0, only.map_or(-1, Pid::as_raw));
    // SAFETY: the pointer is to a live integer.
    let pid = unsafe { libc::waitpid(wanted, &raw mut status, libc::WNOHANG | libc::__WNOTHREAD) };
    (pid > 0).then(|| (Pid::from_raw(pid), ExitStatus::from_raw(status)))
}

/// Has the calling thread, and any that it starts, run only on a core that would be idle. Without
/// privileges there may be no way back.
pub(crate) fn schedule_thread_as_idle() -> io::Result<()> {
    // The kernel's `sched_param`. musl's is larger, and its wrapper refuses the call.
    let priority: c_int = 0;
    let (this_thread, policy) = (0 as libc::pid_t, libc::SCHED_IDLE);
    // SAFETY: the kernel reads one integer through the pointer.
    let outcome = unsafe {
        libc::syscall(
            libc::SYS_sched_setscheduler,
            this_thread,
            policy,
            &raw const priority,
        )
    };
    Ok(Errno::result(outcome).map(drop)?)
}

/// Keeps every descriptor that is open now, but the first three, from programs that we start.
pub(crate) fn close_descriptors_on_exec() {
    let (first, last, mode) = (3_u32, u32::MAX, libc::CLOSE_RANGE_CLOEXEC);
    // SAFETY: with this flag the call closes nothing.
    if unsafe { libc::syscall(libc::SYS_close_range, first, last, mode) } == 0 {
        return;
    }
    // Before Linux 5.11, or under an older seccomp profile.
    let number = |entry: io::Result<fs::DirEntry>| entry.ok()?.file_name().to_str()?.parse().ok();
    let open: Vec<c_int> = match fs::read_dir("/proc/self/fd") {
        Ok(entries) => entries.filter_map(number).collect(),
        Err(_) => (0..4096).collect(),
    };
    for descriptor in open.into_iter().filter(|&descriptor| descriptor > 2) {
        // SAFETY: this sets a flag, and fails harmlessly on a number that is not open.
        unsafe { libc::fcntl(descriptor, libc::F_SETFD, libc::FD_CLOEXEC) };
    }
}

static WAKE: AtomicI32 = AtomicI32::new(-1);
static STOP: AtomicI32 = AtomicI32::new(0);
static STOP_IS_HELD: AtomicBool = AtomicBool::new(false);

/// Catches `SIGCHLD`, `SIGTERM` and `SIGINT`, and gives a pipe that each of them makes readable.
/// The last two end the process at once, unless `hold_stop` was called and they are the first.
pub(crate) fn catch_signals() -> io::Result<OwnedFd> {
    let (reader, writer) = pipe2(OFlag::O_CLOEXEC | OFlag::O_NONBLOCK)?;
    WAKE.store(writer.into_raw_fd(), SeqCst);
    let flags = SaFlags::SA_RESTART | SaFlags::SA_NOCLDSTOP | SaFlags::SA_NODEFER;
    let action = SigAction::new(SigHandler::Handler(on_signal), flags, SigSet::empty());
    for signal in [Signal::SIGCHLD, Signal::SIGTERM, Signal::SIGINT] {
        // SAFETY: the handler uses only atomics and calls that are safe in one. The earlier action
        // is the default or to ignore, since nothing else in the program sets any for these.
        unsafe {
            let before = sigaction(signal, &action)?;
            if signal == Signal::SIGINT && matches!(before.handler(), SigHandler::SigIgn) {
                sigaction(signal, &before)?;
            }
        }
        SigSet::from(signal).thread_unblock()?;
    }
    Ok(reader)
}

extern "C" fn on_signal(signal: c_int) {
    let errno = Errno::last_raw();
    if signal != libc::SIGCHLD && (STOP.swap(signal, SeqCst) != 0 || !STOP_IS_HELD.load(SeqCst)) {
        end_by(signal);
    }
    // SAFETY: the descriptor is never closed, and the buffer has the one byte.
    unsafe { libc::write(WAKE.load(SeqCst), [0_u8].as_ptr().cast(), 1) };
    Errno::set_raw(errno);
}

pub(crate) fn hold_stop() {
    STOP_IS_HELD.store(true, SeqCst);
}

pub(crate) fn held_stop() -> Option<Signal> {
    Signal::try_from(STOP.load(SeqCst)).ok()
}

/// Does not return if a signal to stop came in the meantime.
pub(crate) fn release_stop() {
    STOP_IS_HELD.store(false, SeqCst);
    if let Some(signal) = held_stop() {
        end_by(signal as c_int);
    }
}

/// PID 1 cannot die of its own signal, so it exits as a shell would report that. It must not even
/// try: QEMU would wait for that death for ever.
fn end_by(signal: c_int) -> ! {
    // SAFETY: all four calls are safe in a signal handler, and take no pointers.
    unsafe {
        if libc::getpid() != 1 {
            libc::signal(signal, libc::SIG_DFL);
            libc::raise(signal);
        }
        libc::_exit(128 + signal)
    }
}
