//! Blobs that a store holds with other bytes than their digest says.
//!
//! A registry takes no upload of a digest that it has, however damaged its copy, and it shares
//! that copy between repositories. So the only cure is the same layer under another digest.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use cnb_oci::blob::{Blob, scratch_file};
use cnb_oci::config::Config;
use cnb_oci::digest::Hashing;
use cnb_oci::image::Image;
use cnb_oci::image::encode::encode;
use cnb_oci::image::layer::Layer;
use cnb_oci::image::tree::Tree;
use cnb_oci::registry::Repository;
use cnb_oci::sync::lock;
use cnb_oci::{Digest, Error as Failure, limits};

use crate::error::{Error, Result};
use crate::log::progress;

/// In the layers directory: the list, on its way from the analyzer and the restorer to an exporter
/// in another process, which could only find the damage by downloading every layer.
const LIST: &str = ".dropped-cache-layers";
/// Where a gzip header has its date, which no reader looks at (RFC 1952, section 2.3).
const DATE: std::ops::Range<usize> = 4..8;

pub(crate) struct DamagedBlobs {
    /// The oldest first.
    digests: Mutex<Vec<Digest>>,
    list: PathBuf,
    is_for_another_process: bool,
}

impl DamagedBlobs {
    /// With what earlier phases have found.
    pub(crate) fn read(layers_dir: &Path, is_for_another_process: bool) -> Self {
        let list = layers_dir.join(LIST);
        let is_file = fs::symlink_metadata(&list).is_ok_and(|it| it.is_file());
        let text = is_file.then(|| fs::read_to_string(&list).ok()).flatten();
        let lines = text.iter().flat_map(|text| text.lines());
        Self {
            digests: Mutex::new(lines.filter_map(Digest::parse).collect()),
            list,
            is_for_another_process,
        }
    }

    pub(crate) fn contains(&self, blob: &Blob) -> bool {
        lock(&self.digests).contains(&blob.digest)
    }

    pub(crate) fn all(&self) -> Vec<Digest> {
        lock(&self.digests).clone()
    }

    /// Adds what an earlier build has found.
    pub(crate) fn recall(&self, earlier: impl IntoIterator<Item = Digest>) {
        let mut digests = lock(&self.digests);
        let unknown = earlier.into_iter().filter(|it| !digests.contains(it));
        let unknown: Vec<_> = unknown.collect();
        digests.splice(..0, unknown);
    }

    /// Looks into a failure to read the layer, and says whether its blob is to blame.
    pub(crate) fn examine(&self, layer: &Layer, failure: &Failure) -> bool {
        let is_damaged = is_damage(failure)
            .or_else(|| {
                // The disk, or a tar that is sound and cannot be unpacked here, fails so too.
                let again = layer.read(|_| Ok(())).err()?;
                Some(is_damage(&again).unwrap_or(true))
            })
            .unwrap_or(false);
        if is_damaged {
            self.insert(&layer.blob.digest);
        }
        is_damaged
    }

    /// Looks into a failure to read an image's manifest or config. The same build would write the
    /// same one again.
    pub(crate) fn examine_document(&self, failure: &Failure) {
        match failure {
            Failure::In { source, .. } => self.examine_document(source),
            Failure::DigestMismatch { expected, .. } => self.insert(expected),
            // One of the wrong length.
            Failure::Malformed { what, .. } => {
                (what.split(' ').filter_map(Digest::parse)).for_each(|it| self.insert(&it));
            }
            _ => {}
        }
    }

    /// Asks the repository whether it has the blob, and has it at its right length.
    pub(crate) fn is_whole_in(&self, repository: &Repository, blob: &Blob) -> Result<bool> {
        let is_there = repository.holds(blob)?;
        if repository.is_damaged(&blob.digest) {
            self.insert(&blob.digest);
            return Ok(false);
        }
        Ok(is_there)
    }

    fn insert(&self, digest: &Digest) {
        let mut digests = lock(&self.digests);
        if digests.contains(digest) {
            return;
        }
        digests.push(digest.clone());
        if self.is_for_another_process {
            let list = File::options().append(true).create(true).open(&self.list);
            if let Err(error) = list.and_then(|mut list| writeln!(list, "{digest}")) {
                warning!("The exporter will not learn that blob {digest} is damaged: {error}");
            }
        }
    }

    /// After an export, which has replaced them all.
    pub(crate) fn remove_list(&self) {
        let _ = fs::remove_file(&self.list);
    }

    /// Gets the layer into a repository under a digest that is sound there. The result holds no
    /// file open, since there may be more layers than descriptors.
    pub(crate) fn upload(&self, to: &Repository, what: &str, mut layer: Layer) -> Result<Layer> {
        loop {
            layer = self.avoid(layer)?;
            match progress::upload(to, what, &layer.blob) {
                // Its copy turned out to have another length.
                Err(_) if to.is_damaged(&layer.blob.digest) => self.insert(&layer.blob.digest),
                blob => {
                    layer.blob = blob?;
                    return Ok(layer);
                }
            }
        }
    }

    /// The layer itself, or else the same tar in a blob that no store has spoilt.
    pub(crate) fn avoid(&self, mut layer: Layer) -> Result<Layer> {
        let mut date = 0;
        while self.contains(&layer.blob) {
            date += 1;
            layer = dated(&layer, date)?;
        }
        Ok(layer)
    }

    /// The image itself, or else the same with line ends after its config, so that neither that nor
    /// the manifest has a damaged digest. If `previous` is this image with such line ends, they
    /// stay: nothing else remembers why they are there.
    pub(crate) fn avoid_documents(&self, image: Image, previous: Option<&Image>) -> Result<Image> {
        const MOST_RECALLED: usize = 8;
        let config = image.config_blob().read(limits::DOCUMENT, "config")?;
        let padded = |count| Blob::from_bytes([&config[..], &b"\n".repeat(count)].concat());
        let before = previous.map(Image::config_blob).filter(|before| {
            let extra = before.size.saturating_sub(config.len() as u64);
            (1..=MOST_RECALLED as u64).contains(&extra)
        });
        let recalled =
            before.and_then(|it| (1..=MOST_RECALLED).find(|n| padded(*n).digest == it.digest));
        if recalled.is_none() && lock(&self.digests).is_empty() {
            return Ok(image);
        }
        let mut count = recalled.unwrap_or(0);
        loop {
            let mut other =
                Image::new(padded(count), Config::parse(&config)?, image.layers.clone());
            (other.manifest, other.family) = (image.manifest.clone(), image.family);
            let manifest = encode(&Tree::Image(Box::new(other.clone())), None)?
                .root
                .blob;
            if !self.contains(&other.config_blob()) && !self.contains(&manifest) {
                return Ok(other);
            }
            count += 1;
        }
    }
}

/// `None` if the failure does not tell.
fn is_damage(failure: &Failure) -> Option<bool> {
    match failure {
        Failure::In { source, .. } => is_damage(source),
        Failure::DigestMismatch { .. } => Some(true),
        Failure::Io { source, .. } if source.kind() == io::ErrorKind::NotFound => Some(false),
        Failure::Io { .. }
        | Failure::Malformed { .. }
        | Failure::Refused(_)
        | Failure::TooLarge { .. } => None,
        _ => Some(false),
    }
}

fn dated(layer: &Layer, date: u32) -> Result<Layer> {
    let (mut gzip, mut header) = (layer.blob.open()?, [0; DATE.end]);
    gzip.read_exact(&mut header)?;
    if !header.starts_with(b"\x1f\x8b") {
        let digest = &layer.blob.digest;
        return Err(Error::new(format_args!("blob {digest} is damaged")));
    }
    header[DATE].copy_from_slice(&date.to_le_bytes());
    let mut copy = Hashing::new(scratch_file()?);
    io::copy(&mut header.chain(gzip), &mut copy)?;
    let (digest, size) = (copy.digest(), copy.length());
    let blob = Blob::from_file(copy.into_inner(), digest, size);
    Ok(Layer::with_media_type(
        layer.media_type(),
        blob,
        layer.diff_id.clone(),
    ))
}

#[cfg(test)]
mod tests {
    use cnb_oci::blob::Origin;

    use super::*;

    fn failure_of(layer: &Layer) -> Failure {
        layer.read(|_| Ok(())).unwrap_err()
    }

    fn spoilt(layer: &Layer) -> Layer {
        let mut bytes = layer.blob.read(1 << 20, "").unwrap();
        bytes[12] ^= 1;
        let mut spoilt = layer.clone();
        spoilt.blob.origin = Origin::Memory(bytes.into());
        spoilt
    }

    #[test]
    fn a_digest_is_avoided_in_the_next_phase_however_often_it_was_damaged() {
        let layers = tempfile::tempdir().unwrap();
        let sound = Layer::build(|_| Ok(())).unwrap();
        let mut digests = vec![sound.blob.digest.clone()];
        let mut latest = sound.clone();
        for _ in 0..3 {
            let found = spoilt(&latest);
            assert!(DamagedBlobs::read(layers.path(), true).examine(&found, &failure_of(&found)));
            let exporter = DamagedBlobs::read(layers.path(), false);
            latest = exporter.avoid(sound.clone()).unwrap();
            latest.read(|_| Ok(())).unwrap();
            assert!(!digests.contains(&latest.blob.digest));
            digests.push(latest.blob.digest.clone());
        }
    }

    #[test]
    fn a_busy_registry_or_a_full_disk_is_no_damage() {
        let damaged = DamagedBlobs::read(Path::new("/nonexistent"), false);
        let sound = Layer::build(|_| Ok(())).unwrap();
        let busy = Failure::Transient {
            request: String::new(),
            problem: String::new(),
            retry_after: None,
        };
        assert!(!damaged.examine(&spoilt(&sound), &busy));
        let full = Failure::io("", io::ErrorKind::StorageFull.into());
        assert!(!damaged.examine(&sound, &full));
        assert!(damaged.examine(&spoilt(&sound), &full));
    }
}
