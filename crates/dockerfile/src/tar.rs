//! Entries to tar headers and back.
//!
//! The `tar` crate does the fields. Its reader is not used, since it splits PAX records at each
//! newline, which a file's capabilities or its name may hold.

use std::ffi::OsStr;
use std::io::{self, Read};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use cnb_oci::tar::header::BLOCK;
use cnb_oci::tar::pax::take_record;
use rustix::fs::{FileType, major, makedev, minor};
use tar::{EntryType, Header};

use crate::entry::{Entry, Kind, Owner, Xattrs};
use crate::error::{Error, Result};

const XATTR: &[u8] = b"SCHILY.xattr.";
const LONGEST_EXTENSION: u64 = 1 << 20;

type Records = Vec<(Vec<u8>, Vec<u8>)>;

pub(crate) fn padding(size: u64) -> usize {
    usize::try_from(size.wrapping_neg() % BLOCK as u64).unwrap_or_default()
}

/// Appends the headers of an entry. As in Docker's layers, a folder's name ends in a slash.
pub(crate) fn write_header(output: &mut Vec<u8>, path: &Path, entry: &Entry) -> io::Result<()> {
    let mut header = Header::new_ustar();
    let (kind, target) = match &entry.kind {
        Kind::Folder => (EntryType::Directory, None),
        Kind::File { .. } => (EntryType::Regular, None),
        Kind::Symlink(target) => (EntryType::Symlink, Some(target)),
        Kind::HardLink(target) => (EntryType::Link, Some(target)),
        Kind::Special(kind, device) => {
            header.set_device_major(major(*device))?;
            header.set_device_minor(minor(*device))?;
            match kind {
                FileType::CharacterDevice => (EntryType::Char, None),
                FileType::BlockDevice => (EntryType::Block, None),
                _ => (EntryType::Fifo, None),
            }
        }
    };
    let mut name = path.as_os_str().as_bytes().to_vec();
    name.extend(kind.is_dir().then_some(b'/'));
    let target = target.map_or(&[][..], |it| it.as_os_str().as_bytes());
    let (mut records, fields) = (Vec::new(), header.as_old_mut());
    for (key, text, field) in [
        ("path", &name[..], &mut fields.name),
        ("linkpath", target, &mut fields.linkname),
    ] {
        let kept = text.len().min(field.len());
        field[..kept].copy_from_slice(&text[..kept]);
        if kept < text.len() {
            write_record(&mut records, key.as_bytes(), text);
        }
    }
    for (name, value) in &entry.xattrs {
        write_record(&mut records, &[XATTR, name].concat(), value);
    }
    if !records.is_empty() {
        let size = records.len() as u64;
        let mut extension = Header::new_ustar();
        extension.set_path("PaxHeader")?;
        let entry = Entry::new(Kind::File { size }, 0o644);
        output.extend(seal(extension, EntryType::XHeader, &entry).as_bytes());
        output.extend(records);
        output.extend(&[0; BLOCK][..padding(size)]);
    }
    output.extend(seal(header, kind, entry).as_bytes());
    Ok(())
}

fn seal(mut header: Header, kind: EntryType, entry: &Entry) -> Header {
    header.set_entry_type(kind);
    header.set_size(entry.size());
    header.set_mode(entry.mode);
    header.set_uid(entry.owner.uid.into());
    header.set_gid(entry.owner.gid.into());
    header.set_mtime(entry.modified.try_into().unwrap_or(0));
    header.set_cksum();
    header
}

/// A record starts with its length, those digits included.
fn write_record(output: &mut Vec<u8>, key: &[u8], value: &[u8]) {
    let rest = [b" ", key, b"=", value, b"\n"].concat();
    let with_digits_of = |length: usize| rest.len() + length.to_string().len();
    output.extend(
        with_digits_of(with_digits_of(rest.len()))
            .to_string()
            .bytes(),
    );
    output.extend(rest);
}

pub(crate) fn is_header(block: &[u8]) -> bool {
    let field = |at| (148..156).contains(&at);
    let sum =
        (block.iter().enumerate()).map(|(at, byte)| if field(at) { 32 } else { u32::from(*byte) });
    block.len() == BLOCK
        && Header::from_byte_slice(block)
            .cksum()
            .is_ok_and(|it| it == sum.sum::<u32>())
}

/// Gives `visit` each entry's name as it is written, the entry, and its content.
pub(crate) fn each_entry(
    tar: &mut dyn Read,
    visit: &mut dyn FnMut(&Path, Entry, &mut dyn Read) -> Result<()>,
) -> Result<()> {
    let (mut records, mut held, mut block) = (Records::new(), 0_u64, Vec::new());
    loop {
        block.clear();
        tar.take(BLOCK as u64).read_to_end(&mut block)?;
        if block.iter().all(|byte| *byte == 0) {
            return Ok(());
        }
        if !is_header(&block) {
            return Err(damaged());
        }
        let header = Header::from_byte_slice(&block);
        let mut size = header.entry_size()?;
        if let flag @ (b'x' | b'g' | b'L' | b'K') = header.entry_type().as_byte() {
            held = size.saturating_add(held + BLOCK as u64);
            if held > LONGEST_EXTENSION {
                return Err(damaged());
            }
            let mut data = Vec::new();
            tar.take(size).read_to_end(&mut data)?;
            let text = || {
                data.split(|byte| *byte == 0)
                    .next()
                    .unwrap_or_default()
                    .to_vec()
            };
            match flag {
                b'x' => read_records(&data, &mut records).ok_or_else(damaged)?,
                b'L' => records.push((b"path".into(), text())),
                b'K' => records.push((b"linkpath".into(), text())),
                _ => {}
            }
        } else {
            let (path, entry) = read_entry(header, &std::mem::take(&mut records))?;
            (size, held) = (entry.size(), 0);
            let mut content = tar.take(size);
            visit(&path, entry, &mut content)?;
            io::copy(&mut content, &mut io::sink())?;
            if content.limit() > 0 {
                return Err(damaged());
            }
        }
        io::copy(&mut tar.take(padding(size) as u64), &mut io::sink())?;
    }
}

fn read_records(mut data: &[u8], records: &mut Records) -> Option<()> {
    while !data.is_empty() {
        let (key, value) = take_record(&mut data)?;
        records.push((key.to_vec(), value.to_vec()));
    }
    Some(())
}

fn read_entry(header: &Header, records: &Records) -> Result<(PathBuf, Entry)> {
    // An empty one leaves the header's field, as in Go.
    let record = |key: &str| {
        let (_, value) = records.iter().rfind(|(it, _)| it == key.as_bytes())?;
        Some(&value[..]).filter(|it| !it.is_empty())
    };
    let text = |key, field: &[u8]| PathBuf::from(OsStr::from_bytes(record(key).unwrap_or(field)));
    let number = |key, field: io::Result<u64>| {
        let whole = |text| str::from_utf8(text).ok()?.split('.').next()?.parse().ok();
        record(key).map_or(field.ok(), whole)
    };
    let id = |key, field| {
        number(key, field)
            .unwrap_or(0)
            .try_into()
            .map_err(|_| damaged())
    };
    let device = |kind| {
        let [major, minor] = [header.device_major(), header.device_minor()];
        let [major, minor] = [major, minor].map(|it| it.ok().flatten().unwrap_or(0));
        Kind::Special(kind, makedev(major, minor))
    };
    let path = text("path", &header.path_bytes());
    let target = || text("linkpath", &header.link_name_bytes().unwrap_or_default());
    let is_sparse = records
        .iter()
        .any(|(key, _)| key.starts_with(b"GNU.sparse."));
    let kind = match header.entry_type() {
        EntryType::Regular if path.as_os_str().as_bytes().ends_with(b"/") => Kind::Folder,
        EntryType::Regular | EntryType::Continuous if !is_sparse => Kind::File {
            size: number("size", header.entry_size()).ok_or_else(damaged)?,
        },
        EntryType::Directory => Kind::Folder,
        EntryType::Symlink => Kind::Symlink(target()),
        EntryType::Link => Kind::HardLink(target()),
        EntryType::Char => device(FileType::CharacterDevice),
        EntryType::Block => device(FileType::BlockDevice),
        EntryType::Fifo => Kind::Special(FileType::Fifo, 0),
        _ => {
            let path = path.display();
            return Err(
                Error::new(format_args!("{path} is sparse, or of an unknown kind"))
                    .cure("COPY the archive, and unpack it with RUN tar"),
            );
        }
    };
    let xattr = |(key, value): &(Vec<u8>, Vec<u8>)| {
        let name = key
            .strip_prefix(XATTR)
            .filter(|it| Xattrs::Portable.include(it))?;
        Some((name.to_vec(), value.clone()))
    };
    let modified = number("mtime", header.mtime()).and_then(|it| it.try_into().ok());
    let entry = Entry {
        kind,
        mode: header.mode()? & 0o7777,
        owner: Owner {
            uid: id("uid", header.uid())?,
            gid: id("gid", header.gid())?,
        },
        modified: modified.unwrap_or(0),
        xattrs: records.iter().filter_map(xattr).collect(),
    };
    Ok((path, entry))
}

fn damaged() -> Error {
    Error::new("the archive is damaged or cut short").cure("make or fetch it again")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_empty_record_leaves_the_field_of_the_header() {
        let mut header = Header::new_ustar();
        header.set_path("kept").unwrap();
        let entry = Entry::new(Kind::File { size: 3 }, 0o644);
        let records = ["path", "size"].map(|key| (key.into(), Vec::new()));
        let header = seal(header, EntryType::Regular, &entry);
        let (path, read) = read_entry(&header, &records.to_vec()).unwrap();
        assert_eq!((&*path, read.kind), (Path::new("kept"), entry.kind));
    }
}
