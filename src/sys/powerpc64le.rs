//! The instructions that differ by CPU: 64-bit little-endian POWER, with the `ELFv2` ABI.

use core::arch::asm;

/// The body of `_start`: sets the TOC pointer, makes a first frame, and passes the initial stack
/// pointer to `{main}`.
#[macro_export]
macro_rules! entry_code {
    () => {
        "lis 2, .TOC.@ha; addi 2, 2, .TOC.@l; mr 3, 1; clrrdi 1, 1, 4; li 0, 0; stdu 0, -32(1); \
         bl {main}; nop"
    };
}

/// The kernel reports an error as a positive number and a flag. This negates it, as other CPUs do.
///
/// # Safety
///
/// The arguments must be what the kernel expects for `number`.
#[inline]
pub(super) unsafe fn syscall(number: u32, args: [usize; 6]) -> usize {
    let result;
    // SAFETY: this is the kernel's calling convention; the caller vouches for the arguments.
    unsafe {
        asm!(
            "sc",
            "bns 2f",
            "neg 3, 3",
            "2:",
            inlateout("r0") number as usize => _,
            inlateout("r3") args[0] => result,
            inlateout("r4") args[1] => _, inlateout("r5") args[2] => _,
            inlateout("r6") args[3] => _, inlateout("r7") args[4] => _,
            inlateout("r8") args[5] => _,
            lateout("r9") _, lateout("r10") _, lateout("r11") _, lateout("r12") _,
            lateout("cr0") _, lateout("ctr") _, lateout("xer") _,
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
    // SAFETY: the child makes its first frame below the 288 bytes that a function may use under
    // the stack pointer, and never comes back to the caller's frames.
    unsafe {
        asm!(
            "sc",
            "bns 2f",
            "neg 3, 3",
            "2: cmpdi 3, 0",
            "bne 3f",
            "stdu 1, -320(1)",
            "mr 12, 14",
            "mtctr 12",
            "mr 3, 15",
            "bctrl",
            "3:",
            inlateout("r0") linux_raw_sys::general::__NR_clone as usize => _,
            inlateout("r3") flags as usize => result,
            inlateout("r4") 0usize => _,
            in("r14") child, in("r15") argument,
            clobber_abi("C"),
        );
    }
    result
}
