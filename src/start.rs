//! The launch, as a list of steps.

use crate::bytes::Bytes;
use crate::error::Result;
use crate::launch::{Launch, enter_working_directory};
use crate::plan::Route;
use crate::switches::Switches;
use crate::{exec, init, path};

/// Becomes the app, or returns why it cannot.
#[inline(never)]
pub(crate) fn start(launch: &mut Launch, argv0: Bytes) -> Result<()> {
    launch.apply_layers()?;
    launch
        .earlier
        .join_chain(launch.selection.name(), &mut launch.environment)?;
    let helpers_ran = launch.run_helpers(false)?;
    let switches = Switches::read(&launch.environment)?;
    let plan = launch.plan(switches)?;
    let (program, argv, shell) = if let Route::Shell(shell, job) = &plan.route {
        (shell.path(), job.argv(*shell, argv0), true)
    } else {
        let program = launch.program(&plan)?;
        // A helper may have replaced the app directory, and Go enters a relative one twice.
        if helpers_ran
            || plan.working_dir != launch.image.app_dir
            || !path::is_absolute(plan.working_dir)
        {
            enter_working_directory(plan.working_dir)?;
        }
        (program, plan.words, false)
    };
    if switches.init {
        init::stay_behind(launch.shield)?;
    }
    launch.shield.lower();
    Err(exec::replace(program, argv, &launch.environment, shell))
}
