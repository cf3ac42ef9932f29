//! Files and the working directory.

use alloc::vec::Vec;
use core::mem::MaybeUninit;
use linux_raw_sys::general as raw;

use super::fd::{Fd, base};
use super::{Errno, c_path, call, input, output};

/// What `stat` says.
#[derive(Clone, Copy)]
pub(crate) struct Status {
    pub(crate) mode: u32,
    pub(crate) uid: u32,
    pub(crate) gid: u32,
    pub(crate) size: usize,
    /// The device and inode.
    pub(crate) identity: (u64, u64),
}

impl Status {
    pub(crate) fn is_dir(self) -> bool {
        self.mode & raw::S_IFMT == raw::S_IFDIR
    }

    pub(crate) fn is_regular(self) -> bool {
        self.mode & raw::S_IFMT == raw::S_IFREG
    }
}

pub(super) fn stat_at(folder: Option<&Fd>, path: &[u8], flags: u32) -> Result<Status, Errno> {
    let path = c_path(path)?;
    let mut found = MaybeUninit::<raw::stat>::uninit();
    let args = [
        base(folder),
        input(&*path),
        output(&mut found),
        flags as usize,
    ];
    // SAFETY: `path` ends with a NUL, and on success the kernel fills the whole `stat`.
    let found = unsafe {
        call(raw::__NR_newfstatat, args)?;
        found.assume_init_ref()
    };
    Ok(Status {
        mode: found.st_mode,
        uid: found.st_uid,
        gid: found.st_gid,
        size: found.st_size as usize,
        identity: (found.st_dev, found.st_ino),
    })
}

/// Describes what `path` leads to.
pub(crate) fn stat(path: &[u8]) -> Result<Status, Errno> {
    stat_at(None, path, 0)
}

/// Whether the kernel lets this user run `path`, or enter it if it is a directory.
pub(crate) fn may_execute(path: &[u8]) -> Result<(), Errno> {
    let path = c_path(path)?;
    let args = [
        base(None),
        input(&*path),
        raw::X_OK as usize,
        raw::AT_EACCESS as usize,
    ];
    // SAFETY: `path` ends with a NUL. The older call ignores the fourth argument.
    unsafe {
        match call(raw::__NR_faccessat2, args) {
            // Kernels before 5.8 lack the call, and older seccomp profiles forbid it.
            Err(Errno::NOSYS | Errno::PERM) => call(raw::__NR_faccessat, args),
            result => result,
        }
    }
    .map(drop)
}

pub(crate) fn change_directory(path: &[u8]) -> Result<(), Errno> {
    let path = c_path(path)?;
    // SAFETY: `path` ends with a NUL.
    unsafe { call(raw::__NR_chdir, [input(&*path)]) }.map(drop)
}

pub(crate) fn current_directory() -> Result<Vec<u8>, Errno> {
    let mut path = alloc::vec![0u8; raw::PATH_MAX as usize];
    // SAFETY: the kernel writes at most `path.len()` bytes.
    let length = unsafe { call(raw::__NR_getcwd, [output(&mut *path), path.len()]) }?;
    path.truncate(length.saturating_sub(1));
    Ok(path)
}

/// Where a symbolic link points.
pub(crate) fn read_link(path: &[u8]) -> Result<Vec<u8>, Errno> {
    let path = c_path(path)?;
    let mut target = alloc::vec![0u8; raw::PATH_MAX as usize];
    let args = [
        base(None),
        input(&*path),
        output(&mut *target),
        target.len(),
    ];
    // SAFETY: `path` ends with a NUL, and the kernel writes at most `target.len()` bytes.
    let length = unsafe { call(raw::__NR_readlinkat, args) }?;
    target.truncate(length);
    Ok(target)
}

impl Fd {
    pub(crate) fn status(&self) -> Result<Status, Errno> {
        stat_at(Some(self), b"", raw::AT_EMPTY_PATH)
    }

    /// Reads all of a file that should hold about `expected` bytes; `EFBIG` past `limit`.
    pub(crate) fn read_to_end(&self, expected: usize, limit: usize) -> Result<Vec<u8>, Errno> {
        if expected <= limit {
            let contents = self.read_start(expected, limit)?;
            if contents.len() <= limit {
                return Ok(contents);
            }
        }
        Err(Errno::FBIG)
    }

    /// Reads to the end, or until more than `enough` bytes have come.
    ///
    /// Only a read of nothing marks the end. One comes up short on FUSE, and before a page that
    /// cannot be fetched.
    pub(crate) fn read_start(&self, expected: usize, enough: usize) -> Result<Vec<u8>, Errno> {
        let mut contents = Vec::with_capacity(expected + 1);
        while contents.len() <= enough && self.read(&mut contents, 1)? > 0 {}
        contents.shrink_to_fit();
        Ok(contents)
    }
}
