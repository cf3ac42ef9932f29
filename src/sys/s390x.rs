//! The instructions that differ by CPU: IBM Z.

use core::arch::asm;
use linux_raw_sys::general as raw;

/// The body of `_start`: makes the 160 bytes in which a callee saves registers, and passes the
/// initial stack pointer to `{main}`.
#[macro_export]
macro_rules! entry_code {
    () => {
        "lgr %r2, %r15; aghi %r15, -160; xc 0(8,%r15), 0(%r15); brasl %r14, {main}"
    };
}

/// Takes the arguments in the order of other CPUs. Here `clone` has its stack before its flags, and
/// `mmap` reads its six from memory.
///
/// # Safety
///
/// The arguments must be what the kernel expects for `number`.
#[inline]
pub(super) unsafe fn syscall(number: u32, args: [usize; 6]) -> usize {
    let (first, second) = match number {
        raw::__NR_clone => (args[1], args[0]),
        raw::__NR_mmap => (args.as_ptr().expose_provenance(), 0),
        _ => (args[0], args[1]),
    };
    let result;
    // SAFETY: this is the kernel's calling convention; the caller vouches for the arguments.
    unsafe {
        asm!(
            "svc 0",
            in("r1") number as usize,
            inlateout("r2") first => result,
            in("r3") second, in("r4") args[2], in("r5") args[3],
            in("r6") args[4], in("r7") args[5],
            options(nostack),
        );
    }
    result
}

/// `clone` on the caller's stack, with the child calling `child(argument)`.
///
/// # Safety
///
/// `flags` must suspend the caller for as long as the child shares its memory.
pub(super) unsafe fn clone_and_call(
    flags: u32,
    child: extern "C" fn(usize) -> !,
    argument: usize,
) -> usize {
    let result;
    // SAFETY: without `nostack`, the stack below the pointer is free. The child uses only that
    // part, and never comes back to the caller's frames.
    unsafe {
        asm!(
            "svc 0",
            "ltgr %r2, %r2",
            "jnz 2f",
            "aghi %r15, -160",
            "lgr %r2, %r9",
            "basr %r14, %r8",
            "2:",
            in("r1") raw::__NR_clone as usize,
            inlateout("r2") 0usize => result,
            in("r3") flags as usize, in("r8") child, in("r9") argument,
        );
    }
    result
}
