//! The probe's entry point and C library calls. The constants hold on x86-64 and arm64 Linux.
#![allow(unsafe_code)]

use std::ffi::{CStr, c_char, c_int};

const F_GETFD: c_int = 1;
const RLIMIT_NOFILE: c_int = 7;
const SIG_BLOCK: c_int = 0;
const SIG_DFL: usize = 0;
const SIG_IGN: usize = 1;
const WNOHANG: c_int = 1;

type SignalSet = [u64; 16];

unsafe extern "C" {
    fn fcntl(fd: c_int, command: c_int, ...) -> c_int;
    fn getrlimit(resource: c_int, limits: *mut [u64; 2]) -> c_int;
    fn sched_getaffinity(pid: c_int, size: usize, mask: *mut [u8; 128]) -> c_int;
    fn signal(number: c_int, handler: usize) -> usize;
    fn sigprocmask(how: c_int, new: *const SignalSet, old: *mut SignalSet) -> c_int;
    fn umask(mask: u32) -> u32;
    fn waitpid(pid: c_int, status: *mut c_int, options: c_int) -> c_int;
}

/// Makes `$run` the C `main`, which gets the arguments and the environment.
macro_rules! entry_point {
    ($run:path) => {
        #[allow(unsafe_code)]
        #[unsafe(no_mangle)]
        unsafe extern "C" fn main(_: i32, argv: $crate::sys::List, envp: $crate::sys::List) -> i32 {
            // SAFETY: the C library passes two such lists, and nothing here changes them.
            unsafe { $run(&$crate::sys::strings(argv), $crate::sys::strings(envp)) }
        }
    };
}
pub(crate) use entry_point;

pub(crate) type List = *const *const c_char;

/// # Safety
/// `list` is a null-terminated array of C strings that live as long as the process.
pub(crate) unsafe fn strings(list: List) -> Vec<&'static [u8]> {
    (0..usize::MAX)
        // SAFETY: reading stops at the terminator.
        .map(|index| unsafe { *list.add(index) })
        .take_while(|pointer| !pointer.is_null())
        // SAFETY: each entry before the terminator is a C string.
        .map(|pointer| unsafe { CStr::from_ptr(pointer) }.to_bytes())
        .collect()
}

pub(crate) fn is_open(fd: i32) -> bool {
    // SAFETY: F_GETFD takes no argument and changes nothing.
    unsafe { fcntl(fd, F_GETFD) >= 0 }
}

pub(crate) fn is_blocked(number: i32) -> bool {
    let mut mask = SignalSet::default();
    // SAFETY: `mask` has the size of a `sigset_t`, and a null new set changes nothing.
    unsafe { sigprocmask(SIG_BLOCK, std::ptr::null(), &raw mut mask) };
    mask[0] >> (number - 1) & 1 == 1
}

/// Resets the signal to its default action.
pub(crate) fn was_ignored(number: i32) -> bool {
    // SAFETY: the default action runs no code of this process.
    unsafe { signal(number, SIG_DFL) == SIG_IGN }
}

pub(crate) fn descriptor_limit() -> u64 {
    let mut limits = [0; 2];
    // SAFETY: `limits` has the layout of a 64-bit `struct rlimit`.
    unsafe { getrlimit(RLIMIT_NOFILE, &raw mut limits) };
    limits[0]
}

pub(crate) fn take_umask() -> u32 {
    // SAFETY: the call takes no pointer and cannot fail.
    unsafe { umask(0) }
}

pub(crate) fn has_children() -> bool {
    // SAFETY: the status pointer may be null.
    unsafe { waitpid(-1, std::ptr::null_mut(), WNOHANG) >= 0 }
}

pub(crate) fn allowed_cpus() -> Vec<usize> {
    let mut mask = [0; 128];
    // SAFETY: `mask` has the size given.
    unsafe { sched_getaffinity(0, mask.len(), &raw mut mask) };
    let all = 0..mask.len() * 8;
    all.filter(|cpu| mask[cpu / 8] >> (cpu % 8) & 1 == 1)
        .collect()
}
