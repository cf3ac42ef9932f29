//! What the run extender left: the layers that it added to the run image, and the new config.

use std::fs;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use cnb_oci::blob::Origin;
use cnb_oci::config::describes_a_layer;
use cnb_oci::digest::Hashing;
use cnb_oci::gzip;
use cnb_oci::image::Image;
use cnb_oci::image::layer::{Layer, Spool};
use cnb_oci::tar::layer::decompress;
use cnb_spec::platform::Analyzed;

use crate::error::{Code, Context, Error, Result};
use crate::images::Found;
use crate::images::config::ImageConfig;
use crate::images::sparse_layout::SparseLayout;
use crate::inputs::Inputs;
use crate::layer::normalized::Normalized;
use crate::layer::upload::{Destination, Packed, Placed};
use crate::log::summary::LayerRow;

const CREATED_BY: &str = "Created by extension: ";

#[derive(Default)]
pub(super) struct Extended {
    pub(super) layers: Vec<ExtensionLayer>,
    /// The image whose runtime config takes the place of the run image's.
    config_of: Option<Image>,
}

pub(super) struct ExtensionLayer {
    /// As the log names it.
    id: String,
    created_by: String,
    layer: Layer,
}

impl Extended {
    /// Whether the extender has left anything, sound or not.
    pub(super) fn exists(inputs: &Inputs) -> bool {
        folder(inputs).is_some_and(|it| !images_in(&it).is_empty())
    }

    pub(super) fn read(inputs: &Inputs, analyzed: &Analyzed, base: &Image) -> Result<Self> {
        let Some(folder) = folder(inputs) else {
            return Ok(Self::default());
        };
        let is_expected = analyzed.run_image.as_ref().is_some_and(|it| it.extend);
        let failed = |error: Error| {
            if is_expected && !inputs.use_layout {
                error.failed_to("get extended image config", Code::Failed)
            } else {
                error.failed_to("export", Code::Export)
            }
        };
        match read_image(&folder).map_err(failed)? {
            Some(image) => Ok(Self {
                layers: new_layers(&image, base),
                config_of: is_expected.then_some(image),
            }),
            None if !is_expected => Ok(Self::default()),
            None if inputs.use_layout => {
                warning!("The run Dockerfiles are left out: a layout's run image is not extended");
                Ok(Self::default())
            }
            None => Err(failed(Error::new("missing extended run image").hint(
                format_args!(
                    "`extender -kind run` must run before the exporter, and write {}",
                    folder.display()
                ),
            ))),
        }
    }

    /// The run image with the extensions' layers, as they were `placed`, and their config.
    pub(super) fn apply(&self, base: &Found, placed: &[Placed]) -> Result<(Image, ImageConfig)> {
        let mut image = base.image.clone();
        let mut config = ImageConfig::of(&image).context(&base.id)?;
        if let Some(extended) = &self.config_of {
            let extended = ImageConfig::of(extended).context("the extended run image")?;
            config.runtime = extended.runtime;
        }
        for (described, placed) in self.layers.iter().zip(placed) {
            image.layers.push(placed.layer.clone());
            config.add_history(&described.created_by);
        }
        Ok((image, config))
    }

    pub(super) fn rows(&self, placed: &[Placed]) -> impl Iterator<Item = LayerRow> {
        self.layers.iter().zip(placed).map(|(it, placed)| LayerRow {
            name: it.id.clone(),
            size: None,
            reused_in_image: Some(placed.reused),
            reused_in_cache: None,
        })
    }
}

fn folder(inputs: &Inputs) -> Option<PathBuf> {
    let is_given = !inputs.extended_dir.as_os_str().is_empty();
    (is_given && inputs.api.extends_run_images()).then(|| inputs.extended_dir.join("run"))
}

fn images_in(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries.map(|entry| entry.path()).collect()
}

fn read_image(folder: &Path) -> Result<Option<Image>> {
    if folder.try_exists().at(folder)? {
        fs::read_dir(folder).at(folder)?;
    }
    match &images_in(folder)[..] {
        [] => Ok(None),
        [path] => SparseLayout(path).read().at(path).map(Some),
        many => Err(Error::new(format_args!(
            "expected directory \"{}\" to have only 1 item; found {}",
            folder.display(),
            many.len()
        ))
        .hint("each build needs a layers directory of its own")),
    }
}

/// The layout lists the run image's layers too, but holds no blob for them.
fn new_layers(image: &Image, base: &Image) -> Vec<ExtensionLayer> {
    let is_on_base = image.ids().starts_with(&base.ids());
    let history = image.config.history().iter();
    let mut steps = history.filter(|step| describes_a_layer(step));
    let described = image.layers.iter().enumerate().filter_map(|(at, layer)| {
        let created_by = steps.next().and_then(|step| step["created_by"].as_str());
        let created_by = created_by.unwrap_or_default();
        // Go goes by the blobs alone, and so leaves out in silence a layer whose blob is gone.
        let is_new = match &layer.blob.origin {
            Origin::Path(path) if !is_on_base => path.exists(),
            _ => at >= base.layers.len(),
        };
        let extension = created_by.rsplit_once(CREATED_BY);
        let extension = extension.map_or("from extensions", |(_, id)| id);
        is_new.then(|| ExtensionLayer {
            id: format!("{extension}:extended-layer-{at}"),
            created_by: created_by.to_owned(),
            layer: layer.clone(),
        })
    });
    described.collect()
}

impl ExtensionLayer {
    pub(super) fn add_to(&self, destination: &dyn Destination) -> Result<Placed> {
        let add = || {
            let mut hash = Hashing::new(io::sink());
            self.read(|tar| io::copy(tar, &mut hash).map(drop))?;
            let diff_id = hash.digest();
            if let Some(layer) = destination.reuse(&diff_id)? {
                return Ok(Placed::reused(layer));
            }
            // Our own extender writes what needs no change, and so no second compression.
            let mut layer = self.layer.clone();
            if layer.diff_id != diff_id || layer.read(|_| Ok(())).is_err() {
                let mut spool = Spool::new(0);
                self.read(|tar| gzip::copy(tar, &mut spool))?;
                layer = spool.into_layer(diff_id);
            }
            (destination.add(&self.id, Packed::Gzip(layer))).map(Placed::added)
        };
        add().context(format_args!("adding extension layer '{}'", self.id))
    }

    /// Hands over the tar that the image gets. The blob's digest is checked at its end.
    fn read(&self, consume: impl FnOnce(&mut dyn Read) -> io::Result<()>) -> Result<()> {
        let mut blob = self.layer.blob.open()?;
        consume(&mut Normalized::new(decompress(&mut blob)?))?;
        Ok(io::copy(&mut blob, &mut io::sink()).map(drop)?)
    }
}
