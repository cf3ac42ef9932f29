//! `swap-lifecycle`: another lifecycle in a builder image.

use cnb_lifecycle::app_image::app::check_apis;
use cnb_lifecycle::app_image::metadata::{Buildpack, Metadata};
use cnb_lifecycle::app_image::needs::Needs;
use cnb_oci::tar::writer::Fate;
use cnb_spec::labels;

use super::{Context, Job, Notes, Outcome};
use crate::error::{Error, Result};
use crate::format::json::{self, Object};
use crate::format::layer_tar::walk;
use crate::format::text::without_bom;
use crate::image::Image;
use crate::image::config::Config;
use crate::image::layer::Layer;
use crate::lifecycle::supply::{LifecycleSource, Supply};
use crate::lifecycle::{FOLDER, Lifecycle, own_name};
use crate::limits;

const ORDER: &str = "/cnb/order.toml";
/// Every release has this name, so the layer that holds it is the lifecycle's.
const MARKER: &str = "detector";

/// A change of lifecycle that is ready for any number of builders.
pub struct SwapLifecycle(Supply);

impl SwapLifecycle {
    pub fn new(context: &Context, source: &LifecycleSource) -> Result<Self> {
        Supply::open(source, &context.registries).map(Self)
    }

    pub fn run(&self, context: &Context, job: &Job) -> Result<Outcome> {
        context.edit(job, |image, notes| {
            let mut label = json_label(&image.config, labels::BUILDER)?.ok_or_else(|| {
                Error::Missing(format!(
                    "not a builder: it has no label {}",
                    labels::BUILDER
                ))
            })?;
            let lifecycle = self.0.choose(&image.config.platform())?;
            let found = survey(image)?;
            if !lifecycle.has_extender() && has_extensions(&image.config, found.order.as_deref()) {
                return Err(Error::Refused(
                    "the builder's order has image extensions, which only Go's lifecycle runs"
                        .to_owned(),
                ));
            }
            check_buildpacks(&image.config, &lifecycle, notes)?;
            for warning in lifecycle.warnings() {
                notes.warn(warning);
            }

            for position in found.holders {
                let layer = &mut image.layers[position];
                if let Some(new) = with_lifecycle(layer, &lifecycle)? {
                    *layer = new;
                }
            }
            lifecycle.descriptor.write_to_builder(&mut label);
            image
                .config
                .set_label(labels::BUILDER, json::encode(&label));
            lifecycle.label(&mut image.config);
            Ok(())
        })
    }
}

fn json_label(config: &Config, name: &str) -> Result<Option<Object>> {
    // `pack` writes an empty list as `null`.
    let label = config.label(name).filter(|label| *label != "null");
    let parse = |label: &str| json::parse_object(label.as_bytes(), format!("the label {name}"));
    label.map(parse).transpose()
}

#[derive(Default)]
struct Survey {
    /// The lifecycle's layer, and those above it that replace some file of it.
    holders: Vec<usize>,
    order: Option<Vec<u8>>,
}

/// Reads from the top down to the lifecycle. The buildpacks' layers, which are most of a builder,
/// are passed over unless the lifecycle is in no other.
fn survey(image: &Image) -> Result<Survey> {
    let mut of_modules = Vec::new();
    for name in [labels::BUILDPACK_LAYERS, labels::EXTENSION_LAYERS] {
        let label = json_label(&image.config, name)?.unwrap_or_default();
        let modules = labels::modules(&label).into_iter();
        of_modules.extend(modules.filter_map(|it| it.diff_id.map(str::to_owned)));
    }
    let mut layers: Vec<_> = image.layers.iter().enumerate().rev().collect();
    layers.sort_by_key(|(_, layer)| of_modules.iter().any(|id| id == layer.diff_id.as_str()));

    let mut found = Survey::default();
    for (position, layer) in layers {
        let (mut holds_some, mut holds_marker) = (false, false);
        layer.read(|tar| {
            walk(tar, |path, entry| {
                holds_some |= own_name(&path).is_some();
                holds_marker |= own_name(&path) == Some(MARKER);
                if path == ORDER.as_bytes() && found.order.is_none() {
                    found.order = Some(limits::read(entry, limits::DOCUMENT, ORDER)?);
                }
                Ok(())
            })
        })?;
        found.holders.extend(holds_some.then_some(position));
        if holds_marker {
            return Ok(found);
        }
    }
    let problem = format!("not a builder: it has no {FOLDER}/{MARKER}");
    Err(Error::Missing(problem))
}

/// The detector goes by the file, which a Dockerfile can change behind the label's back.
fn has_extensions(config: &Config, order: Option<&[u8]>) -> bool {
    let labelled = config.label(labels::ORDER_EXTENSIONS).and_then(|label| {
        let groups = json::parse(label.as_bytes(), labels::ORDER_EXTENSIONS).ok()?;
        Some(groups.as_array()?.len())
    });
    let in_file = order.and_then(|order| {
        let order: toml::Table = toml::from_slice(&without_bom(order)).ok()?;
        Some(order.get("order-extensions")?.as_array()?.len())
    });
    labelled.max(in_file) > Some(0)
}

fn check_buildpacks(config: &Config, lifecycle: &Lifecycle, notes: &mut Notes) -> Result<()> {
    let label = json_label(config, labels::BUILDPACK_LAYERS)?.unwrap_or_default();
    let buildpacks = labels::modules(&label).into_iter().filter_map(|module| {
        Some(Buildpack {
            id: module.id.to_owned(),
            api: module.api?.to_owned(),
            ..Buildpack::default()
        })
    });
    let needs = Needs {
        platform_api: None,
        metadata: Metadata {
            buildpacks: buildpacks.collect(),
            ..Metadata::default()
        },
    };
    let apis = (lifecycle.descriptor.apis.supported())
        .ok_or_else(|| Error::malformed(&lifecycle.name, "it states a bad API version"))?;
    check_apis(&needs, &apis, &lifecycle.name, notes)
}

/// The layer without any lifecycle's files, and with these where it had the marker.
fn with_lifecycle(layer: &Layer, lifecycle: &Lifecycle) -> Result<Option<Layer>> {
    layer.rewrite(|tar, old| {
        tar.rewrite(old, |tar, path, _| match own_name(path) {
            None => Ok(Fate::Keep),
            Some(MARKER) => lifecycle.add_files(tar).map(|()| Fate::Drop),
            Some(_) => Ok(Fate::Drop),
        })
    })
}
