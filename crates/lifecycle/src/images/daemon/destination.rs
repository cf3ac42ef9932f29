//! Where an image's layers wait until it is loaded: the launch cache, or temporary files.

use cnb_oci::Digest;
use cnb_oci::blob::Blob;
use cnb_oci::image::Image;
use cnb_oci::image::layer::Layer;
use cnb_oci::json::Object;

use crate::cache::Staged;
use crate::error::Result;
use crate::layer::upload::{Destination, Form, Packed};

pub(super) struct Waiting<'a> {
    pub(super) previous: Option<&'a Image>,
    pub(super) launch_cache: Option<Staged<'a>>,
}

impl Destination for Waiting<'_> {
    fn form(&self) -> Form {
        let temporary = || Form::TarIn(std::env::temp_dir());
        (self.launch_cache.as_ref()).map_or_else(temporary, Destination::form)
    }

    fn reuse(&self, diff_id: &Digest) -> Result<Option<Layer>> {
        let mut layers = self.previous.iter().flat_map(|image| &image.layers);
        let Some(layer) = layers.find(|layer| layer.diff_id == *diff_id) else {
            return Ok(None);
        };
        let Some(cache) = &self.launch_cache else {
            return Ok(Some(layer.clone()));
        };
        // A cold cache is filled, as Go fills it, or each later build would ask the daemon again.
        let cached = (cache.reuse(diff_id)).and_then(|it| it.map_or_else(|| cache.copy(layer), Ok));
        Ok(Some(cached.unwrap_or_else(|error| {
            warning!("Failed to add a layer to the launch cache: {error}");
            layer.clone()
        })))
    }

    fn add(&self, name: &str, packed: Packed) -> Result<Layer> {
        match (&self.launch_cache, packed) {
            (Some(cache), packed) => cache.add(name, packed),
            (None, Packed::Gzip(layer)) => Ok(layer),
            (
                None,
                Packed::Tar {
                    diff_id,
                    size,
                    file,
                },
            ) => {
                let blob = Blob::from_file(file.into_file(), diff_id.clone(), size);
                Ok(Layer::new(Object::new(), blob, diff_id))
            }
        }
    }
}
