//! Where an image's layers wait until it is loaded: the launch cache, or temporary files.

use cnb_oci::Digest;
use cnb_oci::blob::Blob;
use cnb_oci::daemon::Daemon;
use cnb_oci::image::layer::Layer;

use crate::cache::Staged;
use crate::error::{Context, Error, Result};
use crate::images::found::Found;
use crate::layer::upload::{Destination, Form, Packed};

pub(super) struct LoadQueue<'a> {
    pub(super) daemon: &'a Daemon,
    pub(super) previous: Option<&'a Found>,
    pub(super) launch_cache: Option<Staged<'a>>,
}

impl LoadQueue<'_> {
    /// Its copy in the launch cache, if one can be made.
    fn cached(&self, layer: &Layer) -> Layer {
        let copied = self.launch_cache.as_ref().map(|cache| cache.copy(layer));
        let copied = copied.and_then(|it| it.inspect_err(warn).ok());
        copied.unwrap_or_else(|| layer.clone())
    }

    /// None if the image has been pruned since it was found, so that a layer on disk is packed.
    fn in_previous_image(&self, diff_id: &Digest) -> Result<Option<&Layer>> {
        let Some(Found { id, image }) = self.previous else {
            return Ok(None);
        };
        Ok(match image.position(diff_id) {
            Some(at) if self.daemon.id(&format!("sha256:{id}"))?.is_some() => image.layers.get(at),
            _ => None,
        })
    }
}

fn warn(error: &Error) {
    warning!("Failed to add a layer to the launch cache: {error}");
}

impl Destination for LoadQueue<'_> {
    fn form(&self) -> Form {
        let temporary = || Form::TarIn(std::env::temp_dir());
        (self.launch_cache.as_ref()).map_or_else(temporary, Destination::form)
    }

    fn reuse(&self, diff_id: &Digest) -> Result<Option<Layer>> {
        // The launch cache comes first, as in Go: the previous image may be gone, or squashed.
        let cached = self.launch_cache.as_ref().map(|cache| cache.reuse(diff_id));
        if let Some(layer) = cached.and_then(|it| it.inspect_err(warn).ok()?) {
            return Ok(Some(layer));
        }
        // A cold cache is filled, as Go fills it, or each later build would ask the daemon again.
        Ok(self.in_previous_image(diff_id)?.map(|it| self.cached(it)))
    }

    fn add(&self, name: &str, packed: Packed) -> Result<Layer> {
        let (diff_id, size, file) = match &packed {
            Packed::Gzip(layer) => return Ok(self.cached(layer)),
            Packed::Tar {
                diff_id,
                size,
                file,
            } => (diff_id.clone(), *size, file),
        };
        // Open, it outlasts its name, which is gone if the launch cache does not take it.
        let open = file.as_file().try_clone().at(file.path())?;
        let cached = (self.launch_cache.as_ref()).map(|cache| cache.add(name, packed));
        let cached = cached.and_then(|it| it.inspect_err(warn).ok());
        Ok(cached.unwrap_or_else(|| Layer::uncompressed(Blob::from_file(open, diff_id, size))))
    }
}
