//! `swap`: another launcher, or a link to one, in the launcher's layer.

use cnb_lifecycle::app_image::app::{self, App};
use cnb_lifecycle::app_image::link;
use cnb_lifecycle::app_image::provided::{self, Bases};
use cnb_oci::digest::Digest;
use cnb_oci::error::Result;
use cnb_oci::image::layer::Layer;
use cnb_oci::sync::OnceMap;
use cnb_oci::tar::Owner;
use cnb_oci::tar::writer::{Fate, Item};
use cnb_spec::labels::Role;

use super::{Context, Job, Notes, Outcome, sbom};
use crate::launcher::PATH;
use crate::launcher::supply::{LauncherSource, Supply};

/// What goes at `/cnb/lifecycle/launcher`.
#[derive(Clone, Debug)]
pub enum Replacement {
    Launcher(LauncherSource),
    /// A symbolic link to the launcher that the run image provides.
    Link,
}

/// A swap that is ready for any number of images.
pub struct Swap {
    /// Absent for a link.
    supply: Option<Supply>,
    bases: Bases,
    /// By the old layer and what was put in it. A fleet has few distinct launcher layers.
    rewritten: OnceMap<(Digest, String), Option<Layer>>,
}

impl Swap {
    pub fn new(context: &Context, replacement: &Replacement) -> Result<Self> {
        let supply = match replacement {
            Replacement::Launcher(source) => Some(Supply::open(source, &context.registries)?),
            Replacement::Link => None,
        };
        Ok(Self {
            supply,
            bases: Bases::default(),
            rewritten: OnceMap::default(),
        })
    }

    pub fn run(&self, context: &Context, job: &Job) -> Result<Outcome> {
        context.edit(job, |image, notes| {
            let mut app = App::new(image)?;
            self.apply(&mut app, notes)?;
            app.finish();
            Ok(())
        })
    }

    pub(crate) fn apply(&self, app: &mut App, notes: &mut Notes) -> Result<()> {
        let position = app.require(Role::Launcher)?;
        let Some(supply) = &self.supply else {
            let target = provided::labelled_path(&app.image.config)?;
            let target = target.unwrap_or(provided::DEFAULT_PATH).to_owned();
            link::adopt(app, &target, &self.bases, notes)?;
            self.put(app, position, Item::Symlink(&target), &target)?;
            // The launcher now changes with the base, so no SBOM in the app could stay true.
            return sbom::replace(app, &[]);
        };
        let launcher = supply.choose(&app.image.config.platform(), notes)?;
        if let Some(apis) = &launcher.identity.apis {
            app::check_apis(&app.needs(notes)?, apis, &launcher.name, notes)?;
        }
        let item = Item::Program(&launcher.bytes);
        self.put(app, position, item, launcher.digest.as_str())?;
        app.lifecycle.set_link(None);
        app.record_launcher(&launcher.identity)?;
        if launcher.sboms.is_empty() {
            notes.warn(launcher.lack_of_sboms());
        }
        sbom::replace(app, &launcher.sboms)
    }

    fn put(&self, app: &mut App, position: usize, item: Item, item_key: &str) -> Result<()> {
        let old = &app.image.layers[position];
        let key = (old.diff_id.clone(), item_key.to_owned());
        if let Some(new) = self.rewritten.get(key, || with_launcher(old, item))? {
            app.replace(Role::Launcher, position, new);
        }
        Ok(())
    }
}

/// The layer with `item` in the launcher's place. Its other files, such as `launch.toml`, stay.
fn with_launcher(layer: &Layer, item: Item) -> Result<Option<Layer>> {
    let mut replaced = false;
    let new = layer.rewrite(|tar, old| {
        tar.rewrite(old, |tar, path, _| {
            if path != PATH.as_bytes() {
                return Ok(Fate::Keep);
            }
            replaced = true;
            tar.add(path, item, Owner::ROOT).map(|()| Fate::Drop)
        })
    })?;
    replaced.then_some(new).ok_or_else(app::lacks_launcher)
}
