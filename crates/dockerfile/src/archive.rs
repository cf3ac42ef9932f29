//! The archives that `ADD` unpacks: a tar, plain or in gzip, bzip2, xz or zstd, whatever its name.

use std::io::{self, BufReader, Cursor, Read};
use std::path::{Path, PathBuf};

use cnb_oci::tar::header::BLOCK;

use crate::entry::{Kind, Owner};
use crate::error::{Error, Result};
use crate::writer::Writer;
use crate::{paths, tar};

/// Eight times what `xz -9` needs.
const MOST_XZ_KIB: u32 = 512 << 10;

type Peeked<'a> = io::Chain<Cursor<Vec<u8>>, Box<dyn Read + 'a>>;

/// The plain tar, if the file is an archive.
pub(crate) fn open<'a>(file: &'a mut dyn Read) -> Option<Box<dyn Read + 'a>> {
    let file = peek(Box::new(file))?;
    let start = file.get_ref().0.get_ref();
    let tar = peek(if tar::is_header(start) {
        Box::new(BufReader::new(file))
    } else if start.starts_with(b"BZh") {
        Box::new(bzip2::read::MultiBzDecoder::new(file))
    } else if start.starts_with(b"\xfd7zXZ\0") {
        let file = BufReader::new(file);
        Box::new(lzma_rust2::XzReader::new_mem_limit(file, true, MOST_XZ_KIB))
    } else {
        Box::new(cnb_oci::tar::layer::decompress(file).ok()?)
    })?;
    tar::is_header(tar.get_ref().0.get_ref()).then(|| Box::new(tar) as Box<dyn Read>)
}

/// The same stream, with its first block in view.
fn peek<'a>(mut stream: Box<dyn Read + 'a>) -> Option<Peeked<'a>> {
    let mut start = Vec::new();
    stream
        .by_ref()
        .take(BLOCK as u64)
        .read_to_end(&mut start)
        .ok()?;
    Some(Cursor::new(start).chain(stream))
}

/// To the archive `destination` is `/`, so that no name and no link leads out of it.
pub(crate) fn unpack(
    mut tar: Box<dyn Read + '_>,
    destination: &Path,
    chown: Option<Owner>,
    writer: &mut Writer,
) -> Result<()> {
    let place = |name: &Path| paths::resolve_folders_in(destination, &within(name)?);
    tar::each_entry(&mut tar, &mut |name, mut entry, content| {
        let path = place(name)?;
        let Some(folder) = path.parent().filter(|_| path != destination) else {
            return Ok(());
        };
        if let Kind::HardLink(target) = &mut entry.kind {
            *target = place(target)?;
        }
        entry.owner = chown.unwrap_or(entry.owner);
        writer.make_folders(folder, chown.unwrap_or_default())?;
        writer.put(&path, &entry, content)
    })?;
    // The compressor's checksum is at the end.
    io::copy(&mut tar, &mut io::sink())?;
    Ok(())
}

fn within(name: &Path) -> Result<PathBuf> {
    if cnb_oci::path::clean(name).starts_with("..") {
        return Err(Error::new(format_args!(
            "{} is outside of the destination",
            name.display()
        ))
        .cure("make the archive without .. in its names"));
    }
    Ok(paths::clean(name))
}
