//! The launch, as a list of steps.

use crate::bytes::Bytes;
use crate::environment::{Environment, Inherited};
use crate::error::{Error, FileError, Result};
use crate::image::Image;
use crate::layers::Layers;
use crate::plan::{self, Route};
use crate::select::Selection;
use crate::switches::Switches;
use crate::sys::fs;
use crate::{exec, exec_d, init, path};

pub(crate) struct Launch {
    pub(crate) image: &'static Image,
    pub(crate) inherited: Inherited,
    pub(crate) selection: Selection,
    pub(crate) layers: Layers,
    pub(crate) environment: Environment<'static>,
}

impl Launch {
    pub(crate) fn new(image: &'static Image, inherited: Inherited, selection: Selection) -> Self {
        Self {
            image,
            inherited,
            selection,
            layers: Layers::new(image),
            environment: Environment::inherit(inherited.0),
        }
    }

    /// Becomes the app, or returns why it cannot.
    pub(crate) fn start(&mut self, argv0: Bytes) -> Result<()> {
        self.apply_layers()?;
        let helpers_ran = self.run_helpers(false)?;
        let switches = Switches::read(&self.environment)?;
        let plan = self.plan(switches)?;
        let (program, argv, shell) = if let Route::Shell(shell, job) = &plan.route {
            (shell.path(), plan::shell_argv(*shell, job, argv0), true)
        } else {
            let program = self.program(&plan)?;
            // A helper may have replaced the app directory, and Go enters a relative one twice.
            if helpers_ran
                || plan.working_dir != self.image.app_dir
                || !path::is_absolute(plan.working_dir)
            {
                enter(plan.working_dir).map_err(|cause| Error::WorkingDirectory(cause).raise())?;
            }
            (program, plan.words, false)
        };
        if switches.init {
            init::stay_behind()?;
        }
        Err(exec::replace(program, argv, &self.environment, shell))
    }

    /// Enters the app directory, and builds the environment from the layers' files.
    pub(crate) fn apply_layers(&mut self) -> Result<()> {
        enter(self.image.app_dir).map_err(|cause| Error::AppDirectory(cause).raise())?;
        self.layers
            .shape(&mut self.environment, self.inherited, self.selection.name())
    }

    /// Says whether there were any.
    pub(crate) fn run_helpers(&mut self, keep_stdout_clean: bool) -> Result<bool> {
        exec::reset_signals();
        let (layers, environment) = (&mut self.layers, &mut self.environment);
        exec_d::run_all(
            layers,
            environment,
            self.inherited,
            self.selection.name(),
            keep_stdout_clean,
        )
    }
}

#[inline(never)]
fn enter(path: Bytes) -> core::result::Result<(), FileError> {
    fs::change_directory(path).map_err(|errno| FileError {
        call: "chdir",
        path,
        errno,
    })
}
