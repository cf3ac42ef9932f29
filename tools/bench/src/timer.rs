//! Times programs in interleaved rounds, so that the machine's noise falls on all alike.

use std::ffi::CString;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use nix::spawn::{PosixSpawnAttr, PosixSpawnFileActions, posix_spawn};
use nix::sys::wait::{WaitStatus, waitpid};

use crate::stage::{APP_EXIT, Stage};

/// The median of `sample(contender)` for each of `contenders`. The order rotates each round.
pub fn medians(
    contenders: usize,
    rounds: usize,
    mut sample: impl FnMut(usize) -> Result<f64>,
) -> Result<Vec<f64>> {
    let mut samples = vec![Vec::with_capacity(rounds); contenders];
    for round in 0..rounds {
        for place in 0..contenders {
            let contender = (place + round) % contenders;
            // The first run absorbs the teardown of the contender before.
            sample(contender)?;
            samples[contender].push(sample(contender)?);
        }
    }
    for samples in &mut samples {
        samples.sort_by(f64::total_cmp);
    }
    Ok(samples.iter().map(|samples| samples[rounds / 2]).collect())
}

/// The microseconds that each launcher adds to starting the app alone.
/// `prepare` runs before each start, off the clock. Changes this process's directory meanwhile.
pub fn added(
    stage: &Stage,
    launchers: &[PathBuf],
    rounds: usize,
    mut prepare: impl FnMut(&Path) -> Result<()>,
) -> Result<Vec<f64>> {
    // `floor` finds the app in the current directory.
    let previous = std::env::current_dir()?;
    std::env::set_current_dir(stage.path(""))?;
    let entries = stage.environment().into_iter();
    let environment: Vec<_> = entries
        .map(|(name, value)| CString::new(format!("{name}={value}")))
        .collect::<Result<_, _>>()?;
    let app = stage.path("app");
    let times = medians(launchers.len() + 1, rounds, |index| {
        match launchers.get(index) {
            Some(launcher) => prepare(launcher).and_then(|()| time(launcher, &environment)),
            None => time(&app, &environment),
        }
    })?;
    std::env::set_current_dir(previous)?;
    let (alone, times) = times.split_last().context("nothing was timed")?;
    Ok(times.iter().map(|time| time - alone).collect())
}

fn time(program: &Path, environment: &[CString]) -> Result<f64> {
    let path = CString::new(program.as_os_str().as_bytes())?;
    let (actions, attributes) = (PosixSpawnFileActions::init()?, PosixSpawnAttr::init()?);
    let argv = [CString::new("web")?];
    let start = Instant::now();
    let pid = posix_spawn(&*path, &actions, &attributes, &argv, environment)
        .with_context(|| program.display().to_string())?;
    let status = waitpid(pid, None)?;
    let elapsed = start.elapsed();
    ensure!(
        status == WaitStatus::Exited(pid, APP_EXIT),
        "{} did not start the app: {status:?}",
        program.display()
    );
    Ok(elapsed.as_secs_f64() * 1e6)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounds_rotate_and_only_second_runs_count() {
        let mut order = Vec::new();
        let mut clock = 0.0;
        let medians = medians(2, 3, |contender| {
            order.push(contender);
            clock += 1.0;
            Ok(clock)
        });
        assert_eq!(order, [0, 0, 1, 1, 1, 1, 0, 0, 0, 0, 1, 1]);
        assert_eq!(medians.unwrap(), [8.0, 6.0]);
    }
}
