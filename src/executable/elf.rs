//! What the start of an ELF file says.

use crate::bytes::split_once;
use crate::sys::process::lacks_binary_format;

/// The bytes of `e_machine`, which is in the program's own byte order.
type Machine = [u8; 2];

const X86_64: (Machine, &str) = ([62, 0], "x86-64");
const ARM64: (Machine, &str) = ([183, 0], "arm64");
const PPC64LE: (Machine, &str) = ([21, 0], "ppc64le");
const S390X: (Machine, &str) = ([0, 22], "s390x");

/// This CPU, and the `e_machine` of the 32-bit programs that its kernel may run too.
const OURS: ((Machine, &str), Machine) = if cfg!(target_arch = "aarch64") {
    (ARM64, [40, 0])
} else if cfg!(target_arch = "powerpc64") {
    (PPC64LE, [20, 0])
} else if cfg!(target_arch = "s390x") {
    (S390X, S390X.0)
} else {
    (X86_64, [3, 0])
};
pub(super) const OUR_CPU: &str = OURS.0.1;

/// How a 64-bit executable for this CPU starts.
#[rustfmt::skip]
const OUR_HEADER: [u8; 20] = {
    let byte_order = if cfg!(target_endian = "big") { 2 } else { 1 };
    let (kind, machine) = (2u16.to_ne_bytes(), OURS.0.0);
    [
        0x7f, b'E', b'L', b'F', 2, byte_order, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0,
        kind[0], kind[1], machine[0], machine[1],
    ]
};

/// As much of a header as emulators are told apart by. It ends before the program headers' size,
/// so no kernel can run it.
const MAGIC: usize = 40;

pub(super) struct Elf<'a>(&'a [u8]);

impl<'a> Elf<'a> {
    pub(super) fn new(head: &'a [u8]) -> Option<Self> {
        head.starts_with(b"\x7fELF").then_some(Self(head))
    }

    /// A number in this CPU's byte order.
    #[inline(never)]
    fn field(&self, offset: usize, size: usize) -> Option<usize> {
        let bytes = self.0.get(offset..)?.get(..size)?.iter();
        let add = |sum, &byte| sum << 8 | usize::from(byte);
        Some(if cfg!(target_endian = "big") {
            bytes.fold(0, add)
        } else {
            bytes.rev().fold(0, add)
        })
    }

    fn machine(&self) -> Option<Machine> {
        self.0.get(18..)?.first_chunk().copied()
    }

    /// A 64-bit kernel may run its CPU's 32-bit programs.
    pub(super) fn may_be_compatible(&self) -> bool {
        self.machine() == Some(OURS.1) && self.0.get(4) == Some(&1)
    }

    pub(super) fn foreign_cpu(&self) -> Option<&'static str> {
        let machine = self.machine().filter(|&machine| machine != OURS.0.0)?;
        let known = [X86_64, ARM64, PPC64LE, S390X]
            .iter()
            .find(|cpu| cpu.0 == machine);
        Some(known.map_or("another CPU", |cpu| cpu.1))
    }

    /// Whether the kernel is sure to refuse this program for another CPU. If the launcher itself
    /// is emulated, that CPU may be the machine's own.
    pub(super) fn lacks_emulator(&self) -> bool {
        lacks_binary_format(self.0.get(..MAGIC).unwrap_or(self.0))
            && lacks_binary_format(&OUR_HEADER)
    }

    /// An executable or a shared object, with program headers.
    pub(super) fn is_program(&self) -> bool {
        matches!(self.field(16, 2), Some(2 | 3)) && self.field(56, 2) > Some(0)
    }

    /// The `PT_INTERP` segment.
    pub(super) fn loader(&self) -> Option<&'a [u8]> {
        let (table, size, entries) = (self.field(32, 8)?, self.field(54, 2)?, self.field(56, 2)?);
        let mut headers = (0..entries).map(|index| table.saturating_add(index * size));
        let header = headers.find(|&header| self.field(header, 4) == Some(3))?;
        Some(split_once(self.0.get(self.field(header + 8, 8)?..)?, 0)?.0)
    }
}
