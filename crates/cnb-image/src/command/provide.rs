//! `provide`: a launcher in a run image, for apps to link to.

use cnb_lifecycle::app_image::provided::DEFAULT_PATH;
use cnb_oci::config::CREATED;
use cnb_oci::error::Result;
use cnb_oci::image::Image;
use cnb_oci::json::{self, Object};
use cnb_oci::tar::layer::Node;
use cnb_oci::tar::writer::Fate;
use cnb_spec::api::comma_separated;
use cnb_spec::labels;
use serde_json::json;

use super::{Context, Job, Outcome};
use crate::launcher::supply::{LauncherSource, Supply};
use crate::launcher::{Launcher, SBOM_NAMES, files};

pub fn provide(context: &Context, job: &Job, source: &LauncherSource) -> Result<Outcome> {
    let supply = Supply::open(source, &context.registries)?;
    context.edit(job, |image, notes| {
        if image.config.label(labels::LIFECYCLE).is_some() {
            notes.unless_forced("this is an app image, not a run image; see `swap`".to_owned())?;
        }
        let launcher = supply.choose(&image.config.platform(), notes)?;
        if launcher.sboms.is_empty() {
            notes.warn(launcher.lack_of_sboms());
        }
        match provided_layer(image)? {
            Some(position) => replace(image, position, &launcher)?,
            None => append(image, &launcher)?,
        }
        (image.config).replace_labels_under(labels::PROVIDED_PREFIX, describe(&launcher));
        Ok(())
    })
}

/// The layer that an earlier `provide` added. Others may have been built on it since.
fn provided_layer(image: &Image) -> Result<Option<usize>> {
    if image.config.label(labels::PROVIDED_PATH) != Some(DEFAULT_PATH) {
        return Ok(None);
    }
    for (position, layer) in image.layers.iter().enumerate().rev() {
        if let Some(node) = layer.find_one(DEFAULT_PATH.as_bytes())? {
            return Ok((node != Node::NoFile).then_some(position));
        }
    }
    Ok(None)
}

fn replace(image: &mut Image, position: usize, launcher: &Launcher) -> Result<()> {
    let sboms = SBOM_NAMES.map(|name| format!("{DEFAULT_PATH}.{name}"));
    let new = image.layers[position].rewrite(|tar, old| {
        tar.rewrite(old, |tar, path, _| {
            if path == DEFAULT_PATH.as_bytes() {
                files::add_files(tar, DEFAULT_PATH, launcher)?;
            } else if !sboms.iter().any(|sbom| path == sbom.as_bytes()) {
                return Ok(Fate::Keep);
            }
            Ok(Fate::Drop)
        })
    })?;
    if let Some(new) = new {
        image.layers[position] = new;
    }
    Ok(())
}

fn append(image: &mut Image, launcher: &Launcher) -> Result<()> {
    if let Some(history) = image.config.history_for(image.layers.len()) {
        let entry = json!({"created": CREATED, "created_by": "cnb-image provide"});
        image.config.set_history([history, &[entry]].concat());
    }
    image.layers.push(files::layer(DEFAULT_PATH, launcher)?);
    Ok(())
}

fn describe(launcher: &Launcher) -> Object {
    let identity = &launcher.identity;
    let mut described = json::object([
        (labels::PROVIDED_PATH, DEFAULT_PATH.into()),
        (labels::PROVIDED_VERSION, identity.version_label().into()),
    ]);
    if let Some(apis) = &identity.apis {
        for (label, apis) in [
            (labels::PROVIDED_PLATFORM_APIS, &apis.platform),
            (labels::PROVIDED_BUILDPACK_APIS, &apis.buildpack),
        ] {
            json::set(&mut described, &[label], comma_separated(apis));
        }
    }
    described
}
