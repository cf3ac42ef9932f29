//! Descriptors: opening, reading, writing and closing.

use alloc::vec::Vec;
use core::sync::atomic::{AtomicU64, Ordering::Relaxed};
use linux_raw_sys::general as raw;

use super::{Errno, c_path, call, duration, input, output};

/// Standard output.
pub(crate) const STDOUT: Standard = Standard(1);
/// Standard error.
pub const STDERR: Standard = Standard(2);

/// One of the descriptors that the launcher was given and never closes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Standard(pub(super) usize);

/// A close-on-exec descriptor of our own.
///
/// Dropping one usually makes no system call: `execve` closes them all at once.
pub(crate) struct Fd(pub(super) usize);

/// One bit for each dropped descriptor that is still open.
static DROPPED: AtomicU64 = AtomicU64::new(0);

/// Descriptors from here up are closed at once, or the kernel would enlarge its table of 64.
const CLOSE_AT_ONCE_FROM: usize = 56;

impl Drop for Fd {
    #[inline(never)]
    fn drop(&mut self) {
        if (STDERR.0 + 1..CLOSE_AT_ONCE_FROM).contains(&self.0) {
            DROPPED.store(DROPPED.load(Relaxed) | 1 << self.0, Relaxed);
        } else {
            close(self.0);
        }
    }
}

fn close(number: usize) {
    // SAFETY: no memory is involved. Linux frees the number even when it reports an error.
    unsafe { super::cpu::syscall(raw::__NR_close, [number, 0, 0, 0, 0, 0]) };
}

/// Closes the descriptors that were left for `execve` to close.
pub(crate) fn close_dropped() {
    let dropped = DROPPED.load(Relaxed);
    DROPPED.store(0, Relaxed);
    (0..CLOSE_AT_ONCE_FROM)
        .filter(|number| dropped >> number & 1 == 1)
        .for_each(close);
}

/// Makes descriptors, a second time if closing the dropped ones may have made room.
pub(crate) fn with_room<T>(make: impl Fn() -> Result<T, Errno>) -> Result<T, Errno> {
    loop {
        match make() {
            Err(Errno::MFILE) if DROPPED.load(Relaxed) != 0 => close_dropped(),
            result => return result,
        }
    }
}

/// The first argument of the `*at` calls.
pub(super) fn base(folder: Option<&Fd>) -> usize {
    folder.map_or(raw::AT_FDCWD as usize, |fd| fd.0)
}

fn open_raw(folder: Option<&Fd>, path: &[u8], flags: u32) -> Result<usize, Errno> {
    let path = c_path(path)?;
    let args = [base(folder), input(&*path), flags as usize];
    // SAFETY: `path` ends with a NUL.
    unsafe { call(raw::__NR_openat, args) }
}

/// Points closed standard descriptors at `/dev/null`, as Go's runtime does. Otherwise the
/// first file that the app opens would receive its log.
#[cold]
fn fill_standard_descriptors() {
    while let Ok(number) = open_raw(None, b"/dev/null", raw::O_RDWR) {
        if number > STDERR.0 {
            return close(number);
        }
    }
}

impl Fd {
    /// Opens a file for reading, relative to `folder` or else to the working directory.
    pub(crate) fn open(folder: Option<&Self>, path: &[u8]) -> Result<Self, Errno> {
        Self::open_with(folder, path, raw::O_NOCTTY)
    }

    pub(super) fn open_with(folder: Option<&Self>, path: &[u8], flags: u32) -> Result<Self, Errno> {
        let open = || with_room(|| open_raw(folder, path, flags | raw::O_CLOEXEC));
        let number = open()?;
        // The kernel hands out the lowest free number, so this check costs no call.
        if number > STDERR.0 {
            return Ok(Self(number));
        }
        close(number);
        fill_standard_descriptors();
        open().map(Self)
    }

    /// A pipe's reading and writing ends.
    pub(crate) fn pipe() -> Result<(Self, Self), Errno> {
        let mut ends = [0u32; 2];
        let args = [output(&mut ends), raw::O_CLOEXEC as usize];
        // SAFETY: the kernel writes two ints.
        unsafe { call(raw::__NR_pipe2, args) }?;
        Ok((Self(ends[0] as usize), Self(ends[1] as usize)))
    }

    /// Closes it now, for a peer that waits for the end.
    pub(crate) fn close(self) {
        close(core::mem::ManuallyDrop::new(self).0);
    }

    /// Reads once into the end of `buffer`, with at least `room` bytes to read into.
    /// Returns how many bytes came.
    pub(crate) fn read(&self, buffer: &mut Vec<u8>, room: usize) -> Result<usize, Errno> {
        self.receive(raw::__NR_read, buffer, room)
    }

    /// `read` or `getdents64`, which take the same arguments.
    pub(super) fn receive(
        &self,
        number: u32,
        buffer: &mut Vec<u8>,
        room: usize,
    ) -> Result<usize, Errno> {
        buffer.reserve(room);
        let spare = buffer.spare_capacity_mut();
        let room = spare.len();
        // SAFETY: the kernel writes at most `room` bytes of spare capacity, and says how many.
        // The padding that `getdents64` leaves unwritten is never read.
        unsafe {
            let count = call(number, [self.0, output(spare), room])?;
            buffer.set_len(buffer.len() + count);
            Ok(count)
        }
    }
}

/// Waits until descriptors can be read, and says which can. None can if the time ran out.
pub(crate) fn poll(fds: [Option<&Fd>; 2], milliseconds: Option<u64>) -> Result<[bool; 2], Errno> {
    let mut watched = fds.map(|fd| raw::pollfd {
        fd: fd.map_or(-1, |fd| fd.0 as i32),
        events: raw::POLLIN as i16,
        revents: 0,
    });
    let mut limit = milliseconds.map(duration);
    let args = [output(&mut watched), 2, limit.as_mut().map_or(0, output)];
    // SAFETY: two `pollfd`s, and a `timespec` or null.
    unsafe { call(raw::__NR_ppoll, args) }?;
    Ok(watched.map(|entry| entry.revents != 0))
}

/// Writes everything, waiting if the descriptor is non-blocking and full.
pub fn write_all(stream: Standard, mut bytes: &[u8]) -> Result<(), Errno> {
    while !bytes.is_empty() {
        // SAFETY: the kernel reads at most `bytes.len()` bytes.
        match unsafe { call(raw::__NR_write, [stream.0, input(bytes), bytes.len()]) } {
            Err(Errno::AGAIN) => {
                let mut watched = raw::pollfd {
                    fd: stream.0 as i32,
                    events: raw::POLLOUT as i16,
                    revents: 0,
                };
                // SAFETY: one `pollfd`, and no time limit.
                unsafe { call(raw::__NR_ppoll, [output(&mut watched), 1]) }?;
            }
            result => bytes = bytes.get(result?..).unwrap_or_default(),
        }
    }
    Ok(())
}
