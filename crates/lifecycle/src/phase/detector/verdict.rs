//! Whether one plain group passes, given what its detects found.

use cnb_spec::buildpack::{Group, GroupEntry, Plan};

use super::journal::Journal;
use super::plan::{self, Member, Trial, Unmet};
use super::probe::{Finding, Probe};
use crate::error::Result;
use crate::log::Level::{Debug, Info};

const NONE_VIABLE: &str = "fail: no viable buildpacks in group";

pub(super) type Probed<'a> = (&'a GroupEntry, &'a Probe);

pub(super) enum Verdict {
    Passed(Group, Plan),
    Failed(Lack),
}

pub(super) enum Lack {
    /// A buildpack that is not optional did not pass.
    Required,
    AnyBuildpack,
    /// What was unmet in the combinations that were tried.
    Plan(Vec<String>),
}

pub(super) fn of(group: &[Probed], journal: &mut Journal) -> Result<Verdict> {
    record_probes(group, journal);
    let mut members = Vec::new();
    for (entry, probe) in group {
        match &probe.finding {
            Finding::Pass(alternatives) => members.push(Member {
                entry,
                alternatives,
            }),
            _ if entry.optional => {}
            _ => return Ok(Verdict::Failed(Lack::Required)),
        }
    }
    if members.is_empty() {
        journal.say(Debug, NONE_VIABLE);
        return Ok(Verdict::Failed(Lack::AnyBuildpack));
    }
    let resolution = plan::resolve(&members)?;
    for trial in &resolution.trials {
        record_trial(trial, journal);
    }
    let Some((passed, plan)) = resolution.solution else {
        if resolution.searched {
            journal.say(
                Debug,
                "fail: no further combination of alternatives can be met",
            );
        }
        return Ok(Verdict::Failed(Lack::Plan(causes(&resolution.trials))));
    };
    if passed.group.len() != group.len() {
        let (some, all) = (passed.group.len(), group.len());
        journal.say(
            Info,
            format_args!("{some} of {all} buildpacks participating"),
        );
    }
    let width = passed
        .group
        .iter()
        .map(|entry| entry.id.len())
        .max()
        .unwrap_or(0);
    for GroupEntry { id, version, .. } in &passed.group {
        let padding = " ".repeat(width - id.chars().count());
        journal.say(Info, format_args!("{id}{padding} {version}"));
    }
    Ok(Verdict::Passed(passed, plan))
}

fn record_probes(group: &[Probed], journal: &mut Journal) {
    for (entry, Probe { output, finding }) in group {
        let level = if matches!(finding, Finding::Error(..)) {
            Info
        } else {
            Debug
        };
        if !output.is_empty() {
            journal.say(level, format_args!("======== Output: {entry} ========"));
            journal.quote(level, output.clone());
        }
        if let Finding::Error(error, None) = finding {
            journal.say(
                level,
                format_args!("======== Error: {entry} ========\n{error}"),
            );
        }
    }
    journal.say(Debug, "======== Results ========");
    for (entry, probe) in group {
        match probe.finding {
            Finding::Pass(_) => journal.say(Debug, format_args!("pass: {entry}")),
            Finding::Fail if entry.optional => journal.say(Debug, format_args!("skip: {entry}")),
            Finding::Fail => journal.say(Debug, format_args!("fail: {entry}")),
            Finding::Error(_, None) => journal.say(Info, format_args!("err:  {entry}")),
            Finding::Error(_, Some(code)) => {
                journal.say(Info, format_args!("err:  {entry} ({code})"));
            }
        }
    }
}

fn record_trial(trial: &Trial, journal: &mut Journal) {
    journal.say(
        Debug,
        format_args!("Resolving plan... (try #{})", trial.number),
    );
    for unmet in &trial.skipped {
        journal.say(Debug, format_args!("skip: {unmet}"));
    }
    match &trial.fatal {
        Some(unmet) => journal.say(Debug, format_args!("fail: {unmet}")),
        None if trial.survivors.is_empty() => journal.say(Debug, NONE_VIABLE),
        None => {}
    }
}

fn causes(trials: &[Trial]) -> Vec<String> {
    let mut causes = Vec::new();
    let of_trials = trials
        .iter()
        .filter_map(|trial| trial.fatal.as_ref().or(trial.skipped.first()));
    for cause in of_trials.map(Unmet::explained) {
        if !causes.contains(&cause) {
            causes.push(cause);
        }
    }
    causes
}
