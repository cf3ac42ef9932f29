//! The memory functions that compiled Rust expects a C library to supply.

/// A number at any address. `read_unaligned` would call `memcpy` in a debug build.
#[repr(C, packed)]
struct Unaligned<T>(T);

/// # Safety
///
/// A `T` at this offset must be valid to read.
#[inline]
unsafe fn load<T: Copy>(from: *const u8, offset: usize) -> T {
    // SAFETY: the caller vouches for the range.
    unsafe { (*from.add(offset).cast::<Unaligned<T>>()).0 }
}

/// # Safety
///
/// A `T` at this offset must be valid to write.
#[inline]
unsafe fn store<T: Copy>(to: *mut u8, offset: usize, value: T) {
    // SAFETY: the caller vouches for the range.
    unsafe { (*to.add(offset).cast::<Unaligned<T>>()).0 = value }
}

/// `memmove`, which also serves as `memcpy`. Most copies are a few words, for which x86-64's
/// `rep movsb` is slow to start.
///
/// # Safety
///
/// Both ranges must be valid for `count` bytes. They may overlap.
#[inline]
pub unsafe fn copy(to: *mut u8, from: *const u8, count: usize) {
    // SAFETY: every access ends by `count`. The ends are read before anything is written, and the
    // middle is walked in the direction that reads each byte before it is overwritten.
    unsafe {
        if count >= 16 {
            let last = count - 16;
            let ends: (u128, u128) = (load(from, 0), load(from, last));
            let is_upward = to.addr() < from.addr();
            let mut done = 16;
            while done < last {
                let offset = if is_upward { done } else { last - done };
                store::<u128>(to, offset, load(from, offset));
                done += 16;
                barrier();
            }
            store(to, 0, ends.0);
            store(to, last, ends.1);
        } else if count >= 4 {
            // Four overlapping pieces cover any length up to 16.
            let (last, inset) = (count - 4, count / 8 * 4);
            let ends: (u32, u32) = (load(from, 0), load(from, last));
            let middle: (u32, u32) = (load(from, inset), load(from, last - inset));
            store(to, 0, ends.0);
            store(to, last, ends.1);
            store(to, inset, middle.0);
            store(to, last - inset, middle.1);
        } else if count > 0 {
            let bytes = (*from, *from.add(count / 2), *from.add(count - 1));
            (*to, *to.add(count / 2), *to.add(count - 1)) = bytes;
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
    while count >= 8 {
        count -= 8;
        // SAFETY: the word ends by the original `count`.
        unsafe { store(to, count, u64::from(byte) * (u64::MAX / 255)) };
        barrier();
    }
    while count > 0 {
        count -= 1;
        // SAFETY: the offset is below the original `count`.
        unsafe { *to.add(count) = byte };
        barrier();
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
    // SAFETY: every access ends by `count`.
    unsafe {
        while offset + 4 <= count && load::<u32>(left, offset) == load(right, offset) {
            offset += 4;
        }
        while offset < count {
            let (a, b) = (*left.add(offset), *right.add(offset));
            if a != b {
                return i32::from(a) - i32::from(b);
            }
            offset += 1;
        }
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
        barrier();
    }
    length
}

/// Keeps the compiler from turning the loop around it into a call to a `mem*` function.
#[inline]
fn barrier() {
    // SAFETY: there is no instruction.
    unsafe { core::arch::asm!("", options(nostack, preserves_flags)) }
}
