//! The instructions that differ by CPU: arm64.

use core::arch::asm;

/// The body of `_start`: passes the initial stack pointer to `{main}`.
#[macro_export]
macro_rules! entry_code {
    () => {
        "mov x29, xzr; mov x30, xzr; mov x0, sp; b {main}"
    };
}

/// # Safety
///
/// The arguments must be what the kernel expects for `number`.
#[inline]
pub(super) unsafe fn syscall(number: u32, args: [usize; 6]) -> usize {
    let result;
    // SAFETY: this is the kernel's calling convention; the caller vouches for the arguments.
    unsafe {
        asm!(
            "svc 0",
            in("x8") number as usize,
            inlateout("x0") args[0] => result,
            in("x1") args[1], in("x2") args[2], in("x3") args[3],
            in("x4") args[4], in("x5") args[5],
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
    // SAFETY: without `nostack`, the stack below the pointer is free and aligned for a call.
    // The child uses only that part, and never comes back to the caller's frames.
    unsafe {
        asm!(
            "svc 0",
            "cbnz x0, 2f",
            "mov x0, x10",
            "blr x9",
            "2:",
            in("x8") linux_raw_sys::general::__NR_clone as usize,
            inlateout("x0") flags as usize => result,
            in("x1") 0usize, in("x9") child, in("x10") argument,
        );
    }
    result
}
