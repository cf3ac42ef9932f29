//! The CPU of an ELF program, and the note in which cnb-launcher describes itself.

use cnb_oci::json;
use cnb_oci::{Error, Result};
use cnb_spec::api::Supported;
use object::elf::{self, FileHeader32, FileHeader64};
use object::read::elf::{FileHeader, ProgramHeader};
use object::{Endian, Endianness};

pub(crate) const MAGIC: &[u8; 4] = b"\x7fELF";
const NOTE_OWNER: &[u8] = b"cnb-launcher";
const NOTE_TYPE: u32 = 1;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Program {
    /// As an image's `architecture` spells it.
    pub cpu: String,
    pub note: Option<Note>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Note {
    pub version: String,
    pub apis: Supported,
}

/// Reads a program's headers and its note. Anything that is not ELF gives `None`.
pub fn read(bytes: &[u8]) -> Result<Option<Program>> {
    match bytes.strip_prefix(MAGIC) {
        None => Ok(None),
        Some([1, ..]) => read_as::<FileHeader32<Endianness>>(bytes).map(Some),
        Some(_) => read_as::<FileHeader64<Endianness>>(bytes).map(Some),
    }
}

/// Whether this is a 64-bit program that a loader has to link.
pub fn is_dynamic(bytes: &[u8]) -> bool {
    let has_loader = || {
        let header = FileHeader64::<Endianness>::parse(bytes).ok()?;
        let endian = header.endian().ok()?;
        let segments = header.program_headers(endian, bytes).ok()?;
        segments
            .iter()
            .find(|it| it.p_type(endian) == elf::PT_INTERP)
    };
    has_loader().is_some()
}

fn read_as<Header: FileHeader<Endian = Endianness>>(bytes: &[u8]) -> Result<Program> {
    let damaged = |error| Error::malformed("damaged ELF file", error);
    let header = Header::parse(bytes).map_err(damaged)?;
    let endian = header.endian().map_err(damaged)?;
    let segments = header.program_headers(endian, bytes).map_err(damaged)?;
    if segments.is_empty() {
        return Err(Error::malformed("ELF file", "not a program"));
    }
    let mut found = None;
    // Segments, not sections: a stripped program has no section headers.
    for segment in segments {
        if segment.data(endian, bytes).is_err() {
            return Err(Error::malformed("damaged ELF file", "it is truncated"));
        }
        let Ok(Some(mut notes)) = segment.notes(endian, bytes) else {
            continue;
        };
        while let Ok(Some(note)) = notes.next() {
            if note.name() == NOTE_OWNER && note.n_type(endian).0 == NOTE_TYPE {
                found = Some(read_note(note.desc())?);
            }
        }
    }
    let cpu = match header.e_machine(endian) {
        elf::EM_X86_64 => "amd64",
        elf::EM_AARCH64 => "arm64",
        elf::EM_386 => "386",
        elf::EM_ARM => "arm",
        elf::EM_S390 => "s390x",
        elf::EM_RISCV => "riscv64",
        elf::EM_LOONGARCH => "loong64",
        elf::EM_PPC64 if endian.is_little_endian() => "ppc64le",
        elf::EM_PPC64 => "ppc64",
        other => &format!("ELF machine {}", other.0),
    };
    Ok(Program {
        cpu: cpu.to_owned(),
        note: found,
    })
}

/// Reads the JSON descriptor of the note. Unknown keys are ignored.
pub fn read_note(descriptor: &[u8]) -> Result<Note> {
    const WHAT: &str = "the cnb-launcher ELF note";
    let note = json::parse_object(descriptor, WHAT)?;
    let apis = Supported::parse(
        json::texts(&note, &["platform-apis"]),
        json::texts(&note, &["buildpack-apis"]),
    );
    match (json::text(&note, &["version"]), apis) {
        (Some(version), Some(apis)) => Ok(Note {
            version: version.to_owned(),
            apis,
        }),
        _ => Err(Error::malformed(WHAT, "no version, or a bad API version")),
    }
}
