//! SIGKILL at moments spread over a whole run.

use anyhow::{Context, Result, ensure};
use builds::stage::Exit;

use crate::site::{DIRECTORY, IMAGE, Site};

fn kill(cache: &'static str, up_to: fn(&Site) -> Result<String>) -> Result<()> {
    let Some(site) = Site::new(cache)? else {
        return Ok(());
    };
    site.prepare(1)?;
    let mut whole_run = site.succeed(&up_to(&site)?)?.elapsed;
    let (mut killed, mut killed_after_tagging) = (0, 0);
    for moment in crate::moments(4) {
        let outcome = loop {
            site.start_with(0)?;
            site.prepare(1)?;
            let outcome = site.run(&up_to(&site)?, whole_run.mul_f64(moment))?;
            if !outcome.succeeded() {
                break outcome;
            }
            // It was quicker than the measured run, so the moment is tried again.
            whole_run = outcome.elapsed.min(whole_run.mul_f64(0.9));
        };
        ensure!(outcome.exit == Exit::Timeout, "{}", outcome.output);
        let moved = site.check_after(&outcome, 1);
        killed_after_tagging += u32::from(moved.context(outcome.output)?);
        killed += 1;
    }
    println!("{cache}: {killed} killed, {killed_after_tagging} of them after the tag had moved");
    Ok(())
}

#[test]
fn a_creator_with_a_cache_directory() -> Result<()> {
    kill(DIRECTORY, |site| Ok(site.creator()))
}

#[test]
fn a_creator_with_a_cache_image() -> Result<()> {
    kill(IMAGE, |site| Ok(site.creator()))
}

#[test]
fn an_exporter_with_a_cache_directory() -> Result<()> {
    kill(DIRECTORY, Site::up_to_exporter)
}

#[test]
fn an_exporter_with_a_cache_image() -> Result<()> {
    kill(IMAGE, Site::up_to_exporter)
}
