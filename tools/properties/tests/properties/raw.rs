//! Safe ways to call the launcher's `unsafe` functions.

#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout};
use std::ffi::CStr;
use std::ops::Range;

use cnb_launcher::sys::heap::Heap;
use cnb_launcher::sys::mem;

/// Like `copy_within`.
pub(crate) fn copy(buffer: &mut [u8], from: Range<usize>, to: usize) {
    assert!(from.start.max(to) + from.len() <= buffer.len());
    let start = buffer.as_mut_ptr();
    // SAFETY: both ranges lie in the buffer, as just checked.
    unsafe { mem::copy(start.add(to), start.add(from.start), from.len()) }
}

pub(crate) fn fill(part: &mut [u8], byte: u8) {
    // SAFETY: the range is that of a slice.
    unsafe { mem::fill(part.as_mut_ptr(), byte, part.len()) }
}

pub(crate) fn compare(left: &[u8], right: &[u8]) -> i32 {
    assert_eq!(left.len(), right.len());
    // SAFETY: the ranges are those of two slices of this length.
    unsafe { mem::compare(left.as_ptr(), right.as_ptr(), left.len()) }
}

pub(crate) fn length(string: &CStr) -> usize {
    // SAFETY: a `CStr` ends with a NUL.
    unsafe { mem::length(string.as_ptr().cast()) }
}

/// A block of the heap, every byte of which has been written.
pub(crate) struct Block<'a> {
    heap: &'a Heap,
    start: *mut u8,
    layout: Layout,
}

impl<'a> Block<'a> {
    pub(crate) fn new(heap: &'a Heap, contents: &[u8], align: usize) -> Self {
        let layout = layout(contents, align);
        // SAFETY: the size is not zero.
        let start = unsafe { heap.alloc(layout) };
        let mut block = Self {
            heap,
            start,
            layout,
        };
        block.write_from(0, contents);
        block
    }

    /// Takes the length of `contents`, but only those bytes of it that lie past the old end.
    pub(crate) fn resize(&mut self, contents: &[u8]) {
        let (old, new) = (self.layout, layout(contents, self.layout.align()));
        // SAFETY: the block is from this heap with this layout, and the new size is valid.
        self.start = unsafe { self.heap.realloc(self.start, old, new.size()) };
        self.layout = new;
        self.write_from(old.size().min(new.size()), contents);
    }

    fn write_from(&mut self, offset: usize, contents: &[u8]) {
        assert!(!self.start.is_null(), "no memory for {:?}", self.layout);
        assert_eq!(self.start.addr() % self.layout.align(), 0, "misaligned");
        let tail = &contents[offset..];
        // SAFETY: the block is as long as `contents`, and is no part of it.
        unsafe { (self.start.add(offset)).copy_from_nonoverlapping(tail.as_ptr(), tail.len()) }
    }

    pub(crate) fn bytes(&self) -> &[u8] {
        // SAFETY: the block is this long, written, and ours until it is dropped.
        unsafe { std::slice::from_raw_parts(self.start, self.layout.size()) }
    }
}

impl Drop for Block<'_> {
    fn drop(&mut self) {
        if !self.start.is_null() {
            // SAFETY: the block is from this heap with this layout, and is not used again.
            unsafe { self.heap.dealloc(self.start, self.layout) }
        }
    }
}

fn layout(contents: &[u8], align: usize) -> Layout {
    assert!(!contents.is_empty());
    Layout::from_size_align(contents.len(), align).expect("a power of two")
}
