//! The memory functions that compiled Rust expects a C library to supply.

use super::cpu;

/// `memmove`, which also serves as `memcpy`.
///
/// # Safety
///
/// Both ranges must be valid for `count` bytes. They may overlap.
#[inline]
pub unsafe fn copy(to: *mut u8, from: *const u8, mut count: usize) {
    // SAFETY: every offset is below `count`. The direction is such that each byte is read
    // before it is overwritten.
    unsafe {
        if to.addr().wrapping_sub(from.addr()) >= count {
            return cpu::copy_upward(to, from, count);
        }
        while count >= 16 {
            count -= 16;
            let word = from.add(count).cast::<u128>().read_unaligned();
            to.add(count).cast::<u128>().write_unaligned(word);
            cpu::barrier();
        }
        while count > 0 {
            count -= 1;
            *to.add(count) = *from.add(count);
            cpu::barrier();
        }
    }
}

/// `memset`.
///
/// # Safety
///
/// The range must be valid for `count` bytes.
#[inline]
pub unsafe fn fill(to: *mut u8, byte: u8, mut count: usize) {
    while count > 0 {
        count -= 1;
        // SAFETY: the offset is below the original `count`.
        unsafe { *to.add(count) = byte };
        cpu::barrier();
    }
}

/// `memcmp`, which also serves as `bcmp`.
///
/// # Safety
///
/// Both ranges must be valid for `count` bytes.
#[inline]
pub unsafe fn compare(left: *const u8, right: *const u8, count: usize) -> i32 {
    let mut offset = 0;
    while offset < count {
        // SAFETY: the offset is below `count`.
        let (a, b) = unsafe { (*left.add(offset), *right.add(offset)) };
        if a != b {
            return i32::from(a) - i32::from(b);
        }
        offset += 1;
    }
    0
}

/// `strlen`.
///
/// # Safety
///
/// `string` must be valid up to a NUL.
#[inline]
pub unsafe fn length(string: *const u8) -> usize {
    let mut length = 0;
    // SAFETY: no byte before this one was the NUL.
    while unsafe { *string.add(length) } != 0 {
        length += 1;
        cpu::barrier();
    }
    length
}
