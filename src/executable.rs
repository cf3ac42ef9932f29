//! Why the kernel would refuse to run a file, read from the file itself.

use crate::bytes::{Bytes, keep, split, split_once, split_while};
use crate::sys::fd::Fd;
use crate::sys::{Errno, fs};
use crate::text::phrase;

/// What is wrong with a program, or with one that it needs.
#[derive(Clone, Copy)]
pub(crate) enum Defect {
    NotExecutable(Bytes),
    /// The interpreter or loader `needed`, in that `role`, is not there.
    Lacks {
        program: Bytes,
        role: &'static str,
        needed: Bytes,
    },
    /// What `execve` says, and a sentence.
    Malformed(Errno, Bytes),
}

impl Defect {
    pub(crate) fn errno(&self) -> Errno {
        match *self {
            Self::NotExecutable(_) => Errno::ACCES,
            Self::Lacks { .. } => Errno::NOENT,
            Self::Malformed(errno, _) => errno,
        }
    }
}

/// The first defect of a program that exists. A file that cannot be read may still run.
#[cold]
pub(crate) fn inspect(mut program: Bytes) -> Option<Defect> {
    // The kernel follows this many interpreters.
    for _ in 0..5 {
        if fs::may_execute(program).is_err() || !fs::stat(program).is_ok_and(fs::Status::is_regular)
        {
            return Some(Defect::NotExecutable(program));
        }
        let malformed =
            |errno, template| Some(Defect::Malformed(errno, phrase!(template, program)));
        let head = head(program)?;
        let (role, needed) = if let Some((interpreter, _)) = interpreter(head) {
            if interpreter.is_empty() {
                return malformed(Errno::NOEXEC, "the #! line of %v names no interpreter");
            } else if interpreter.ends_with(b"\r") && fs::stat(interpreter).is_err() {
                return malformed(
                    Errno::NOENT,
                    "the #! line of %v ends with CRLF; save it with LF line ends",
                );
            }
            ("interpreter", interpreter)
        } else if let Some(elf) = Elf::new(head) {
            if elf.may_be_compatible() {
                return None;
            } else if let Some(cpu) = elf.foreign_cpu() {
                let template =
                    "%v is built for %s, and this machine is %s; build the image for this CPU";
                return Some(Defect::Malformed(
                    Errno::NOEXEC,
                    phrase!(template, program, cpu, Elf::OURS.1),
                ));
            } else if !elf.is_program() {
                return malformed(Errno::NOEXEC, "%v is damaged, or is not a program");
            }
            ("ELF loader", elf.loader()?)
        } else if head.starts_with(b"\xef\xbb\xbf#!") {
            return malformed(
                Errno::NOEXEC,
                "%v has a byte-order mark before its #! line; save it without one",
            );
        } else {
            return malformed(
                Errno::NOEXEC,
                "%v is not a Linux program; a script needs a first line such as #!/bin/sh",
            );
        };
        if fs::stat(needed).is_err_and(Errno::is_absence) {
            return Some(Defect::Lacks {
                program,
                role,
                needed,
            });
        }
        program = needed;
    }
    None
}

/// What `execve` would say of that defect.
#[inline(never)]
pub(crate) fn defect_errno(program: Bytes) -> Option<Errno> {
    inspect(program).map(|defect| defect.errno())
}

/// The command that a script's `#!/usr/bin/env COMMAND` looks for in `PATH`.
pub(crate) fn command_for_env(program: &[u8]) -> Option<Bytes> {
    let (interpreter, argument) = interpreter(head(program)?)?;
    let is_name = argument.first().is_some_and(u8::is_ascii_alphabetic);
    (interpreter.ends_with(b"/env") && is_name).then_some(argument)
}

fn head(program: &[u8]) -> Option<Bytes> {
    let file = Fd::open(None, program).ok()?;
    file.read_start(4096, 4096).ok().map(keep)
}

/// The program in a `#!` line, and the rest of the line.
fn interpreter(head: Bytes) -> Option<(Bytes, Bytes)> {
    let skip_blanks = |text| split_while(text, |byte| matches!(byte, b' ' | b'\t')).1;
    let line = skip_blanks(split(head.strip_prefix(b"#!")?, b'\n').next()?);
    let (interpreter, rest) = split_while(line, |byte| !matches!(byte, b' ' | b'\t' | 0));
    let mut argument = skip_blanks(rest);
    while let [start @ .., b' ' | b'\t'] = argument {
        argument = start;
    }
    Some((interpreter, argument))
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

    /// A 64-bit kernel may run its CPU's 32-bit programs.
    fn may_be_compatible(&self) -> bool {
        self.field(18, 2) == Some(if cfg!(target_arch = "aarch64") { 40 } else { 3 })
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

    /// An executable or a shared object, with program headers.
    fn is_program(&self) -> bool {
        matches!(self.field(16, 2), Some(2 | 3)) && self.field(56, 2) > Some(0)
    }

    /// The `PT_INTERP` segment.
    fn loader(&self) -> Option<&'a [u8]> {
        let (table, size, entries) = (self.field(32, 8)?, self.field(54, 2)?, self.field(56, 2)?);
        let mut headers = (0..entries).map(|index| table.saturating_add(index * size));
        let header = headers.find(|&header| self.field(header, 4) == Some(3))?;
        Some(split_once(self.0.get(self.field(header + 8, 8)?..)?, 0)?.0)
    }
}
