//! Where the blocks of one reading are written, in one form.

use std::fs::File;
use std::io::Write;
use std::path::Path;
use std::sync::Arc;

use cnb_oci::blob::{Blob, Origin, Section};
use cnb_oci::digest::Hashing;
use cnb_oci::image::layer::{Layer, Spool};
use cnb_oci::manifest::media::{self, Family};
use cnb_oci::{Digest, gzip};
use tempfile::NamedTempFile;

use super::blocks::Block;
use super::destination::{Form, Packed};
use super::growing_file::GrowingFile;
use crate::error::{Context, Error, Result};

/// A layer that compresses to no more than this needs no file, and so no descriptor.
const IN_MEMORY: usize = 128 << 10;

pub(super) enum Output<'a> {
    Gzip(Box<gzip::Writer<Spool>>),
    /// Gzip that is uploaded meanwhile.
    Streamed(Box<gzip::Writer<Hashing<GrowingFile>>>),
    Tar(NamedTempFile, &'a Path),
}

impl<'a> Output<'a> {
    pub(super) fn new(form: &'a Form) -> Result<Self> {
        Ok(match form {
            Form::Gzip => Self::Gzip(Box::new(gzip::Writer::new(Spool::new(IN_MEMORY)))),
            Form::TarIn(folder) => {
                let file = NamedTempFile::new_in(folder).at(folder);
                let is_temporary = *folder == std::env::temp_dir();
                let explain = |it| {
                    if is_temporary {
                        in_temporary_folder(it)
                    } else {
                        it
                    }
                };
                Self::Tar(file.map_err(explain)?, folder)
            }
        })
    }

    pub(super) fn streamed(file: GrowingFile) -> Self {
        Self::Streamed(Box::new(gzip::Writer::new(Hashing::new(file))))
    }

    pub(super) fn write(&mut self, block: &Block) -> Result<()> {
        match self {
            Self::Gzip(gzip) => gzip.append(&block.gzip).map_err(in_temporary_folder),
            Self::Streamed(gzip) => gzip.append(&block.gzip).map_err(in_temporary_folder),
            Self::Tar(file, folder) => file.as_file().write_all(&block.tar).at(folder),
        }
    }

    pub(super) fn finish(self, diff_id: &Digest, size: u64) -> Result<Packed> {
        let diff_id = diff_id.clone();
        Ok(match self {
            Self::Gzip(gzip) => {
                let spool = gzip.finish().map_err(in_temporary_folder)?;
                Packed::Gzip(spool.into_layer(diff_id))
            }
            Self::Streamed(gzip) => {
                let hash = gzip.finish().map_err(in_temporary_folder)?;
                let (digest, length) = (hash.digest(), hash.length());
                let file = hash.into_inner().finish();
                Packed::Gzip(gzip_layer_in(file, digest, length, diff_id))
            }
            Self::Tar(file, _) => Packed::Tar {
                diff_id,
                size,
                file,
            },
        })
    }
}

pub(super) fn gzip_layer_in(file: Arc<File>, digest: Digest, size: u64, diff_id: Digest) -> Layer {
    let origin = Origin::Section(Section {
        file,
        offset: 0,
        length: size,
    });
    let blob = Blob {
        digest,
        size,
        origin,
    };
    Layer::with_media_type(media::GZIP_LAYER.name(Family::Oci), blob, diff_id)
}

fn in_temporary_folder(error: impl Into<Error>) -> Error {
    let error = error.into();
    if error.hints.iter().any(|hint| hint.contains("TMPDIR")) {
        return error;
    }
    error.hint("new layers wait in /tmp, or in TMPDIR; it must exist, and the user must be able to write there")
}
