//! One test for each case in `cases/`. `FROM` picks cases by their `from`, and `WITH` names a
//! lifecycle to take turns with. With `EMULATOR`, those in `emulator.toml` must fail, and their
//! tests end in `(expected to fail)`.

use std::collections::BTreeMap;
use std::process::ExitCode;

use anyhow::{Result, ensure};
use builds::check::{check, suits_turns};
use builds::{Case, Stage, case, lifecycle_under_test, other_lifecycle};
use libtest_mimic::{Arguments, Completion, Failed, Trial};

thread_local! {
    /// Starting the registries takes longer than most cases do.
    static STAGE: Option<Stage> = Stage::for_test();
}

fn main() -> Result<ExitCode> {
    let from = std::env::var("FROM").unwrap_or_default();
    let alone = other_lifecycle().is_none();
    let mut cases = case::titled(&case::files()?)?;
    let mut failing: BTreeMap<String, String> = toml::from_str(include_str!("../emulator.toml"))?;
    for title in failing.keys() {
        let exists = cases.iter().any(|(it, _)| it == title);
        ensure!(exists, "emulator.toml lists {title:?}, which is no case");
    }
    if std::env::var_os("EMULATOR").is_none_or(|it| it.is_empty()) {
        failing.clear();
    }
    cases.retain(|(_, case)| case.from.starts_with(&from) && (alone || suits_turns(case)));
    ensure!(!cases.is_empty(), "no case is from {from}");
    let trial = |(title, case): (String, Case)| {
        let must_fail = failing.contains_key(&title);
        let suffix = if must_fail { " (expected to fail)" } else { "" };
        Trial::ignorable_test(title + suffix, move || run(&case, must_fail))
    };
    let trials = cases.into_iter().map(trial).collect();
    Ok(libtest_mimic::run(&Arguments::from_args(), trials).exit_code())
}

fn run(case: &Case, must_fail: bool) -> Result<Completion, Failed> {
    // Before the stage takes this thread's network away, which Cargo may need.
    let lifecycle = lifecycle_under_test();
    STAGE.with(|stage| {
        let Some(stage) = stage else {
            return Ok(Completion::ignored_with("no stage"));
        };
        let fault = check(stage, case, lifecycle, other_lifecycle().as_ref());
        match fault.map_err(|error| format!("{error:#}"))? {
            Some(report) if !must_fail => Err(report.into()),
            None if must_fail => Err("it passes now, so take it out of emulator.toml".into()),
            _ => Ok(Completion::Completed),
        }
    })
}
