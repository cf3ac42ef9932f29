//! Writing and editing small layers.
//!
//! An ordinary entry has the bytes that Go writes. A long or foreign name or a large ID is spelled
//! otherwise, and must stay so: the diff IDs of layers that users have stored depend on it.

use std::io::{self, Read, Write};

use tar::{EntryType, Header};

use super::header::{self, BLOCK, Format, Kind, Owner};
use super::layer::absolute;
use super::pax::extended;
use super::reader::{EXTENDED_HEADER, Headers, each_entry};
use crate::limits;

/// What a new entry is.
#[derive(Clone, Copy)]
pub enum Item<'a> {
    /// A directory with mode 755.
    Folder,
    /// A file with mode 755.
    Program(&'a [u8]),
    /// A file with mode 644.
    Document(&'a [u8]),
    /// A symbolic link to this target.
    Symlink(&'a str),
}

/// What `rewrite` does with an entry of the old layer.
#[derive(PartialEq, Eq)]
pub enum Fate {
    /// It is copied.
    Keep,
    /// It is left out.
    Drop,
}

/// Writes a tar, entry by entry.
pub struct TarWriter<'a>(tar::Builder<&'a mut dyn Write>);

impl<'a> TarWriter<'a> {
    /// Nothing is written yet.
    pub fn new(output: &'a mut dyn Write) -> Self {
        Self(tar::Builder::new(output))
    }

    /// Appends an entry at an absolute path.
    pub fn add(&mut self, path: &[u8], item: Item, owner: Owner) -> io::Result<()> {
        let file = |content: &[u8]| Kind::File {
            size: content.len() as u64,
        };
        let (kind, mode, content) = match item {
            Item::Folder => (Kind::Folder, 0o755, &[][..]),
            Item::Program(content) => (file(content), 0o755, content),
            Item::Document(content) => (file(content), 0o644, content),
            Item::Symlink(target) => {
                let target = target.as_bytes().into();
                (Kind::Symlink { target }, 0o755, &[][..])
            }
        };
        let entry = header::Header::new(path, kind, mode, owner);
        let texts = [("linkpath", entry.target()), ("path", path)].into_iter();
        (self.0).append_pax_extensions(texts.filter(|(_, text)| header::is_long(text)))?;
        self.0.append(&converted(&entry), content)
    }

    /// Copies the entries of `old` that `decide` keeps, byte for byte with their extended headers.
    /// `decide` may first add entries of its own.
    pub fn rewrite(
        &mut self,
        old: impl Read,
        mut decide: impl FnMut(&mut Self, &[u8], &Header) -> io::Result<Fate>,
    ) -> io::Result<()> {
        let mut extensions = Vec::new();
        let mut held = 0;
        each_entry(old, Headers::AsEntries, |entry, _| {
            let header = entry.header().clone();
            let kind = header.entry_type();
            if kind.is_pax_local_extensions() || kind.is_gnu_longname() || kind.is_gnu_longlink() {
                held = entry.size().saturating_add(held + BLOCK as u64);
                limits::check(held, limits::TAR_HEADERS, EXTENDED_HEADER)?;
                let data = limits::read(entry, limits::TAR_HEADERS, EXTENDED_HEADER)?;
                extensions.push((header, data));
                return Ok(());
            }
            held = 0;
            let extensions = std::mem::take(&mut extensions);
            let name = extended(&extensions, "path");
            let path = absolute(name.unwrap_or(&header.path_bytes()));
            // The raw reader goes by the plain header, so it would lose its place in the layer.
            if extended(&extensions, "size")
                .is_some_and(|it| it != entry.size().to_string().as_bytes())
            {
                let path = path.escape_ascii();
                return Err(io::Error::other(format!(
                    "{path} is too large to be copied"
                )));
            }
            if decide(self, &path, &header)? == Fate::Keep {
                for (header, data) in extensions {
                    self.0.append(&header, &data[..])?;
                }
                self.0.append(&header, entry)?;
            }
            Ok(())
        })
    }

    /// Ends the tar.
    pub fn finish(mut self) -> io::Result<()> {
        self.0.finish()
    }
}

/// A header that lacks only its name and checksum.
pub fn header(kind: EntryType, mode: u32, size: u64, owner: Owner) -> io::Result<Header> {
    let mut header = converted(&header::Header::new(b"", Kind::File { size }, mode, owner));
    header.set_entry_type(kind);
    Ok(header)
}

/// The `tar` crate would refuse absolute names.
fn converted(entry: &header::Header) -> Header {
    Header::from_byte_slice(&entry.block([b"", &entry.path, entry.target()], Format::Mixed)).clone()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tar_of(names: &[&str]) -> Vec<u8> {
        let mut bytes = Vec::new();
        let mut writer = TarWriter::new(&mut bytes);
        for name in names {
            let item = Item::Document(b"content");
            writer.add(name.as_bytes(), item, Owner::ROOT).unwrap();
        }
        writer.finish().unwrap();
        bytes
    }

    #[test]
    fn an_extended_header_shares_the_fate_of_its_entry() {
        let [kept, dropped] = ["kept", "dropped"].map(|end| format!("/{}/{end}", "x".repeat(150)));
        let mut bytes = Vec::new();
        let mut writer = TarWriter::new(&mut bytes);
        let old = tar_of(&[&dropped, "/short", &kept]);
        let decide = |_: &mut TarWriter, path: &[u8], _: &Header| {
            let keep = path != dropped.as_bytes();
            Ok(if keep { Fate::Keep } else { Fate::Drop })
        };
        writer.rewrite(&old[..], decide).unwrap();
        writer.finish().unwrap();
        assert_eq!(bytes, tar_of(&["/short", &kept]));
    }

    #[test]
    fn unusual_entries_keep_the_bytes_that_users_have_stored() {
        let long = format!("/{}/{}", "d".repeat(98), "f".repeat(50));
        let mut bytes = Vec::new();
        let mut writer = TarWriter::new(&mut bytes);
        for path in ["/short", "/é", &long] {
            for uid in [1000, 1 << 21] {
                for item in [Item::Folder, Item::Program(b"1"), Item::Symlink(path)] {
                    let owner = Owner { uid, gid: 1 };
                    writer.add(path.as_bytes(), item, owner).unwrap();
                }
            }
        }
        writer.finish().unwrap();
        assert_eq!(
            crate::Digest::of(&bytes).hex(),
            "88fecc6f5069ef86331666c94f19d39a18f3e16597d4e8b65d5a45e008ae8711"
        );
    }
}
