//! One layer: reading it as a verified stream, and making a new one.

use std::collections::BTreeMap;
use std::io::{self, BufWriter, Read, Write};
use std::path::Path;
use std::sync::Arc;

use flate2::write::GzEncoder;
use tempfile::{SpooledData, SpooledTempFile};

use crate::blob::{Blob, Origin, scratch_name};
use crate::digest::{Digest, Hashing};
use crate::error::{Error, Named, Result};
use crate::gzip;
use crate::json::Object;
use crate::limits::CHUNK;
use crate::manifest::Descriptor;
use crate::manifest::media::{self, Family};
use crate::sync::OnceMap;
use crate::tar::extract::unpack_blob;
use crate::tar::layer::{self, Node};
use crate::tar::writer::TarWriter;

/// A new layer that compresses to more than this goes to a temporary file.
const IN_MEMORY: usize = 4 << 20;

/// A tar of changes to a file system, as it is stored.
#[derive(Clone)]
pub struct Layer {
    /// The fields of [`Self::descriptor`], or none.
    pub descriptor: Object,
    /// Its content, which may be compressed.
    pub blob: Blob,
    /// The digest of the uncompressed tar.
    pub diff_id: Digest,
    /// Shared by its clones, so that a run image is compressed once for all the images on it.
    compressed: Arc<OnceMap<(), Self>>,
}

impl Layer {
    /// From the fields of its descriptor.
    pub fn new(descriptor: Object, blob: Blob, diff_id: Digest) -> Self {
        Self {
            descriptor,
            blob,
            diff_id,
            compressed: Arc::default(),
        }
    }

    /// A layer whose blob is its tar. It is compressed when a manifest has to list it.
    pub fn uncompressed(tar: Blob) -> Self {
        let diff_id = tar.digest.clone();
        Self::new(Object::new(), tar, diff_id)
    }

    /// A layer whose descriptor has no more than it must.
    pub fn with_media_type(media_type: &str, blob: Blob, diff_id: Digest) -> Self {
        let descriptor = Descriptor::new(media_type, &blob.digest, blob.size);
        Self::new(descriptor.into(), blob, diff_id)
    }

    /// How a manifest lists it. An uncompressed layer of an archive or a daemon has none.
    pub fn descriptor(&self) -> Option<Descriptor> {
        (!self.descriptor.is_empty()).then(|| self.descriptor.clone().into())
    }

    /// Empty if it has no descriptor.
    pub fn media_type(&self) -> &str {
        media::media_type(&self.descriptor)
    }

    /// Whether it is fetched from URLs of its own. Its licence may forbid a copy.
    pub fn is_foreign(&self) -> bool {
        self.descriptor().is_some_and(|it| !it.urls().is_empty())
    }

    /// Unpacks a layer that holds `folder` alone. See [`crate::tar::extract`].
    pub fn unpack(&self, folder: &Path) -> Result<()> {
        unpack_blob(self.blob.open()?, &self.diff_id, folder)
    }

    /// Hands `consume` the uncompressed tar. The result counts only if the blob's digest and
    /// the diff ID both hold.
    pub fn read<T>(&self, consume: impl FnOnce(&mut dyn Read) -> io::Result<T>) -> Result<T> {
        let what = format!("layer {}", self.diff_id);
        let mut blob = self.blob.open()?;
        let result = layer::decompress(&mut blob).and_then(|tar| {
            let mut tar = Hashing::new(tar);
            let value = consume(&mut tar)?;
            io::copy(&mut tar, &mut io::sink())?;
            Ok((value, tar.digest()))
        });
        let result = result.named(&what);
        if matches!(result, Ok(_) | Err(Error::Io { .. })) {
            // Damage shows first as bad gzip or tar, but the digest is the better explanation.
            io::copy(&mut blob, &mut io::sink()).named(&what)?;
        }
        let (value, diff_id) = result?;
        self.diff_id.check(diff_id, what)?;
        Ok(value)
    }

    /// What it has at each of these absolute paths.
    pub fn find(&self, paths: &[Vec<u8>]) -> Result<BTreeMap<Vec<u8>, Node>> {
        self.read(|tar| layer::find(tar, paths))
    }

    /// What it has at one absolute path.
    pub fn find_one(&self, path: &[u8]) -> Result<Option<Node>> {
        Ok(self.find(&[path.to_vec()])?.into_values().next())
    }

    /// A small layer of the entries that `fill` writes. It is one plain gzip stream, since the
    /// digests that users have stored must come out again.
    pub fn build(fill: impl FnOnce(&mut TarWriter) -> io::Result<()>) -> io::Result<Self> {
        let gzip = GzEncoder::new(Spool::new(IN_MEMORY), flate2::Compression::default());
        let mut output = BufWriter::with_capacity(CHUNK, Hashing::new(gzip));
        let mut tar = TarWriter::new(&mut output);
        fill(&mut tar)?;
        tar.finish()?;
        let tar = output
            .into_inner()
            .map_err(io::IntoInnerError::into_error)?;
        let diff_id = tar.digest();
        Ok(tar.into_inner().finish()?.into_layer(diff_id))
    }

    /// A layer that `fill` writes while reading this one. If the content comes out the same,
    /// so does the blob, whoever compressed it.
    pub fn rewrite(
        &self,
        fill: impl FnOnce(&mut TarWriter, &mut dyn Read) -> io::Result<()>,
    ) -> Result<Option<Self>> {
        let new = self.read(|old| Self::build(|tar| fill(tar, old)))?;
        Ok((new.diff_id != self.diff_id).then_some(new))
    }

    /// The layer as a manifest can list it.
    pub fn described(&self) -> Result<Self> {
        if !self.descriptor.is_empty() {
            return Ok(self.clone());
        }
        self.compressed.get((), || {
            let mut spool = Spool::new(IN_MEMORY);
            gzip::copy(self.blob.open()?, &mut spool).named(scratch_name())?;
            // The blob is the tar, and reading it has checked its digest.
            Ok(spool.into_layer(self.blob.digest.clone()))
        })
    }
}

/// Collects the gzip stream of a new layer.
pub struct Spool(Hashing<SpooledTempFile>);

impl Spool {
    /// Beyond `in_memory` bytes, it moves to a file with no name.
    pub fn new(in_memory: usize) -> Self {
        Self(Hashing::new(SpooledTempFile::new(in_memory)))
    }

    /// The layer of all that was written.
    pub fn into_layer(self, diff_id: Digest) -> Layer {
        let (digest, size) = (self.0.digest(), self.0.length());
        let blob = match self.0.into_inner().into_inner() {
            SpooledData::InMemory(bytes) => Blob {
                digest,
                size,
                origin: Origin::Memory(bytes.into_inner().into()),
            },
            SpooledData::OnDisk(file) => Blob::from_file(file, digest, size),
        };
        let media_type = media::GZIP_LAYER.name(Family::Oci);
        Layer::with_media_type(media_type, blob, diff_id)
    }
}

/// Names its own failures, which would otherwise be blamed on the layer being read.
impl Write for Spool {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let named = |source| Error::io(scratch_name(), source).into();
        self.0.write(bytes).map_err(named)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
