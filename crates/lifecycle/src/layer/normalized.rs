//! A tar of the extender's as the exporter passes it on: every entry dated 1980, and no owner named.
//!
//! Go decodes each header and encodes it again. Editing the fields in place gives the same bytes
//! for the tars that extenders write, and keeps whatever else a header holds.

use std::io::{self, Cursor, Read};
use std::ops::Range;

use cnb_oci::limits;
use cnb_oci::tar::header::{BLOCK, END, MODIFIED};

const SIZE: Range<usize> = 124..136;
const DATE: Range<usize> = 136..148;
const CHECKSUM: Range<usize> = 148..156;
const KIND: usize = 156;
const MAGIC: Range<usize> = 257..262;
const OWNER_NAMES: Range<usize> = 265..329;
const DEVICE: [Range<usize>; 2] = [329..337, 337..345];

type Block = [u8; BLOCK];

pub(crate) struct Normalized<R> {
    tar: R,
    headers: Cursor<Vec<u8>>,
    /// What is still to come of the entry's content, with its padding.
    content: u64,
    has_ended: bool,
}

impl<R: Read> Normalized<R> {
    pub(crate) fn new(tar: R) -> Self {
        Self {
            tar,
            headers: Cursor::default(),
            content: 0,
            has_ended: false,
        }
    }

    /// All the headers of the next entry, or the end of the archive.
    fn next_headers(&mut self) -> io::Result<Vec<u8>> {
        let (mut headers, mut long_size) = (Vec::new(), None);
        loop {
            let mut block = [0; BLOCK];
            let first = self.tar.read(&mut block)?;
            if first > 0 {
                self.tar.read_exact(&mut block[first..])?;
            }
            if block == [0; BLOCK] {
                self.has_ended = true;
                return Ok(vec![0; END]);
            }
            let size = number(&block[SIZE]).ok_or_else(|| invalid("a size is no number"))?;
            if !matches!(block[KIND], b'x' | b'L' | b'K') {
                let is_header_only = matches!(block[KIND], b'1'..=b'6');
                let size = if is_header_only {
                    0
                } else {
                    long_size.unwrap_or(size)
                };
                self.content = padded(size)?;
                normalize(&mut block);
                headers.extend(block);
                return Ok(headers);
            }
            if size.saturating_add(headers.len() as u64) > limits::TAR_HEADERS {
                return Err(invalid("an entry's headers are too long"));
            }
            let mut text = Vec::new();
            (&mut self.tar).take(padded(size)?).read_to_end(&mut text)?;
            text.truncate(usize::try_from(size).unwrap_or(usize::MAX));
            if block[KIND] == b'x' {
                text = kept_records(&text, &mut long_size)
                    .ok_or_else(|| invalid("a bad PAX record"))?;
                put(&mut block[SIZE], text.len() as u64);
                seal(&mut block);
            }
            if !text.is_empty() {
                headers.extend(block.iter().chain(&text));
                headers.resize(headers.len().next_multiple_of(BLOCK), 0);
            }
        }
    }
}

impl<R: Read> Read for Normalized<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = self.headers.read(buffer)?;
            if count > 0 || buffer.is_empty() || self.has_ended {
                return Ok(count);
            }
            if self.content == 0 {
                self.headers = Cursor::new(self.next_headers()?);
                continue;
            }
            let count = (&mut self.tar).take(self.content).read(buffer)?;
            self.content -= count as u64;
            return (count > 0)
                .then_some(count)
                .ok_or_else(|| io::ErrorKind::UnexpectedEof.into());
        }
    }
}

fn normalize(block: &mut Block) {
    put(&mut block[DATE], MODIFIED.unsigned_abs());
    if block[MAGIC] == *b"ustar" {
        block[OWNER_NAMES].fill(0);
        // GNU tar leaves these blank for a file that is no device.
        for field in DEVICE {
            if block[field.start] == 0 {
                put(&mut block[field], 0);
            }
        }
    }
    seal(block);
}

/// Each record is `LENGTH KEY=VALUE\n`, and its length counts itself.
fn kept_records(mut records: &[u8], size: &mut Option<u64>) -> Option<Vec<u8>> {
    let decimal = |digits: &[u8]| str::from_utf8(digits).ok()?.trim_end().parse::<u64>().ok();
    let mut kept = Vec::new();
    while !records.is_empty() {
        let space = records.iter().position(|byte| *byte == b' ')?;
        let length = usize::try_from(decimal(&records[..space])?).ok()?;
        let record;
        (record, records) = records.split_at_checked(length)?;
        let setting = record.get(space + 1..)?;
        if let Some(digits) = setting.strip_prefix(b"size=") {
            *size = Some(decimal(digits)?);
        }
        if !([b"mtime=", b"uname=", b"gname="].iter()).any(|key| setting.starts_with(*key)) {
            kept.extend(record);
        }
    }
    Some(kept)
}

/// Octal, or after a first byte of 0x80 binary.
fn number(field: &[u8]) -> Option<u64> {
    if let [0x80, bytes @ ..] = field {
        let shifted = |sum: u64, byte: &u8| sum.checked_mul(256)?.checked_add((*byte).into());
        return bytes.iter().try_fold(0, shifted);
    }
    match str::from_utf8(field).ok()?.trim_matches([' ', '\0']) {
        "" => Some(0),
        digits => u64::from_str_radix(digits, 8).ok(),
    }
}

/// The value must fit.
fn put(field: &mut [u8], value: u64) {
    let text = format!("{value:0width$o}\0", width = field.len() - 1);
    field.copy_from_slice(text.as_bytes());
}

fn seal(block: &mut Block) {
    block[CHECKSUM].fill(b' ');
    let sum = block.iter().map(|byte| u64::from(*byte)).sum();
    put(&mut block[CHECKSUM.start..CHECKSUM.end - 1], sum);
}

fn padded(size: u64) -> io::Result<u64> {
    (size.checked_next_multiple_of(BLOCK as u64)).ok_or_else(|| invalid("a size is too large"))
}

fn invalid(problem: &str) -> io::Error {
    io::Error::new(
        io::ErrorKind::InvalidData,
        format!("invalid tar: {problem}"),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    fn normalized(tar: &[u8]) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        Normalized::new(tar).read_to_end(&mut bytes).map(|_| bytes)
    }

    fn archive(date: u64, owner: &str) -> Vec<u8> {
        let mut builder = tar::Builder::new(Vec::new());
        let precise = format!("{date}.5");
        let records = [
            ("SCHILY.xattr.user.a", &b"b"[..]),
            ("mtime", precise.as_bytes()),
        ];
        for (name, records) in [
            ("l".repeat(150), &records[..]),
            ("short".to_owned(), &records[1..]),
        ] {
            builder
                .append_pax_extensions(records.iter().copied())
                .unwrap();
            let mut header = tar::Header::new_gnu();
            header.set_size(700);
            header.set_mtime(date);
            header.set_username(owner).unwrap();
            builder
                .append_data(&mut header, name, &[7; 700][..])
                .unwrap();
        }
        builder.into_inner().unwrap()
    }

    #[test]
    fn dates_and_names_go_and_all_else_stays() {
        let tar = normalized(&archive(1_700_000_000, "someone")).unwrap();
        assert!(tar == normalized(&archive(5, "")).unwrap() && tar == normalized(&tar).unwrap());
        let mut seen = Vec::new();
        for entry in tar::Archive::new(&tar[..]).entries().unwrap() {
            let (mut entry, mut content) = (entry.unwrap(), Vec::new());
            let records = entry.pax_extensions().unwrap().map(Iterator::count);
            entry.read_to_end(&mut content).unwrap();
            assert_eq!(
                (entry.header().mtime().unwrap(), content),
                (315_532_801, vec![7; 700])
            );
            seen.push((entry.path_bytes().len(), records));
        }
        assert_eq!(seen, [(150, Some(1)), (5, None)]);
    }

    #[test]
    fn a_tar_that_is_cut_short_or_garbled_never_panics() {
        let tar = archive(5, "");
        assert!(normalized(&tar[..5 * BLOCK + 9]).is_err());
        for at in 0..5 * BLOCK {
            for byte in [0, b' ', b'7', 0x80] {
                let mut garbled = tar.clone();
                garbled[at] = byte;
                let length = normalized(&garbled).map_or(0, |it| it.len());
                assert!(length.is_multiple_of(BLOCK));
            }
        }
    }
}
