//! The kernel, behind safe functions. All `unsafe` code is in this folder.
//!
//! A port to another CPU is one more file like `x86_64.rs`. `runtime.rs` is part of the
//! binary rather than of this library, so that tests can link the library beside `std`.

#![allow(unsafe_code)]
// Registers are words: passing a flag or a descriptor through one is a deliberate cast.
#![allow(
    clippy::cast_possible_truncation,
    clippy::cast_possible_wrap,
    clippy::cast_sign_loss
)]

#[cfg_attr(target_arch = "aarch64", path = "sys/aarch64.rs")]
#[cfg_attr(target_arch = "powerpc64", path = "sys/powerpc64le.rs")]
#[cfg_attr(target_arch = "s390x", path = "sys/s390x.rs")]
#[cfg_attr(target_arch = "x86_64", path = "sys/x86_64.rs")]
mod cpu;
pub(crate) mod dir;
mod errno;
pub(crate) mod fd;
pub(crate) mod fs;
pub mod heap;
pub mod mem;
pub(crate) mod process;
pub(crate) mod signal;
pub(crate) mod terminal;

pub use errno::Errno;
pub use fd::{STDERR, write_all};
pub use process::exit;

use alloc::vec::Vec;

/// Makes a system call, again if a signal interrupts it. Arguments left out are zero.
///
/// # Safety
///
/// The arguments must be what the kernel expects for `number`.
#[inline]
unsafe fn call<const N: usize>(number: u32, given: [usize; N]) -> Result<usize, Errno> {
    let arg = |index: usize| given.get(index).copied().unwrap_or(0);
    let args = [arg(0), arg(1), arg(2), arg(3), arg(4), arg(5)];
    loop {
        // SAFETY: the caller vouches for the arguments.
        match Errno::check(unsafe { cpu::syscall(number, args) }) {
            Err(Errno::INTR) => {}
            result => return result,
        }
    }
}

/// `path` as the kernel wants it. A NUL inside is `EINVAL`, as in Go.
fn c_path(path: &[u8]) -> Result<Vec<u8>, Errno> {
    if crate::bytes::has(path, 0) {
        return Err(Errno::INVAL);
    }
    Ok(crate::bytes::concat(&[path, b"\0"]))
}

/// The address of something that the kernel will read.
fn input<T: ?Sized>(value: &T) -> usize {
    core::ptr::from_ref(value).cast::<u8>().expose_provenance()
}

/// The address of something that the kernel will write.
fn output<T: ?Sized>(value: &mut T) -> usize {
    core::ptr::from_mut(value).cast::<u8>().expose_provenance()
}

fn duration(milliseconds: u64) -> linux_raw_sys::general::__kernel_timespec {
    linux_raw_sys::general::__kernel_timespec {
        tv_sec: (milliseconds / 1000) as i64,
        tv_nsec: (milliseconds % 1000 * 1_000_000) as i64,
    }
}
