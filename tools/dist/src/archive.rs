//! A `.tar.gz` whose bytes depend only on the files' names and contents.

use std::io;
use std::path::Path;

use flate2::Compression;
use flate2::read::GzDecoder;
use flate2::write::GzEncoder;

pub(crate) struct File {
    name: String,
    mode: u32,
    bytes: Vec<u8>,
}

impl File {
    pub(crate) fn text(name: &str, bytes: Vec<u8>) -> Self {
        Self {
            name: name.to_owned(),
            mode: 0o644,
            bytes,
        }
    }

    pub(crate) fn program(name: &str, bytes: Vec<u8>) -> Self {
        Self {
            mode: 0o755,
            ..Self::text(name, bytes)
        }
    }
}

/// 1980-01-01T00:00:01Z, which the lifecycle gives every file of an image.
const MODIFIED: u64 = 315_532_801;

/// An archive that holds the files in `folder`.
pub(crate) fn pack(folder: &str, files: &[File]) -> io::Result<Vec<u8>> {
    let mut archive = tar::Builder::new(GzEncoder::new(Vec::new(), Compression::best()));
    for file in files {
        let mut header = tar::Header::new_ustar();
        header.set_size(file.bytes.len() as u64);
        header.set_mode(file.mode);
        header.set_mtime(MODIFIED);
        header.set_uid(0);
        header.set_gid(0);
        archive.append_data(
            &mut header,
            Path::new(folder).join(&file.name),
            &*file.bytes,
        )?;
    }
    archive.into_inner()?.finish()
}

pub(crate) fn unpack(archive: &[u8], to: &Path) -> io::Result<()> {
    tar::Archive::new(GzDecoder::new(archive)).unpack(to)
}
