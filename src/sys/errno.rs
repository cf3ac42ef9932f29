//! Error numbers, and Go's words for them.

use linux_raw_sys::errno as raw;

use crate::bytes::Bytes;
use crate::text::{figure, phrase};

/// Why the kernel refused a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Errno(pub(super) u32);

impl Errno {
    pub(crate) const ACCES: Self = Self(raw::EACCES);
    pub(crate) const AGAIN: Self = Self(raw::EAGAIN);
    pub(crate) const FBIG: Self = Self(raw::EFBIG);
    pub(crate) const INTR: Self = Self(raw::EINTR);
    pub(crate) const INVAL: Self = Self(raw::EINVAL);
    pub(crate) const ISDIR: Self = Self(raw::EISDIR);
    pub(crate) const MFILE: Self = Self(raw::EMFILE);
    pub(crate) const NOENT: Self = Self(raw::ENOENT);
    pub(crate) const NOEXEC: Self = Self(raw::ENOEXEC);
    pub(crate) const NOMEM: Self = Self(raw::ENOMEM);
    pub(crate) const NOSYS: Self = Self(raw::ENOSYS);
    pub(crate) const NOTDIR: Self = Self(raw::ENOTDIR);
    pub(crate) const PERM: Self = Self(raw::EPERM);
    pub(crate) const TOOBIG: Self = Self(raw::E2BIG);

    /// Splits the kernel's return value: the last 4,095 words are negated error numbers.
    #[inline]
    pub(super) fn check(result: usize) -> Result<usize, Self> {
        if result > usize::MAX - 4095 {
            Err(Self(result.wrapping_neg() as u32))
        } else {
            Ok(result)
        }
    }

    /// Whether nothing is at the path, or a plain file is where a directory might have been.
    pub(crate) fn is_absence(self) -> bool {
        self == Self::NOENT || self == Self::NOTDIR
    }

    /// The text that Go prints.
    pub(crate) fn describe(self) -> Bytes {
        // One string holds no addresses, which makes it a third of the size of a `match`.
        const KNOWN: &str = "1 operation not permitted,2 no such file or directory,\
            5 input/output error,6 no such device or address,7 argument list too long,\
            8 exec format error,9 bad file descriptor,10 no child processes,\
            11 resource temporarily unavailable,12 cannot allocate memory,13 permission denied,\
            19 no such device,20 not a directory,21 is a directory,22 invalid argument,\
            23 too many open files in system,24 too many open files,26 text file busy,\
            27 file too large,28 no space left on device,32 broken pipe,36 file name too long,\
            38 function not implemented,40 too many levels of symbolic links,\
            80 accessing a corrupted shared library,107 transport endpoint is not connected,\
            116 stale file handle";
        let number = figure(self.0 as usize);
        let prefix = phrase!("%s ", number);
        crate::bytes::split(KNOWN.as_bytes(), b',')
            .find_map(|entry| entry.strip_prefix(prefix))
            .unwrap_or_else(|| phrase!("errno %s", number))
    }
}
