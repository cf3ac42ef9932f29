//! How many layers an image may have.

use cnb_oci::image::Image;

/// `maxLayerDepth` in Docker's layer store.
const MOST_LAYERS: usize = 125;

/// What to tell the user of an image that Docker would refuse.
pub fn warning(image: &Image) -> Option<String> {
    let count = image.layers.len();
    (count > MOST_LAYERS).then(|| {
        format!(
            "The image has {count} layers, and Docker refuses more than {MOST_LAYERS} with \
             \"max depth exceeded\"; have the buildpacks make fewer launch layers or slices"
        )
    })
}
