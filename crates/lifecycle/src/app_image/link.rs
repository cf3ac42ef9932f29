//! The checks for an app whose launcher is a link into its run image.

use cnb_oci::{Error, Result};
use cnb_spec::labels;

use super::app::{self, App};
use super::identity::Identity;
use super::notes::Notes;
use super::provided::{self, Bases};

const NAME: &str = "the run image's launcher";

/// Checks that the app's base has a launcher at `target` that can run it, and records both.
pub fn adopt(app: &mut App, target: &str, bases: &Bases, notes: &mut Notes) -> Result<()> {
    let base = &app.image.layers[..app.base_length()?];
    let launcher = bases.launcher(base, target)?.ok_or_else(|| {
        Error::Refused(format!(
            "the run image provides no launcher at {target}; add one with `cnb-image provide` and \
             rebase onto the result, or put a launcher in the app with --launcher"
        ))
    })?;
    let config = &app.image.config;
    let wanted = config.platform().cpu;
    if let Some(cpu) = launcher.cpu.as_ref().filter(|cpu| **cpu != wanted) {
        let reason = format!("wrong CPU: the image is for {wanted}, but {NAME} is for {cpu}");
        return Err(Error::Refused(reason));
    }
    // The labels may promise less than the note does, and both must cover the app.
    let stated = [launcher.apis.clone(), provided::labelled_apis(config)?];
    if stated.iter().all(Option::is_none) {
        notes.unless_forced(format!("{NAME} does not state which APIs it supports"))?;
    }
    let needs = app.needs(notes)?;
    for apis in stated.iter().flatten() {
        app::check_apis(&needs, apis, NAME, notes)?;
    }
    let labelled = config.label(labels::PROVIDED_VERSION).map(str::to_owned);
    app.record_launcher(&Identity {
        version: launcher.version.clone().or(labelled),
        ..Identity::clone(&launcher)
    })?;
    app.lifecycle.set_link(Some(target));
    Ok(())
}
