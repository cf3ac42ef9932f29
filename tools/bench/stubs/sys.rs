//! The entry point and three system calls.

use core::arch::asm;
use core::ffi::CStr;

#[cfg(target_arch = "x86_64")]
const NUMBERS: [usize; 3] = [1, 59, 231];
#[cfg(target_arch = "aarch64")]
const NUMBERS: [usize; 3] = [64, 221, 94];
const WRITE: usize = NUMBERS[0];
const EXECVE: usize = NUMBERS[1];
const EXIT_GROUP: usize = NUMBERS[2];

/// Makes `$main` the entry point. The kernel aligns the stack as a call expects it.
macro_rules! entry_point {
    ($main:path) => {
        #[cfg(target_arch = "x86_64")]
        core::arch::global_asm!(".globl _start", "_start: call {}", sym $main);
        #[cfg(target_arch = "aarch64")]
        core::arch::global_asm!(".globl _start", "_start: bl {}", sym $main);
    };
}
pub(crate) use entry_point;

pub fn write(fd: usize, bytes: &[u8]) {
    // SAFETY: the kernel only reads the slice.
    unsafe { call(WRITE, fd, bytes.as_ptr() as usize, bytes.len()) };
}

pub fn execve(path: &CStr) {
    let argv = [path.as_ptr(), core::ptr::null()];
    // SAFETY: the path and the list are terminated, and Linux takes a null environment as empty.
    unsafe { call(EXECVE, argv[0] as usize, argv.as_ptr() as usize, 0) };
}

pub fn exit(code: usize) -> ! {
    loop {
        // SAFETY: the call takes no pointer.
        unsafe { call(EXIT_GROUP, code, 0, 0) };
    }
}

/// # Safety
/// The arguments must be valid for the system call.
unsafe fn call(number: usize, a: usize, b: usize, c: usize) {
    // SAFETY: the registers are those of the kernel's calling convention.
    unsafe {
        #[cfg(target_arch = "x86_64")]
        asm!("syscall", inout("rax") number => _, in("rdi") a, in("rsi") b, in("rdx") c,
            out("rcx") _, out("r11") _, options(nostack));
        #[cfg(target_arch = "aarch64")]
        asm!("svc 0", in("x8") number, inout("x0") a => _, in("x1") b, in("x2") c,
            options(nostack));
    }
}
