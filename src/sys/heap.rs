//! An allocator for a program that lives for a fraction of a millisecond.
//!
//! Small blocks are cut one after another from a chunk. Only the newest can grow, shrink or
//! be reused, which suits buffers that are filled and then trimmed. Large blocks are mappings
//! of their own, so that reading a large file never holds two copies.

use core::alloc::{GlobalAlloc, Layout};
use core::cell::Cell;
use core::ptr;
use linux_raw_sys::general as raw;

use super::call;

/// Blocks of this size and up are mapped.
const LARGE: usize = 128 << 10;
/// How much is mapped when small blocks run out.
const CHUNK: usize = 2 * LARGE;
/// A mapping is aligned at least this far.
const PAGE: usize = 4096;

/// The free part of the current chunk.
#[derive(Default)]
pub struct Heap {
    next: Cell<usize>,
    end: Cell<usize>,
}

impl Heap {
    /// A heap that maps its first chunk when it needs it.
    pub const fn new() -> Self {
        Self {
            next: Cell::new(0),
            end: Cell::new(0),
        }
    }

    /// Makes `chunk` the current chunk.
    pub fn supply(&self, chunk: &'static mut [u8]) {
        self.next.set(super::output(chunk));
        self.end.set(self.next.get() + chunk.len());
    }

    /// Moves the end of the newest block, if `block` is that one and the chunk has room.
    fn resize_newest(&self, block: *mut u8, old: usize, new: usize) -> bool {
        let fits = block.addr() + old == self.next.get() && new <= self.end.get() - block.addr();
        if fits {
            self.next.set(block.addr() + new);
        }
        fits
    }
}

fn mapped(result: Result<usize, super::Errno>) -> *mut u8 {
    ptr::with_exposed_provenance_mut(result.unwrap_or(0))
}

fn map(size: usize) -> *mut u8 {
    let access = (raw::PROT_READ | raw::PROT_WRITE) as usize;
    let flags = (raw::MAP_PRIVATE | raw::MAP_ANONYMOUS) as usize;
    // SAFETY: a new anonymous mapping disturbs no other.
    mapped(unsafe { call(raw::__NR_mmap, [0, size, access, flags, usize::MAX]) })
}

// SAFETY: blocks never overlap, since `next` only goes back over a block that its owner gave
// up. A block's size alone says whether it is a mapping, and `realloc` keeps that true.
unsafe impl GlobalAlloc for Heap {
    #[inline(never)]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        if layout.align() > PAGE {
            return ptr::null_mut();
        }
        if layout.size() >= LARGE {
            return map(layout.size());
        }
        let mut start = (self.next.get() + layout.align() - 1) & !(layout.align() - 1);
        if start + layout.size() > self.end.get() {
            start = map(CHUNK).addr();
            if start == 0 {
                return ptr::null_mut();
            }
            self.end.set(start + CHUNK);
        }
        self.next.set(start + layout.size());
        ptr::with_exposed_provenance_mut(start)
    }

    #[inline(never)]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        if layout.size() >= LARGE {
            // SAFETY: the block is a whole mapping that its owner gave up.
            let _ = unsafe { call(raw::__NR_munmap, [block.addr(), layout.size()]) };
        } else {
            self.resize_newest(block, layout.size(), 0);
        }
    }

    #[inline(never)]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, new: usize) -> *mut u8 {
        let old = layout.size();
        if old >= LARGE && new >= LARGE {
            let args = [block.addr(), old, new, raw::MREMAP_MAYMOVE as usize];
            // SAFETY: the block is a whole mapping, and its owner expects it to move.
            return mapped(unsafe { call(raw::__NR_mremap, args) });
        }
        if old < LARGE && new < LARGE && (self.resize_newest(block, old, new) || new <= old) {
            return block;
        }
        // SAFETY: `realloc`'s caller promises that `new` is a valid size for this alignment.
        // The two blocks are distinct, and both hold the bytes copied.
        unsafe {
            let moved = self.alloc(Layout::from_size_align_unchecked(new, layout.align()));
            if !moved.is_null() {
                ptr::copy_nonoverlapping(block, moved, old.min(new));
                self.dealloc(block, layout);
            }
            moved
        }
    }
}
