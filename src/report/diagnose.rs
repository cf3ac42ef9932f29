//! Looks at files and variables after a failure, to say why the kernel refused.

use alloc::vec::Vec;

use super::hint;
use crate::bytes::{Bytes, has, split, split_while};
use crate::environment::Environment;
use crate::sys::fd::Fd;
use crate::sys::{Errno, fs, process};
use crate::text::{count, decimal, digits};
use crate::{limits, path};

pub(super) fn resources(errno: Errno) {
    match errno {
        Errno::MFILE => hint!("raise the limit on open files (ulimit -n)"),
        Errno::AGAIN | Errno::NOMEM => hint!("raise the container's limit on processes or memory"),
        _ => {}
    }
}

/// Walks down `path` to the first part that is at fault.
pub(super) fn file(path: &[u8], errno: Errno) {
    resources(errno);
    let mut end = 0;
    for part in split(path, b'/') {
        end += part.len();
        let so_far = path.get(..end.max(1)).unwrap_or(path);
        let is_last = end >= path.len();
        end += 1;
        match (fs::stat(so_far), fs::read_link(so_far)) {
            (Err(errno), Ok(target)) => {
                return hint!("%v is a link to %v: %s", so_far, target, errno.describe());
            }
            (Err(Errno::NOENT), _) => return hint!("%v does not exist", so_far),
            (Err(_), _) => return,
            (Ok(status), _) if !status.is_dir() && (!is_last || errno == Errno::NOTDIR) => {
                return hint!("%v is a file, not a directory", so_far);
            }
            (Ok(status), _)
                if errno == Errno::ACCES && (is_last || fs::may_execute(so_far).is_err()) =>
            {
                return permissions(so_far, status);
            }
            _ => {}
        }
    }
}

fn permissions(path: &[u8], status: fs::Status) {
    let (uid, gid) = process::identity();
    let [owner, group, uid, gid] = [status.uid, status.gid, uid, gid].map(|id| decimal(id.into()));
    hint!(
        "%v has mode %s and owner %s:%s, and the launcher runs as uid %s, gid %s; change the mode or the user",
        path,
        digits((status.mode & 0o7777).into(), 8, 4),
        owner,
        group,
        uid,
        gid
    );
}

pub(super) fn not_executable(path: &[u8]) {
    match fs::stat(path) {
        Ok(status) if status.is_dir() => hint!("%v is a directory", path),
        Ok(status) if status.mode & 0o111 == 0o111 => {
            hint!("%v may be on a volume mounted noexec", path);
        }
        Ok(status) if status.mode & 0o111 == 0 => {
            permissions(path, status);
            hint!("it is not executable: chmod +x it before the build");
        }
        _ => file(path, Errno::ACCES),
    }
}

pub(super) fn execve(program: Bytes, errno: Errno, argv: &[Bytes], environment: &Environment<'_>) {
    match errno {
        Errno::INVAL | Errno::TOOBIG => strings(errno, argv, environment),
        _ if fs::stat(program).is_err() => file(program, errno),
        Errno::ACCES if fs::may_execute(program).is_err() || !is_file(program) => {
            not_executable(program);
        }
        _ => {
            resources(errno);
            contents(program, errno, 4);
        }
    }
}

fn is_file(path: &[u8]) -> bool {
    fs::stat(path).is_ok_and(fs::Status::is_regular)
}

/// Finds the string that holds a NUL (`EINVAL`) or is too long (`E2BIG`).
pub(super) fn strings(errno: Errno, argv: &[Bytes], environment: &Environment<'_>) {
    let at_fault = |size: usize, nul: bool| {
        if errno == Errno::INVAL {
            nul
        } else {
            size >= limits::KERNEL_STRING
        }
    };
    let fault = if errno == Errno::INVAL {
        "holds a NUL byte, which no process can be given"
    } else {
        "is longer than the kernel's limit of 128 KiB; pass it in a file"
    };
    if let Some(position) = argv
        .iter()
        .position(|word| at_fault(word.len(), has(word, 0)))
    {
        return hint!("argument %s %s", count(position), fault);
    }
    let mut largest: (usize, &[u8]) = (0, b"");
    for (name, value) in environment.iter() {
        let size = name.len() + 1 + value.len();
        if at_fault(size, has(name, 0) || has(value, 0)) {
            hint!("the variable %v %s", name, fault);
            return origin(environment, name);
        }
        if size > largest.0 {
            largest = (size, name);
        }
    }
    if errno == Errno::TOOBIG {
        hint!(
            "together the arguments and variables pass the kernel's limit, a quarter of ulimit -s; the largest variable is %v, with %s bytes",
            largest.1,
            count(largest.0)
        );
    }
}

/// Names the files that gave a variable its value.
pub(super) fn origin(environment: &Environment<'_>, name: &[u8]) {
    let number = environment.iter().position(|(other, _)| other == name);
    for record in environment
        .history(number.unwrap_or(usize::MAX))
        .filter(|record| record.used)
    {
        hint!(
            "%v is set by %v",
            name,
            path::join(record.source.0, record.source.1)
        );
    }
}

/// Reads the start of a program that exists and may be run, and yet did not start.
fn contents(program: &[u8], errno: Errno, depth: u8) {
    let mut head = Vec::new();
    if depth == 0
        || Fd::open(None, program)
            .and_then(|file| file.read(&mut head, 8192))
            .is_err()
    {
        return;
    }
    let (role, needed) = if let Some(line) = head.strip_prefix(b"#!") {
        let line = split_while(line, |byte| matches!(byte, b' ' | b'\t')).1;
        let interpreter = split_while(line, |byte| !matches!(byte, b' ' | b'\t' | b'\n')).0;
        if interpreter.is_empty() || interpreter.ends_with(b"\r") {
            let fault = if interpreter.is_empty() {
                "names no interpreter"
            } else {
                "ends with CRLF; save it with LF line ends"
            };
            return hint!("the #! line of %v %s", program, fault);
        }
        ("interpreter", interpreter)
    } else if let Some(elf) = Elf::new(&head) {
        if let Some(cpu) = elf.foreign_cpu() {
            return hint!(
                "%v is built for %s, and this machine is %s; build the image for this CPU",
                program,
                cpu,
                Elf::OURS.1
            );
        }
        match elf.loader() {
            Some(loader) => ("ELF loader", loader),
            None => return damaged(program, errno, "is damaged, or is not a program"),
        }
    } else if head.starts_with(b"\xef\xbb\xbf#!") {
        return damaged(
            program,
            errno,
            "has a byte-order mark before its #! line; save it without one",
        );
    } else {
        return damaged(
            program,
            errno,
            "is not a Linux program; a script needs a first line such as #!/bin/sh",
        );
    };
    if fs::stat(needed).is_err_and(Errno::is_absence) {
        hint!(
            "%v needs the %s %v, which is not in the image; use a run image that has it",
            program,
            role,
            needed
        );
    } else if fs::may_execute(needed).is_err() || !is_file(needed) {
        not_executable(needed);
    } else {
        contents(needed, errno, depth - 1);
    }
}

fn damaged(program: &[u8], errno: Errno, fault: &str) {
    if errno == Errno::NOEXEC {
        hint!("%v %s", program, fault);
    }
}

/// The start of an ELF file.
struct Elf<'a>(&'a [u8]);

impl<'a> Elf<'a> {
    const X86_64: (usize, &'static str) = (62, "x86-64");
    const ARM64: (usize, &'static str) = (183, "arm64");
    const OURS: (usize, &'static str) = if cfg!(target_arch = "aarch64") {
        Self::ARM64
    } else {
        Self::X86_64
    };

    fn new(head: &'a [u8]) -> Option<Self> {
        head.starts_with(b"\x7fELF").then_some(Self(head))
    }

    /// A little-endian number.
    #[inline(never)]
    fn field(&self, offset: usize, size: usize) -> Option<usize> {
        let bytes = self.0.get(offset..)?.get(..size)?;
        Some(
            bytes
                .iter()
                .rfold(0, |sum, &byte| sum << 8 | usize::from(byte)),
        )
    }

    fn foreign_cpu(&self) -> Option<&'static str> {
        let machine = self
            .field(18, 2)
            .filter(|&machine| machine != Self::OURS.0)?;
        let known = [Self::X86_64, Self::ARM64]
            .into_iter()
            .find(|cpu| cpu.0 == machine);
        Some(known.map_or("another CPU", |cpu| cpu.1))
    }

    /// The `PT_INTERP` segment.
    fn loader(&self) -> Option<&'a [u8]> {
        let (table, size, entries) = (self.field(32, 8)?, self.field(54, 2)?, self.field(56, 2)?);
        let mut headers = (0..entries).map(|index| table.saturating_add(index * size));
        let header = headers.find(|&header| self.field(header, 4) == Some(3))?;
        split(self.0.get(self.field(header + 8, 8)?..)?, 0).next()
    }
}
