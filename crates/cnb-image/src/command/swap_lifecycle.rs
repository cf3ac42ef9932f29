//! `swap-lifecycle`: another lifecycle in a builder image.

use cnb_lifecycle::app_image::app::check_apis;
use cnb_lifecycle::app_image::metadata::{Buildpack, Metadata};
use cnb_lifecycle::app_image::needs::Needs;
use cnb_oci::config::Config;
use cnb_oci::error::{Error, Result};
use cnb_oci::image::Image;
use cnb_oci::image::layer::Layer;
use cnb_oci::json::{self, Object};
use cnb_oci::tar::layer::walk;
use cnb_oci::tar::writer::Fate;
use cnb_spec::labels;

use super::{Context, Job, Notes, Outcome, extensions};
use crate::lifecycle::supply::{LifecycleSource, Supply};
use crate::lifecycle::{FOLDER, Lifecycle, own_name};

const MODULE_LABELS: [&str; 2] = [labels::BUILDPACK_LAYERS, labels::EXTENSION_LAYERS];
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
            let positions = layers_of_lifecycle(image)?;
            if !lifecycle.has_extender {
                check_no_extensions(image, &lifecycle, notes)?;
            }
            check_buildpacks(&image.config, &lifecycle, notes)?;
            for warning in lifecycle.warnings() {
                notes.warn(warning);
            }

            for position in positions {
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

/// The positions of the lifecycle's layer, and of those above it that replace some file of it.
///
/// Reads from the top down to the lifecycle. The buildpacks' layers, which are most of a builder,
/// are passed over unless the lifecycle is in no other.
fn layers_of_lifecycle(image: &Image) -> Result<Vec<usize>> {
    let mut of_modules = Vec::new();
    for name in MODULE_LABELS {
        let label = json_label(&image.config, name)?.unwrap_or_default();
        let modules = labels::modules(&label).into_iter();
        of_modules.extend(modules.filter_map(|it| it.diff_id.map(str::to_owned)));
    }
    let mut layers: Vec<_> = image.layers.iter().enumerate().rev().collect();
    layers.sort_by_key(|(_, layer)| of_modules.iter().any(|id| id == layer.diff_id.as_str()));

    let mut found = Vec::new();
    for (position, layer) in layers {
        let (mut holds_some, mut holds_marker) = (false, false);
        layer.read(|tar| {
            walk(tar, |path, _| {
                holds_some |= own_name(&path).is_some();
                holds_marker |= own_name(&path) == Some(MARKER);
                Ok(())
            })
        })?;
        found.extend(holds_some.then_some(position));
        if holds_marker {
            return Ok(found);
        }
    }
    let problem = format!("not a builder: it has no {FOLDER}/{MARKER}");
    Err(Error::Missing(problem))
}

fn check_no_extensions(builder: &Image, lifecycle: &Lifecycle, notes: &mut Notes) -> Result<()> {
    let lack = format!("{} has no extender", lifecycle.name);
    match extensions::are_ordered(builder) {
        Ok(false) => Ok(()),
        Ok(true) => Err(Error::Refused(format!(
            "the builder's order has image extensions, and {lack}; use a later release"
        ))),
        Err(error) => notes.unless_forced(format!(
            "{lack}, and whether the builder has image extensions is unknown: {error}"
        )),
    }
}

fn check_buildpacks(config: &Config, lifecycle: &Lifecycle, notes: &mut Notes) -> Result<()> {
    let [buildpacks, extensions] = MODULE_LABELS.map(|name| json_label(config, name));
    let described = [buildpacks?, extensions?];
    let modules = described.iter().flatten().flat_map(labels::modules);
    let buildpacks = modules.filter_map(|module| {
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
