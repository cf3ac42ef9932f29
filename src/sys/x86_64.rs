//! The instructions that differ by CPU: x86-64.

use core::arch::asm;

/// The body of `_start`: passes the initial stack pointer to `{main}`.
#[macro_export]
macro_rules! entry_code {
    () => {
        "xor ebp, ebp; mov rdi, rsp; and rsp, -16; call {main}"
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
            "syscall",
            inlateout("rax") number as usize => result,
            in("rdi") args[0], in("rsi") args[1], in("rdx") args[2],
            in("r10") args[3], in("r8") args[4], in("r9") args[5],
            lateout("rcx") _, lateout("r11") _,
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
            "syscall",
            "test rax, rax",
            "jnz 2f",
            "mov rdi, r13",
            "call r12",
            "2:",
            inlateout("rax") linux_raw_sys::general::__NR_clone as usize => result,
            in("rdi") flags as usize, in("rsi") 0usize,
            in("r12") child, in("r13") argument,
            lateout("rcx") _, lateout("r11") _,
        );
    }
    result
}
