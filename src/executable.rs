//! Why the kernel would refuse to run a file, read from the file itself.

mod elf;

use crate::bytes::{Bytes, keep, split, split_while};
use crate::sys::fd::Fd;
use crate::sys::{Errno, fs};
use crate::text::phrase;
use elf::Elf;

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
pub(crate) fn inspect(program: Bytes) -> Option<Defect> {
    first_defect(program, false)
}

/// `untried` says that the kernel has not refused the program yet, so it may have an emulator.
#[cold]
fn first_defect(mut program: Bytes, untried: bool) -> Option<Defect> {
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
                if untried && !elf.lacks_emulator() {
                    return None;
                }
                let template =
                    "%v is built for %s, and this machine is %s; build the image for this CPU";
                return Some(Defect::Malformed(
                    Errno::NOEXEC,
                    phrase!(template, program, cpu, elf::OUR_CPU),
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

/// What `execve` is sure to say.
#[inline(never)]
pub(crate) fn defect_errno(program: Bytes) -> Option<Errno> {
    first_defect(program, true).map(|defect| defect.errno())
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
