//! What a program without a C library has to supply: an entry point, an allocator, a panic
//! handler and a few symbols. Only the binary includes this file.

#![allow(unsafe_code)]

use alloc::vec::Vec;
use core::alloc::{GlobalAlloc, Layout};

use cnb_launcher::note::{NOTE, Note};
use cnb_launcher::sys::heap::Heap;
use cnb_launcher::sys::{STDERR, exit, mem, write_all};

#[used]
// SAFETY: the section holds only this note, which the program never reads.
#[unsafe(link_section = ".note.cnb-launcher")]
static ELF_NOTE: Note = NOTE;

/// Gives the writable segment a byte of the file. Rosetta is reported to refuse a program with a
/// segment that has none (`bss_size overflow`).
#[used]
// SAFETY: the section is ordinary data, and the program never touches this.
#[unsafe(link_section = ".data.anchor")]
static mut ANCHOR: u8 = 1;

// SAFETY: the kernel starts here with the stack that `start` expects.
#[unsafe(naked)]
#[unsafe(no_mangle)]
extern "C" fn _start() -> ! {
    core::arch::naked_asm!(cnb_launcher::entry_code!(), main = sym start)
}

/// # Safety
///
/// `stack` must be the initial stack pointer: the argument count, then the arguments and the
/// environment as null-terminated arrays of C strings.
unsafe extern "C" fn start(stack: *const *const u8) -> ! {
    /// Enough for an ordinary image. Pages that are never touched cost nothing.
    // SAFETY: the section is zeroed memory. `launcher.ld` puts it after the other statics.
    #[unsafe(link_section = ".bss.heap")]
    static mut FIRST_CHUNK: [u8; 192 << 10] = [0; 192 << 10];
    // SAFETY: this runs once, so the chunk is lent once. The stack is as described above.
    let (argv, environment) = unsafe {
        ALLOCATOR
            .0
            .supply(&mut *core::hint::black_box(&raw mut FIRST_CHUNK));
        let argv = strings(stack.add(1));
        (argv, strings(stack.add(argv.len() + 2)))
    };
    exit(cnb_launcher::run(argv, environment))
}

/// # Safety
///
/// `array` must be a null-terminated array of C strings that stay for ever.
#[inline(never)]
unsafe fn strings(mut array: *const *const u8) -> &'static [&'static [u8]] {
    let mut found = Vec::new();
    // SAFETY: the walk stops at the null, and each string is measured up to its NUL.
    unsafe {
        while !(*array).is_null() {
            found.push(core::slice::from_raw_parts(*array, strlen(*array)));
            array = array.add(1);
        }
    }
    found.shrink_to_fit();
    found.leak()
}

fn abandon(message: &str) -> ! {
    let _ = write_all(STDERR, message.as_bytes());
    exit(1)
}

/// The heap, with a clear message in place of a null.
struct Allocator(Heap);

#[global_allocator]
static ALLOCATOR: Allocator = Allocator(Heap::new());

// SAFETY: the launcher has one thread, and its signal handler does not allocate.
unsafe impl Sync for Allocator {}

fn granted(block: *mut u8) -> *mut u8 {
    if block.is_null() {
        abandon(
            "ERROR: failed to launch: cannot allocate memory\n\
             hint: raise the container's memory limit, or `ulimit -v` and `ulimit -d`\n",
        );
    }
    block
}

// SAFETY: every call is passed to `Heap` unchanged.
unsafe impl GlobalAlloc for Allocator {
    #[inline(never)]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller keeps the same contract.
        granted(unsafe { self.0.alloc(layout) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller keeps the same contract.
        unsafe { self.0.dealloc(block, layout) }
    }

    #[inline(never)]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller keeps the same contract.
        granted(unsafe { self.0.realloc(block, layout, size) })
    }
}

/// Reading the message would link in all of `core::fmt`, and the build machine's paths.
#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    abandon("ERROR: failed to launch: internal error in cnb-launcher; please report it\n")
}

// SAFETY, for each `no_mangle` below: no C library is linked, so the names are free.

#[unsafe(no_mangle)]
#[inline(never)]
unsafe extern "C" fn memmove(to: *mut u8, from: *const u8, count: usize) -> *mut u8 {
    // SAFETY: C's contract for this function is the callee's.
    unsafe { mem::copy(to, from, count) };
    to
}

#[unsafe(no_mangle)]
unsafe extern "C" fn memcpy(to: *mut u8, from: *const u8, count: usize) -> *mut u8 {
    // SAFETY: C's contract for this function is stricter than the callee's.
    unsafe { mem::copy(to, from, count) };
    to
}

#[unsafe(no_mangle)]
unsafe extern "C" fn memset(to: *mut u8, byte: i32, count: usize) -> *mut u8 {
    // SAFETY: C's contract for this function is the callee's.
    unsafe { mem::fill(to, byte.to_le_bytes()[0], count) };
    to
}

#[unsafe(no_mangle)]
unsafe extern "C" fn memcmp(left: *const u8, right: *const u8, count: usize) -> i32 {
    // SAFETY: C's contract for this function is the callee's.
    unsafe { mem::compare(left, right, count) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn bcmp(left: *const u8, right: *const u8, count: usize) -> i32 {
    // SAFETY: C's contract for this function is the callee's.
    unsafe { mem::compare(left, right, count) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn strlen(string: *const u8) -> usize {
    // SAFETY: C's contract for this function is the callee's.
    unsafe { mem::length(string) }
}

/// The precompiled `alloc` crate names this, but with `panic = "abort"` nothing calls it.
#[unsafe(no_mangle)]
extern "C" fn rust_eh_personality() {}

/// As above.
#[unsafe(no_mangle)]
extern "C" fn _Unwind_Resume() -> ! {
    exit(1)
}
