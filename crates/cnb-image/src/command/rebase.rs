//! `rebase`: another run image under the app's layers.

use serde_json::{Value, json};

use super::app::App;
use super::rebase_rules::Rules;
use super::run_image::RunImages;
use super::swap::{Replacement, Swap};
use super::{Context, Job, Notes, Outcome, link};
use crate::digest::Digest;
use crate::error::{Error, Result};
use crate::format::json;
use crate::format::labels::Role;
use crate::format::layer_tar::{Node, resolve_link};
use crate::image::Image;
use crate::image::config::{CREATED, describes_a_layer};
use crate::launcher::{self, provided::Bases};
use crate::memo::Memo;
use crate::place::transfer::Source;
use crate::place::{Place, Reference};

const BASE_DIGEST: [&str; 2] = ["annotations", "org.opencontainers.image.base.digest"];
const BASE_NAME: [&str; 2] = ["annotations", "org.opencontainers.image.base.name"];

/// A rebase that is ready for any number of images.
pub struct Rebase {
    rules: Rules,
    run_image: Option<Place>,
    swap: Option<Swap>,
    pub(crate) run_images: RunImages,
    bases: Bases,
    /// Where each launcher layer links to, if it does.
    links: Memo<Digest, Option<String>>,
}

impl Rebase {
    /// With no `run_image`, each app's label chooses. With no `launcher`, each keeps its own.
    pub fn new(
        context: &Context,
        run_image: Option<Place>,
        launcher: Option<&Replacement>,
    ) -> Result<Self> {
        let rebase = Self {
            run_image,
            swap: launcher.map(|it| Swap::new(context, it)).transpose()?,
            ..Self::with_rules(Rules::Own)
        };
        if let Some(place) = &rebase.run_image {
            rebase.run_images.open(place, &context.registries)?;
        }
        Ok(rebase)
    }

    pub(crate) fn with_rules(rules: Rules) -> Self {
        Self {
            rules,
            run_image: None,
            swap: None,
            run_images: RunImages::default(),
            bases: Bases::default(),
            links: Memo::default(),
        }
    }

    pub fn run(&self, context: &Context, job: &Job) -> Result<Outcome> {
        let (registries, near) = (&context.registries, job.to.as_ref().unwrap_or(&job.image));
        context.edit(job, |image, notes| {
            let app = App::new(image)?;
            let run_image = match &self.run_image {
                Some(place) => self.run_images.open(place, registries),
                None => (self.run_images).recorded(&app.lifecycle, &job.image, near, registries),
            };
            self.apply(app, &*run_image?, notes)
        })
    }

    pub(crate) fn apply(&self, mut app: App, run_image: &Source, notes: &mut Notes) -> Result<()> {
        let platform = app.image.config.platform();
        let base = (run_image.tree.image_for(&platform))
            .map_err(|error| error.within(format_args!("run image {}", run_image.place)))?;
        let top = (base.layers.last())
            .ok_or_else(|| Error::Refused("the run image has no layers".to_owned()))?;
        let old_length = app.base_length()?;
        self.rules
            .check_base(&app.image.config, &base.config, notes)?;
        if let Some(name) = run_image.place.reference()
            && (self.rules).check_name(&app.image.config, &app.lifecycle, name, notes)?
        {
            app.lifecycle.set_run_image_name(name.as_str());
        }

        replace_base(app.image, old_length, base);
        for prefix in self.rules.base_label_prefixes() {
            let labels = base.config.labels_under(prefix);
            app.image.config.replace_labels_under(prefix, labels);
        }
        if !base.config.platform().matches(&platform) {
            base.config.platform().write_to(&mut app.image.config.0);
        }
        app.lifecycle.set_diff_id(Role::TopOfRunImage, &top.diff_id);
        record_base(&mut app, &run_image.place, base);

        if let Some(swap) = &self.swap {
            swap.apply(&mut app, notes)?;
        } else if let Some(target) = self.link_target(&app)? {
            link::adopt(&mut app, &target, &self.bases, notes)?;
        } else {
            app.lifecycle.set_link(None);
        }
        app.finish();
        Ok(())
    }

    /// From the layer, because the Go rebaser drops `launcher.link` from the label.
    fn link_target(&self, app: &App) -> Result<Option<String>> {
        // A rebase needs no launcher, so a label that locates none is no reason to refuse.
        let Ok(Some(position)) = app.find(Role::Launcher) else {
            return Ok(app.lifecycle.link().map(str::to_owned));
        };
        let (layer, path) = (&app.image.layers[position], launcher::PATH.as_bytes());
        self.links.get(layer.diff_id.clone(), || {
            let Some(Node::Symlink(target)) = layer.find_one(path)? else {
                return Ok(None);
            };
            let target = resolve_link(path, &target);
            Ok(Some(String::from_utf8_lossy(&target).into_owned()))
        })
    }
}

fn replace_base(app: &mut Image, old_length: usize, base: &Image) {
    if app.ids()[..old_length] == base.ids() {
        return;
    }
    if !app.config.history().is_empty() {
        let below = match base.config.history_for(base.layers.len()) {
            Some(history) => history.to_vec(),
            None => history_of_top(base.config.history(), base.layers.len()),
        };
        let above = history_of_top(app.config.history(), app.layers.len() - old_length);
        app.config.set_history([below, above].concat());
    }
    app.layers.splice(..old_length, base.layers.iter().cloned());
}

/// The history of the uppermost `count` layers. Runtimes reject one that describes more layers
/// than there are, so it describes exactly these, with blank entries for any that it lacks.
fn history_of_top(history: &[Value], count: usize) -> Vec<Value> {
    let described = (0..history.len()).filter(|&at| describes_a_layer(&history[at]));
    let kept: Vec<_> = described.rev().take(count).collect();
    let blank = vec![json!({"created": CREATED}); count - kept.len()];
    [
        &blank,
        &history[kept.last().map_or(history.len(), |at| *at)..],
    ]
    .concat()
}

/// Sets `runImage.reference`, and OCI's base annotations where the manifest has them.
fn record_base(app: &mut App, place: &Place, base: &Image) {
    let digest = base.stored_digest();
    // A layout has no name, so its manifest is taken to be the recorded repository's.
    let recorded = app.lifecycle.run_image_names().concat();
    let recorded = recorded
        .first()
        .and_then(|name| Reference::parse(name).ok());
    let name = place.reference().or(recorded.as_ref());
    let reference = match name {
        // The Go rebaser records a daemon's image ID without its algorithm.
        _ if !place.holds_manifests() => digest.hex().to_owned(),
        Some(name) => name.pinned_to(digest),
        None => digest.to_string(),
    };
    app.lifecycle.set_run_image_reference(&reference);
    let manifest = &mut app.image.manifest;
    for (annotation, value) in [
        (
            BASE_DIGEST,
            place.holds_manifests().then(|| digest.as_str()),
        ),
        (BASE_NAME, name.map(Reference::as_str)),
    ] {
        match value {
            Some(value) if json::get(manifest, &annotation).is_some() => {
                json::set(manifest, &annotation, value);
            }
            _ => json::remove(manifest, &annotation),
        }
    }
}
