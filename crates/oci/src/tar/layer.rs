//! Reading a layer's tar stream. Nothing is ever unpacked.

use std::collections::BTreeMap;
use std::io::{self, BufRead, BufReader, Read};

use tar::EntryType;

use crate::limits::{self, CHUNK};
use crate::path::clean_bytes;
use crate::tar::reader::{Guarded, Headers, Names, each_entry};

/// How a stream is compressed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Compression {
    /// It is not.
    None,
    /// With gzip.
    Gzip,
    /// With Zstandard.
    Zstd,
}

impl Compression {
    /// By content: media types are too often wrong, and archives have none.
    pub fn sniff(reader: &mut impl Read) -> io::Result<(Self, Vec<u8>)> {
        let mut start = Vec::new();
        reader.take(4).read_to_end(&mut start)?;
        let compression = match start[..] {
            [0x1f, 0x8b, ..] => Self::Gzip,
            [0x28, 0xb5, 0x2f, 0xfd] | [0x50..=0x5f, 0x2a, 0x4d, 0x18] => Self::Zstd,
            _ => Self::None,
        };
        Ok((compression, start))
    }
}

/// The content of a gzip, zstd or uncompressed stream.
pub fn decompress<'a>(mut reader: impl Read + 'a) -> io::Result<Box<dyn BufRead + 'a>> {
    let (compression, start) = Compression::sniff(&mut reader)?;
    let input = BufReader::with_capacity(CHUNK, io::Cursor::new(start).chain(reader));
    Ok(match compression {
        Compression::None => Box::new(input),
        Compression::Gzip => Box::new(crate::gzip::Reader::new(input)),
        Compression::Zstd => {
            let output = zstd::Decoder::with_buffer(input)?;
            Box::new(BufReader::with_capacity(CHUNK, output))
        }
    })
}

/// An entry's name as an absolute path with no `.`, `..` or repeated slash. The root is empty.
pub fn absolute(name: &[u8]) -> Vec<u8> {
    let path = clean_bytes(&[b"/", name].concat());
    if path == b"/" { Vec::new() } else { path }
}

/// Where a symbolic link at the absolute `path` leads.
pub fn resolve_link(path: &[u8], target: &[u8]) -> Vec<u8> {
    if target.starts_with(b"/") {
        absolute(target)
    } else {
        absolute(&[path, b"/../", target].concat())
    }
}

/// Whether `path` is `tree` or lies under it.
pub fn is_within(path: &[u8], tree: &[u8]) -> bool {
    matches!(path.strip_prefix(tree), Some([] | [b'/', ..]))
}

/// The tree that an entry of this name removes from the layers below, if it is a whiteout.
pub fn whiteout(path: &[u8]) -> Option<Vec<u8>> {
    let (folder, name) = path.split_at(memchr::memrchr(b'/', path)?);
    match name.strip_prefix(b"/.wh.")? {
        b".wh..opq" => Some(folder.to_vec()),
        removed => Some([folder, b"/", removed].concat()),
    }
}

/// Calls `visit` with each entry and its absolute path.
pub fn walk<R: Read>(
    tar: R,
    mut visit: impl FnMut(Vec<u8>, &mut tar::Entry<Guarded<R>>) -> io::Result<()>,
) -> io::Result<()> {
    each_entry(tar, Headers::Applied, |entry, names| {
        visit(absolute(&names.path), entry)
    })
}

/// What a layer puts at a path.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Node {
    /// A regular file.
    File {
        /// Its permissions.
        mode: u32,
        /// All of it.
        content: Vec<u8>,
    },
    /// A symbolic link, with its target as it stands.
    Symlink(Vec<u8>),
    /// A hard link to this absolute path.
    HardLink(Vec<u8>),
    /// A folder, a device, or a whiteout of what a lower layer has there.
    NoFile,
}

/// What an uncompressed layer has at each of these absolute paths. Untouched paths are left out.
pub fn find(tar: impl Read, paths: &[Vec<u8>]) -> io::Result<BTreeMap<Vec<u8>, Node>> {
    let mut found = BTreeMap::new();
    each_entry(tar, Headers::Applied, |entry, Names { path, target }| {
        let path = absolute(&path);
        if let Some(tree) = whiteout(&path) {
            for hidden in paths.iter().filter(|path| is_within(path, &tree)) {
                found.entry(hidden.clone()).or_insert(Node::NoFile);
            }
        } else if paths.contains(&path) {
            let node = match entry.header().entry_type() {
                EntryType::Symlink => Node::Symlink(target),
                EntryType::Link => Node::HardLink(absolute(&target)),
                EntryType::Regular => Node::File {
                    mode: entry.header().mode()?,
                    content: limits::read(entry, limits::DOCUMENT, path.escape_ascii())?,
                },
                _ => Node::NoFile,
            };
            found.insert(path, node);
        }
        Ok(())
    })?;
    Ok(found)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_of_a_name_gives_one_path() {
        for name in ["/cnb/x", "cnb/x", "./cnb//x/", "../../cnb/y/../x"] {
            assert_eq!(absolute(name.as_bytes()), b"/cnb/x", "{name}");
        }
        assert_eq!(resolve_link(b"/cnb/a/x", b"../b/y"), b"/cnb/b/y");
    }

    /// `umoci insert` writes such layers.
    #[test]
    fn a_tar_may_end_with_its_last_file_but_not_inside_it() {
        use crate::tar::Owner;
        use crate::tar::writer::{Fate, Item, TarWriter};

        let mut whole = Vec::new();
        let mut writer = TarWriter::new(&mut whole);
        (writer.add(b"/a", Item::Document(b"content"), Owner::ROOT)).unwrap();
        writer.finish().unwrap();
        let found = |length: usize| find(&whole[..length], &[b"/a".to_vec()]).ok();
        let copied = |length: usize| {
            let mut copy = Vec::new();
            let mut writer = TarWriter::new(&mut copy);
            (writer.rewrite(&whole[..length], |_, _, _| Ok(Fate::Keep))).ok()?;
            writer.finish().map(|()| copy).ok()
        };
        assert_eq!(found(whole.len()).unwrap().len(), 1);
        for length in [512 + 7, 512 + 8, 1023, 1024] {
            assert_eq!(found(length), found(whole.len()), "{length}");
            assert_eq!(copied(length).as_ref(), Some(&whole), "{length}");
        }
        for length in [511, 512, 512 + 6] {
            assert_eq!((found(length), copied(length)), (None, None), "{length}");
        }
    }

    #[test]
    fn a_long_name_may_hold_a_newline_and_even_a_record() {
        use crate::tar::writer::{Fate, TarWriter};
        use crate::tar::{Header, Kind, Owner};

        let path = format!("/{}\n15 path=/other\n", "x".repeat(200)).into_bytes();
        let target = format!("{}\nend", "y".repeat(200)).into_bytes();
        let mut tar = Vec::new();
        Header::new(b"/first", Kind::File { size: 1 }, 0o644, Owner::ROOT).write(&mut tar);
        tar.extend([0; 512]);
        let link = Kind::Symlink {
            target: target[..].into(),
        };
        Header::new(&path, link, 0o777, Owner::ROOT).write(&mut tar);

        let found = find(&tar[..], &[path.clone(), b"/other".to_vec()]).unwrap();
        assert_eq!(
            found,
            BTreeMap::from([(path.clone(), Node::Symlink(target))])
        );
        let mut seen = Vec::new();
        let note = |_: &mut TarWriter, path: &[u8], _: &tar::Header| {
            seen.push(path.to_vec());
            Ok(Fate::Drop)
        };
        TarWriter::new(&mut io::sink())
            .rewrite(&tar[..], note)
            .unwrap();
        assert_eq!(seen, [b"/first".to_vec(), path]);
    }

    #[test]
    fn whiteouts_name_the_tree_they_hide() {
        assert_eq!(whiteout(b"/cnb/.wh.x").unwrap(), b"/cnb/x");
        assert_eq!(whiteout(b"/cnb/.wh..wh..opq").unwrap(), b"/cnb");
        assert_eq!(whiteout(b"/cnb/x"), None);
        assert!(!is_within(b"/cnb/xy", b"/cnb/x"));
    }
}
