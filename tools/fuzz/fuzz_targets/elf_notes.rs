//! ELF programs: a note and Go's build information read back as written, a truncated program
//! is refused, and a damaged one gives nothing that it does not hold.
//!
//! An input is a byte of flags, a byte for the CPU, the note's descriptor, a NUL and patches.

#![no_main]

use cnb_image::format::{elf, go_build};
use fuzz::patch;
use serde_json::Value;

const CPUS: [(u16, &str); 7] = [
    (62, "amd64"),
    (183, "arm64"),
    (3, "386"),
    (40, "arm"),
    (22, "s390x"),
    (243, "riscv64"),
    (258, "loong64"),
];
const OWNER: &[u8] = b"cnb-launcher\0";
const GO_MAGIC: &[u8] = b"\xff Go buildinf:";

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    check_damaged(input);
    let [flags, cpu, rest @ ..] = input else {
        return;
    };
    let (descriptor, patches) = patch::split(rest);
    let (machine, cpu) = CPUS[usize::from(*cpu) % CPUS.len()];
    let mut file = Writer {
        bytes: Vec::new(),
        wide: flags & 1 != 0,
        big_endian: flags & 2 != 0,
    }
    .program(machine, descriptor);

    let note = elf::read_note(descriptor).ok();
    check_note(descriptor, note.as_ref());
    let expected = note.map(|note| elf::Program {
        cpu: cpu.to_owned(),
        note: Some(note),
    });
    assert_eq!(elf::read(&file).ok(), expected.map(Some));
    let cut = 4 + usize::from(flags >> 2) * (file.len() - 5) / 63;
    assert!(elf::read(&file[..cut]).is_err(), "cut at {cut}");

    if !fuzz::contains(descriptor, GO_MAGIC) {
        assert_eq!(go_build::read(&file[..]).unwrap(), None);
        add_go_build(&mut file, descriptor);
        let build = go_build::read(&file[..]).unwrap().unwrap();
        assert_eq!(build.go_version.as_deref(), Some("go1.22"));
        assert_eq!(build.module.as_deref(), Some("example.test/m"));
    }
    patch::damage(&mut file, patches);
    check_damaged(&file);
});

fn check_note(descriptor: &[u8], note: Option<&elf::Note>) {
    // A byte-order mark is the business of the `labels` target.
    if descriptor.first().is_some_and(|byte| !byte.is_ascii()) {
        return;
    }
    let tree: Value = serde_json::from_slice(descriptor).unwrap_or_default();
    let apis = |key: &str| -> Option<Vec<String>> {
        let listed = tree[key].as_array().into_iter().flatten();
        listed.filter_map(Value::as_str).map(plain_api).collect()
    };
    let version = tree["version"].as_str().filter(|text| !text.is_empty());
    let expected = version.zip(apis("platform-apis").zip(apis("buildpack-apis")));
    let found = note.map(|note| {
        let names = |apis: &[_]| apis.iter().map(ToString::to_string).collect();
        let apis = (names(&note.apis.platform), names(&note.apis.buildpack));
        (note.version.as_str(), apis)
    });
    assert_eq!(found, expected);
}

/// A version as `MAJOR.MINOR`, if Go would read it.
fn plain_api(text: &str) -> Option<String> {
    let text = text.trim();
    let text = text.strip_prefix('v').unwrap_or(text);
    let (major, minor) = text.split_once('.').unwrap_or((text, ""));
    let (major, minor): (u64, u64) = (major.parse().ok()?, format!("0{minor}").parse().ok()?);
    (!text.contains('+')).then(|| format!("{major}.{minor}"))
}

fn check_damaged(file: &[u8]) {
    let is_elf = file.starts_with(b"\x7fELF");
    if go_build::read(file).unwrap().is_some() {
        assert!(is_elf && file.chunks(16).any(|row| row.starts_with(GO_MAGIC)));
    }
    let program = elf::read(file);
    assert_eq!(matches!(program, Ok(None)), !is_elf);
    if let Ok(Some(program)) = program {
        let machine = match file[5] {
            1 => u16::from_le_bytes([file[18], file[19]]),
            _ => u16::from_be_bytes([file[18], file[19]]),
        };
        for (number, cpu) in CPUS {
            assert_eq!(program.cpu == cpu, machine == number);
        }
        assert!(program.note.is_none() || fuzz::contains(file, b"cnb-launcher"));
    }
}

fn add_go_build(file: &mut Vec<u8>, more_modules: &[u8]) {
    let modules = [b"path\tp\nmod\texample.test/m\tv1.2.3\n", more_modules].concat();
    file.resize(file.len().next_multiple_of(16), 0);
    file.extend([GO_MAGIC, &[8, 2], &[0; 16], b"\x06go1.22"].concat());
    let mut length = modules.len();
    while length >= 0x80 {
        file.push(length.to_le_bytes()[0] | 0x80);
        length >>= 7;
    }
    file.push(length.to_le_bytes()[0]);
    file.extend(modules);
}

struct Writer {
    bytes: Vec<u8>,
    wide: bool,
    big_endian: bool,
}

impl Writer {
    /// A program with one segment, where our note stands between two that only look like it.
    fn program(mut self, machine: u16, descriptor: &[u8]) -> Vec<u8> {
        self.note(b"GNU\0", 1, b"{");
        self.note(OWNER, 1, descriptor);
        self.note(OWNER, 2, b"{");
        let notes = std::mem::take(&mut self.bytes);

        let (word, header, segment) = if self.wide { (8, 64, 56) } else { (4, 52, 32) };
        let (class, order) = (1 + u8::from(self.wide), 1 + u8::from(self.big_endian));
        self.bytes.extend([0x7f, b'E', b'L', b'F', class, order, 1]);
        self.bytes.resize(16, 0);
        self.numbers(2, &[2, machine.into()]);
        self.numbers(4, &[1]);
        self.numbers(word, &[0, header, 0]);
        self.numbers(4, &[0]);
        self.numbers(2, &[header, segment, 1, 0, 0, 0]);

        // `PT_NOTE`. The flags come second in 64 bits, and last but one in 32.
        let extent = [header + segment, 0, 0, notes.len(), notes.len()];
        self.numbers(4, if self.wide { &[4, 4] } else { &[4] });
        self.numbers(word, &extent);
        self.numbers(word, if self.wide { &[4] } else { &[4, 4] });
        [self.bytes, notes].concat()
    }

    fn note(&mut self, owner: &[u8], kind: usize, descriptor: &[u8]) {
        self.numbers(4, &[owner.len(), descriptor.len(), kind]);
        for part in [owner, descriptor] {
            self.bytes.extend(part);
            self.bytes.resize(self.bytes.len().next_multiple_of(4), 0);
        }
    }

    fn numbers(&mut self, size: usize, numbers: &[usize]) {
        for number in numbers {
            let bytes = &mut number.to_le_bytes()[..size];
            if self.big_endian {
                bytes.reverse();
            }
            self.bytes.extend(&*bytes);
        }
    }
}
