//! The run image, the previous image and the app image, all in one store: a registry, a layout or the daemon.

mod client;
pub(crate) mod config;
pub(crate) mod daemon;
mod found;
mod layout;
mod registry;
mod run_image;
mod saved;
pub(crate) mod sparse_layout;

use std::sync::Arc;

use cnb_oci::image::Image;
use cnb_oci::image::tree::Tree;
use cnb_oci::reference::Reference;
use cnb_oci::registry::Registries;
use cnb_oci::sync::OnceMap;
use cnb_spec::platform::{ImageReport, Phase, RunImageNames};

use self::daemon::Daemon;
pub(crate) use self::found::{Found, Lookup};
use self::layout::Layouts;
pub(crate) use self::registry::{Repack, requests_at_once};
pub(crate) use self::run_image::{is_among, target_of};
use self::saved::{check_depth, report};
use crate::app_image::mirrors;
use crate::error::{Code, Context, Error, Result};
use crate::inputs::Inputs;
use crate::layer::damaged::DamagedBlobs;
use crate::layer::upload::ahead::Target;
use crate::layer::upload::{Destination, Form};

/// Each question is put to the store once in a run, whichever thread asks first.
pub(crate) struct Images {
    /// The cache image is in a registry, wherever the other images are.
    pub(crate) registries: Registries,
    /// Shared with the cache image, whose blobs are the app's too.
    pub(crate) damaged: Arc<DamagedBlobs>,
    store: Store,
    lookups: OnceMap<String, Lookup>,
    complete: OnceMap<String, Result<bool>>,
    writable: OnceMap<String, Result<()>>,
}

enum Store {
    Registry,
    Layouts(Layouts),
    Daemon(Daemon),
}

impl Images {
    /// Reads what only root may be able to read.
    pub(crate) fn connect(inputs: &Inputs) -> Result<Self> {
        let registries = client::registries(inputs)?;
        let store = if inputs.use_layout {
            Store::Layouts(Layouts::new(&inputs.layout_dir))
        } else if inputs.use_daemon {
            Store::Daemon(
                Daemon::connect(inputs).failed_to("initialize docker client", Code::Failed)?,
            )
        } else {
            Store::Registry
        };
        let exports = matches!(inputs.phase, Phase::Export | Phase::Create);
        let images = Self {
            registries,
            damaged: Arc::new(DamagedBlobs::read(&inputs.layers_dir, !exports)),
            store,
            lookups: OnceMap::default(),
            complete: OnceMap::default(),
            writable: OnceMap::default(),
        };
        let always = [&inputs.cache_image, &inputs.build_image];
        let mut names: Vec<_> = always.into_iter().flatten().map(String::as_str).collect();
        if images.are_in_a_registry() {
            let others = [&inputs.previous_image, &inputs.run_image];
            names.extend(others.into_iter().flatten().map(String::as_str));
            names.extend(inputs.run_image_choices.iter().flat_map(RunImageNames::all));
            names.extend(inputs.tags());
        }
        images.read_logins(names);
        Ok(images)
    }

    pub(crate) fn read_logins<'a>(&self, names: impl IntoIterator<Item = &'a str>) {
        let references = names.into_iter().flat_map(Reference::parse);
        self.registries.read_logins(&references.collect::<Vec<_>>());
    }

    pub(crate) fn are_in_a_registry(&self) -> bool {
        matches!(self.store, Store::Registry)
    }

    pub(crate) fn daemon(&self) -> Option<&Daemon> {
        match &self.store {
            Store::Daemon(daemon) => Some(daemon),
            Store::Registry | Store::Layouts(_) => None,
        }
    }

    /// What Go calls an image in its log and files: in a layout, that is its folder.
    pub(crate) fn full_name(&self, name: &str) -> String {
        match &self.store {
            Store::Layouts(layouts) => layouts
                .folder_of(name)
                .map_or(name.to_owned(), |it| it.display().to_string()),
            Store::Registry | Store::Daemon(_) => name.to_owned(),
        }
    }

    /// An image by name or by Go's identifier.
    pub(crate) fn look_up(&self, name: &str) -> Lookup {
        let lookup = self.lookups.keep(name.to_owned(), || match &self.store {
            Store::Registry => registry::look_up(&self.registries, name, &self.damaged),
            Store::Layouts(layouts) => layouts.look_up(name),
            Store::Daemon(daemon) => daemon.find(name).into(),
        });
        if let Lookup::Found(found) = &lookup {
            self.lookups.keep(found.id.clone(), || lookup.clone());
        }
        lookup
    }

    pub(crate) fn find(&self, name: &str) -> Result<Option<Arc<Found>>> {
        self.look_up(name).found()
    }

    /// Whether a registry still has all of an image's layers.
    pub(crate) fn is_complete(&self, found: &Found) -> Result<bool> {
        let check = || registry::is_complete(&self.registries, found, &self.damaged);
        if !self.are_in_a_registry() {
            return Ok(true);
        }
        self.complete.keep(found.id.clone(), check)
    }

    /// Go's access check, which passes for a layout, the daemon and an image that is absent.
    pub(crate) fn check_read(&self, name: &str) -> Result<()> {
        match self.are_in_a_registry().then(|| self.look_up(name)) {
            Some(Lookup::Refused(error) | Lookup::Failed(error)) => Err(error),
            _ => Ok(()),
        }
    }

    pub(crate) fn can_read(&self, name: &str) -> bool {
        self.check_read(name).is_ok()
    }

    /// For a name in a registry.
    pub(crate) fn check_write(&self, name: &str) -> Result<()> {
        self.writable.keep(name.to_owned(), || {
            let reference = Reference::parse(name)?;
            Ok(self
                .registries
                .repository(&reference)?
                .check_write(&reference)?)
        })
    }

    /// The run image that was given, or else the best of the builder's.
    pub(crate) fn run_image(&self, inputs: &Inputs) -> Result<Option<String>> {
        let Some(names) = &inputs.run_image_choices else {
            return Ok(inputs.run_image.clone());
        };
        let best = self.best_mirror(&inputs.image, names);
        best.map(Some)
            .failed_to("resolve inputs", Code::InvalidArgs)
    }

    /// The first readable one among a run image's names, preferring the registry of `image`.
    pub(crate) fn best_mirror(&self, image: &str, names: &RunImageNames) -> Result<String> {
        let image = Reference::parse(image);
        let registry = image.as_ref().map_or("", Reference::registry);
        let candidates = mirrors::by_preference(names.all(), registry);
        let mut error = Error::new("failed to find accessible run image");
        for name in candidates {
            match self.check_read(name) {
                Ok(()) => return Ok(name.to_owned()),
                Err(cause) => {
                    error = error.hint(format_args!("{name}: {cause}"));
                    error.hints.extend(cause.hints);
                }
            }
        }
        Err(error)
    }

    /// Where the layers of a new image on `base` go. It will be saved as `name`.
    pub(crate) fn destination<'a>(
        &'a self,
        name: &str,
        base: &'a Found,
        previous: Option<&'a Found>,
    ) -> Result<Box<dyn Destination + 'a>> {
        let damaged = &self.damaged;
        Ok(match &self.store {
            Store::Registry => Box::new(registry::Uploads::new(
                &self.registries,
                name,
                previous,
                damaged,
            )?),
            Store::Layouts(layouts) => Box::new(layouts.destination(name, previous, damaged)?),
            Store::Daemon(daemon) => daemon.destination(base, previous)?,
        })
    }

    /// What [`Self::destination`] will ask for.
    pub(crate) fn target(&self, inputs: &Inputs, previous: Option<&Found>) -> Target {
        let repository = || {
            let name = Reference::parse(&inputs.image).ok()?;
            self.registries.repository(&name).ok()
        };
        let tars = || (inputs.launch_cache_dir.clone()).unwrap_or_else(std::env::temp_dir);
        Target {
            form: (self.daemon()).map_or(Form::Gzip, |_| Form::TarIn(tars())),
            repository: self.are_in_a_registry().then(repository).flatten(),
            known: previous.map(|it| it.image.ids()).unwrap_or_default(),
        }
    }

    /// Gets the run image's layers to where `name` will need them.
    pub(crate) fn upload_base(&self, name: &str, base: &Found) -> Result<()> {
        match &self.store {
            Store::Registry => registry::upload_layers(&self.registries, name, &base.image),
            Store::Layouts(_) | Store::Daemon(_) => Ok(()),
        }
    }

    /// Saves it under each name, with Go's log lines.
    pub(crate) fn save(&self, image: Image, names: &[&str], repack: Repack) -> Result<ImageReport> {
        check_depth(&image);
        let tags = self.announce(names);
        let saved = match &self.store {
            Store::Registry => {
                registry::save_image(&self.registries, image, names, repack, &self.damaged)
            }
            Store::Layouts(layouts) => layouts.save(&image, names),
            Store::Daemon(daemon) => Ok(daemon.save(&image, names)),
        };
        report(saved.context("saving image")?, tags)
    }

    /// The same for the images of several platforms, which only a registry gives.
    pub(crate) fn save_index(&self, index: &Tree, names: &[&str]) -> Result<ImageReport> {
        if !self.are_in_a_registry() {
            return Err(Error::new("only a registry can take an index"));
        }
        index.images().into_iter().for_each(check_depth);
        let tags = self.announce(names);
        let saved = registry::save(&self.registries, index, names);
        report(saved.context("saving image")?, tags)
    }

    fn announce(&self, names: &[&str]) -> Vec<String> {
        let tags: Vec<_> = names.iter().map(|name| self.full_name(name)).collect();
        info!("Saving {}...", tags.first().map_or("", String::as_str));
        tags
    }
}
