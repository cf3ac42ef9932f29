//! A launch in progress, and the steps that build its environment.

use alloc::vec::Vec;

use crate::bytes::Bytes;
use crate::environment::{Environment, Inherited};
use crate::error::{Error, FileError, Result};
use crate::exec_d::Helpers;
use crate::image::Image;
use crate::layers::Layers;
use crate::nested::{self, Earlier};
use crate::select::Selection;
use crate::signals::Shield;
use crate::sys::fs;

/// What is known so far, for the hints if the next step fails.
#[derive(Default)]
pub(crate) struct Progress {
    pub(crate) image: Option<&'static Image>,
    pub(crate) launch: Option<Launch>,
}

pub(crate) struct Launch {
    pub(crate) image: &'static Image,
    pub(crate) inherited: Inherited,
    pub(crate) shield: Shield,
    pub(crate) selection: Selection,
    pub(crate) layers: Layers,
    pub(crate) environment: Environment<'static>,
    /// What a launch further out has done already.
    pub(crate) earlier: Earlier,
}

impl Launch {
    pub(crate) fn new(
        image: &'static Image,
        inherited: Inherited,
        shield: Shield,
        selection: Selection,
    ) -> Self {
        Self {
            image,
            inherited,
            shield,
            selection,
            layers: Layers::new(image),
            environment: Environment::inherit(inherited.0),
            earlier: Earlier::default(),
        }
    }

    /// Enters the app directory, and builds the environment from the layers' files.
    pub(crate) fn apply_layers(&mut self) -> Result<()> {
        enter(self.image.app_dir).map_err(|cause| Error::AppDirectory(cause).raise())?;
        let (inherited, environment) = (self.inherited, &mut self.environment);
        let may_be_nested = nested::is_possible(inherited);
        let mut changes = Vec::new();
        self.layers
            .each_change(inherited, self.selection.name(), &mut |change| {
                if may_be_nested {
                    changes.push(*change);
                } else {
                    environment.apply(change);
                }
            })?;
        if may_be_nested {
            self.earlier = Earlier::apply_the_rest(&changes, inherited, environment);
        }
        Ok(())
    }

    /// Runs the helpers in order, each with the variables of those before it. Says whether any
    /// ran. `for_listing` keeps stdout clean, and leaves out none that an earlier launch ran.
    pub(crate) fn run_helpers(&mut self, for_listing: bool) -> Result<bool> {
        let (environment, earlier) = (&mut self.environment, &self.earlier);
        let mut helpers = Helpers::new(self.inherited, self.shield, for_listing);
        self.layers
            .each_helper(self.selection.name(), &mut |buildpack, path| {
                let is_due = for_listing || !earlier.ran_helper(path);
                if is_due {
                    helpers.run(buildpack.id, path, environment, earlier)?;
                }
                Ok(is_due)
            })?;
        helpers.finish()
    }
}

pub(crate) fn enter_working_directory(path: Bytes) -> Result<()> {
    enter(path).map_err(|cause| Error::WorkingDirectory(cause).raise())
}

#[inline(never)]
fn enter(path: Bytes) -> core::result::Result<(), FileError> {
    fs::change_directory(path).map_err(|errno| FileError {
        call: "chdir",
        path,
        errno,
    })
}
