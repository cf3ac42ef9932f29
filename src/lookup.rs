//! Finds a direct command's program, as Go's `exec.LookPath` does.

use crate::bytes::{Bytes, has, keep, split};
use crate::error::LookupFault;
use crate::path;
use crate::sys::{Errno, fs};

/// The path to give `execve` from `working_dir`. The launcher is still in the app directory.
pub(crate) fn find_program(
    command: Bytes,
    search: &[u8],
    working_dir: &[u8],
) -> Result<Bytes, LookupFault> {
    if has(command, b'/') {
        // Go looks only from the app directory, and then runs the path from the other.
        let from_working_dir = || {
            !path::is_absolute(command)
                && check(&crate::bytes::concat(&[working_dir, b"/", command])).is_ok()
        };
        return match check(command) {
            Err(fault) if !from_working_dir() => Err(fault),
            _ => Ok(command),
        };
    }
    if !search.is_empty() && !matches!(command, b"" | b"." | b"..") {
        for folder in split(search, b':') {
            let candidate = path::join(folder, command);
            if check(&candidate).is_ok() {
                let found = keep(candidate);
                return if path::is_absolute(found) {
                    Ok(found)
                } else {
                    Err(LookupFault::Relative(found))
                };
            }
        }
    }
    Err(LookupFault::NotInPath)
}

/// Whether this user may run the file.
#[inline(never)]
pub(crate) fn check(path: &[u8]) -> Result<(), LookupFault> {
    if fs::stat(path).map_err(LookupFault::Missing)?.is_dir() {
        return Err(LookupFault::NotExecutable(Errno::ISDIR));
    }
    fs::may_execute(path).map_err(LookupFault::NotExecutable)
}
