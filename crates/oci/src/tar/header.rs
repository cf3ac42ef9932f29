//! An entry's header, byte for byte as Go's `archive/tar` writes it.

use std::borrow::Cow;
use std::ops::Range;

/// Headers are this long, and content is padded with zeros to a multiple of it.
pub const BLOCK: usize = 512;
/// How many zeros end an archive.
pub const END: usize = 2 * BLOCK;
/// The date of every entry of a reproducible layer: 1980-01-01T00:00:01Z.
pub const MODIFIED: i64 = 315_532_801;

const NAME: Range<usize> = 0..100;
const MODE: Range<usize> = 100..108;
const UID: Range<usize> = 108..116;
const GID: Range<usize> = 116..124;
const SIZE: Range<usize> = 124..136;
const MTIME: Range<usize> = 136..148;
const CHECKSUM: Range<usize> = 148..156;
const TYPE: usize = 156;
const LINK: Range<usize> = 157..257;
const MAGIC: Range<usize> = 257..265;
const MAJOR: Range<usize> = 329..337;
const MINOR: Range<usize> = 337..345;
const PREFIX: Range<usize> = 345..500;

/// Whose an entry is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Owner {
    /// The user's ID.
    pub uid: u64,
    /// The group's ID.
    pub gid: u64,
}

impl Owner {
    /// User 0 and group 0.
    pub const ROOT: Self = Self { uid: 0, gid: 0 };
}

/// An entry's type.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A regular file.
    File {
        /// Its length in bytes.
        size: u64,
    },
    /// A directory.
    Folder,
    /// A symbolic link.
    Symlink {
        /// What it points at.
        target: Box<[u8]>,
    },
    /// A named pipe.
    Pipe,
    /// A character device.
    CharacterDevice {
        /// The number of its driver.
        major: u32,
        /// Its number for that driver.
        minor: u32,
    },
    /// A block device.
    BlockDevice {
        /// The number of its driver.
        major: u32,
        /// Its number for that driver.
        minor: u32,
    },
}

/// What a tar says of one entry.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Header {
    /// With no NUL, and no `.`, `..` or repeated slash.
    pub path: Box<[u8]>,
    /// Its type.
    pub kind: Kind,
    /// Its permissions, with the set-ID and sticky bits.
    pub mode: u32,
    /// Its user and group.
    pub owner: Owner,
    /// In seconds since 1970.
    pub modified: i64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Format {
    /// What does not fit is left to a PAX header.
    Posix,
    /// Large numbers are binary.
    Gnu,
    /// POSIX's magic with GNU's numbers, as `TarWriter` writes it.
    Mixed,
}

impl Header {
    /// An entry that is dated [`MODIFIED`].
    pub fn new(path: &[u8], kind: Kind, mode: u32, owner: Owner) -> Self {
        Self {
            path: path.into(),
            kind,
            mode,
            owner,
            modified: MODIFIED,
        }
    }

    /// The length of the content, without padding.
    pub fn size(&self) -> u64 {
        match self.kind {
            Kind::File { size } => size,
            _ => 0,
        }
    }

    pub(super) fn target(&self) -> &[u8] {
        match &self.kind {
            Kind::Symlink { target } => target,
            _ => b"",
        }
    }

    /// Appends the header in the first of USTAR, PAX and GNU that can hold it.
    pub fn write(&self, output: &mut Vec<u8>) {
        let (path, target) = (&*self.path, self.target());
        let fits = |text: &[u8]| !is_long(text) && text.is_ascii();
        let numbers = self.numbers();
        let too_large = || (numbers.iter()).filter(|(_, field, number)| !is_octal(field, *number));
        if too_large().any(|(key, ..)| key.is_empty()) {
            for (flag, text) in [(b'L', path), (b'K', target)] {
                if is_long(text) {
                    let text = [text, b"\0"].concat();
                    write_extension(output, b"././@LongLink", flag, &text, Format::Gnu);
                }
            }
            return output.extend(self.block([b"", path, target], Format::Gnu));
        }
        let split = if fits(path) {
            Some((&[][..], path))
        } else {
            split(path)
        };
        if let Some((prefix, name)) = split.filter(|_| fits(target) && too_large().count() == 0) {
            return output.extend(self.block([prefix, name, target], Format::Posix));
        }
        let texts = [("path", path), ("linkpath", target)].into_iter();
        let mut records: Vec<(&str, Cow<[u8]>)> = (texts.filter(|(_, text)| !fits(text)))
            .map(|(key, text)| (key, text.into()))
            .chain(too_large().map(|(key, _, it)| (*key, it.to_string().into_bytes().into())))
            .collect();
        records.sort();
        let records: Vec<u8> = records
            .iter()
            .flat_map(|(key, it)| record(key, it))
            .collect();
        let (folder, file) = path.split_at(memchr::memrchr(b'/', path).map_or(0, |at| at + 1));
        let name = ascii(&[folder, b"PaxHeaders.0/", file].concat());
        write_extension(output, &name, b'x', &records, Format::Posix);
        output.extend(self.block([b"", &ascii(path), &ascii(target)], Format::Posix));
    }

    /// Each number's PAX key if it has one, its field and its value.
    fn numbers(&self) -> [(&'static str, Range<usize>, i128); 7] {
        let (major, minor) = match self.kind {
            Kind::CharacterDevice { major, minor } | Kind::BlockDevice { major, minor } => {
                (major, minor)
            }
            _ => (0, 0),
        };
        [
            ("", MODE, self.mode.into()),
            ("uid", UID, self.owner.uid.into()),
            ("gid", GID, self.owner.gid.into()),
            ("size", SIZE, self.size().into()),
            ("mtime", MTIME, self.modified.into()),
            ("", MAJOR, major.into()),
            ("", MINOR, minor.into()),
        ]
    }

    pub(super) fn block(&self, [prefix, name, target]: [&[u8]; 3], format: Format) -> [u8; BLOCK] {
        let mut block = [0; BLOCK];
        for (field, text) in [(PREFIX, prefix), (NAME, name), (LINK, target)] {
            put_text(&mut block[field], text, format);
        }
        for (_, field, number) in self.numbers() {
            put_number(&mut block, field, number, format);
        }
        let flag = match self.kind {
            Kind::File { .. } => b'0',
            Kind::Symlink { .. } => b'2',
            Kind::CharacterDevice { .. } => b'3',
            Kind::BlockDevice { .. } => b'4',
            Kind::Folder => b'5',
            Kind::Pipe => b'6',
        };
        seal(block, flag, format)
    }
}

/// Whether a path or a link's target overflows its field.
pub(super) fn is_long(text: &[u8]) -> bool {
    text.len() > NAME.len()
}

/// USTAR's prefix and name, for a long path that has a slash in the right place.
fn split(path: &[u8]) -> Option<(&[u8], &[u8])> {
    let searched = path.get(..=PREFIX.len());
    let searched = searched.unwrap_or(path.strip_suffix(b"/").unwrap_or(path));
    let slash = memchr::memrchr(b'/', searched).filter(|at| *at > 0 && path.is_ascii())?;
    let name = &path[slash + 1..];
    ((1..=NAME.len()).contains(&name.len())).then_some((&path[..slash], name))
}

fn ascii(text: &[u8]) -> Vec<u8> {
    text.iter().copied().filter(u8::is_ascii).collect()
}

/// A PAX record, which starts with its length, those digits included.
fn record(key: &str, value: &[u8]) -> Vec<u8> {
    let rest = key.len() + value.len() + " =\n".len();
    let with_digits_of = |length: usize| rest + length.to_string().len();
    let length = with_digits_of(with_digits_of(rest));
    [format!("{length} {key}=").as_bytes(), value, b"\n"].concat()
}

/// An entry that describes the next one.
fn write_extension(output: &mut Vec<u8>, name: &[u8], flag: u8, content: &[u8], format: Format) {
    let mut block = [0; BLOCK];
    let name = without_last_slashes(&name[..name.len().min(NAME.len())]);
    put_text(&mut block[NAME], name, format);
    let size = content.len() as i128;
    for (field, number) in [(MODE, 0), (UID, 0), (GID, 0), (SIZE, size), (MTIME, 0)] {
        put_number(&mut block, field, number, format);
    }
    output.extend(seal(block, flag, format));
    output.extend(content);
    output.extend(&[0; BLOCK][..content.len().next_multiple_of(BLOCK) - content.len()]);
}

fn without_last_slashes(text: &[u8]) -> &[u8] {
    &text[..text
        .iter()
        .rposition(|byte| *byte != b'/')
        .map_or(0, |at| at + 1)]
}

fn put_text(field: &mut [u8], text: &[u8], format: Format) {
    let kept = &text[..text.len().min(field.len())];
    field[..kept.len()].copy_from_slice(kept);
    // Old readers would take a name that is cut just after a slash for a folder's.
    if kept.len() < text.len() && kept.ends_with(b"/") && format != Format::Mixed {
        field[without_last_slashes(kept).len()] = 0;
    }
}

fn is_octal(field: &Range<usize>, number: i128) -> bool {
    (0..1 << (3 * (field.len() - 1))).contains(&number)
}

fn put_number(block: &mut [u8; BLOCK], field: Range<usize>, number: i128, format: Format) {
    let fits = is_octal(&field, number);
    let field = &mut block[field];
    if fits || format == Format::Posix {
        let mut number = u64::try_from(number).ok().filter(|_| fits).unwrap_or(0);
        for digit in field.iter_mut().rev().skip(1) {
            *digit = b'0' + (number % 8) as u8;
            number /= 8;
        }
    } else {
        let bytes = number.to_be_bytes();
        field.copy_from_slice(&bytes[bytes.len() - field.len()..]);
        field[0] |= 0x80;
    }
}

fn seal(mut block: [u8; BLOCK], flag: u8, format: Format) -> [u8; BLOCK] {
    block[TYPE] = flag;
    block[MAGIC].copy_from_slice(match format {
        Format::Gnu => b"ustar  \0",
        Format::Posix | Format::Mixed => b"ustar\x0000",
    });
    block[CHECKSUM].fill(b' ');
    let sum: u32 = block.iter().copied().map(u32::from).sum();
    // Six digits and a NUL. The last space stays.
    let digits = CHECKSUM.start..CHECKSUM.end - 1;
    block[digits.end - 1] = 0;
    put_number(&mut block, digits, sum.into(), format);
    block
}

#[cfg(test)]
mod tests;
