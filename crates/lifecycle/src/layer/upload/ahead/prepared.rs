//! Layers that were packed ahead, as the export finds them.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, Seek};
use std::os::fd::AsRawFd;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use cnb_oci::image::layer::Layer;
use cnb_oci::sync::lock;
use cnb_oci::{Digest, threads};
use nix::fcntl::{AT_FDCWD, AtFlags};
use nix::unistd::linkat;
use tempfile::NamedTempFile;

use crate::layer::damaged::DamagedBlobs;
use crate::layer::upload::destination::{Form, Packed};
use crate::layer::upload::early_upload::EarlyUpload;

const CANCELLED_AT_ONCE: usize = 16;

/// By folder. What is left when it is dropped is cancelled.
#[derive(Default)]
pub(crate) struct PreparedLayers(Mutex<HashMap<PathBuf, Prepared>>);

impl PreparedLayers {
    pub(in crate::layer::upload) fn take(&self, folder: &Path) -> Option<Prepared> {
        lock(&self.0).remove(folder)
    }
}

impl From<HashMap<PathBuf, Prepared>> for PreparedLayers {
    fn from(layers: HashMap<PathBuf, Prepared>) -> Self {
        Self(Mutex::new(layers))
    }
}

impl Drop for PreparedLayers {
    fn drop(&mut self) {
        let layers = std::mem::take(&mut *lock(&self.0));
        threads::map(CANCELLED_AT_ONCE, layers.into_values(), drop);
    }
}

/// A layer as it was when its buildpack had ended. Each pair is the image's and the cache's.
pub(crate) struct Prepared {
    pub(crate) diff_id: Digest,
    pub(crate) size: u64,
    pub(super) gzip: Option<Layer>,
    pub(super) tars: [Option<Arc<File>>; 2],
    pub(super) uploads: [Option<EarlyUpload>; 2],
}

impl Prepared {
    /// Those of the `wanted` forms that it has. Only now does any of it become visible, so the
    /// caller must have shown that the layer still has this diff ID.
    pub(crate) fn publish(
        mut self,
        name: &str,
        wanted: &[Option<Form>; 2],
        damaged: &DamagedBlobs,
    ) -> [Option<Packed>; 2] {
        [0, 1].map(|side| match wanted[side].as_ref()? {
            Form::Gzip => {
                let layer = self.gzip.clone()?;
                let upload = self.uploads[side].take();
                if let Some(upload) = upload.filter(|_| !damaged.contains(&layer.blob)) {
                    upload.complete(name, &layer.blob);
                }
                Some(Packed::Gzip(layer))
            }
            Form::TarIn(folder) => Some(Packed::Tar {
                file: named_in(folder, self.tars[side].as_ref()?).ok()?,
                diff_id: self.diff_id.clone(),
                size: self.size,
            }),
        })
    }
}

/// Only a file that was made with `O_TMPFILE` can be given a name. Any other is copied.
fn named_in(folder: &Path, mut file: &File) -> io::Result<NamedTempFile> {
    let nameless = format!("/proc/self/fd/{}", file.as_raw_fd());
    let linked = tempfile::Builder::new().make_in(folder, |path| {
        let copy = file.try_clone()?;
        linkat(
            AT_FDCWD,
            &*nameless,
            AT_FDCWD,
            path,
            AtFlags::AT_SYMLINK_FOLLOW,
        )?;
        Ok(copy)
    });
    linked.or_else(|_| {
        let mut copy = NamedTempFile::new_in(folder)?;
        file.rewind()?;
        io::copy(&mut file, copy.as_file_mut())?;
        Ok(copy)
    })
}
