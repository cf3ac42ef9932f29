//! Whether one plain group passes, given what its detects found.

use cnb_spec::buildpack::{Group, GroupEntry, Plan};

use super::deferred_log::DeferredLog;
use super::detect::{Detection, Status};
use super::plan::{self, Member, Trial, Unmet};
use crate::error::Result;
use crate::log::Level::{Debug, Info};

const NONE_VIABLE: &str = "fail: no viable buildpacks in group";

pub(super) type Detected<'a> = (&'a GroupEntry, &'a Detection);

pub(super) enum Outcome {
    Passed(Group, Plan),
    Failed(Cause),
}

pub(super) enum Cause {
    /// A buildpack that is not optional did not pass.
    Required,
    AnyBuildpack,
    /// What was unmet in the combinations that were tried.
    Plan(Vec<String>),
}

pub(super) fn resolve(group: &[Detected], log: &mut DeferredLog) -> Result<Outcome> {
    record_detections(group, log);
    let mut members = Vec::new();
    for (entry, detection) in group {
        match &detection.status {
            Status::Pass(alternatives) => members.push(Member {
                entry,
                alternatives,
            }),
            _ if entry.optional => {}
            _ => return Ok(Outcome::Failed(Cause::Required)),
        }
    }
    if members.iter().all(|member| member.entry.extension) {
        log.say(Debug, NONE_VIABLE);
        return Ok(Outcome::Failed(Cause::AnyBuildpack));
    }
    let resolution = plan::resolve(&members)?;
    for trial in &resolution.trials {
        record_trial(trial, log);
    }
    let Some((passed, plan)) = resolution.solution else {
        if resolution.searched {
            log.say(
                Debug,
                "fail: no further combination of alternatives can be met",
            );
        }
        return Ok(Outcome::Failed(Cause::Plan(causes(&resolution.trials))));
    };
    if passed.group.len() != group.len() {
        let (some, all) = (passed.group.len(), group.len());
        log.say(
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
        log.say(Info, format_args!("{id}{padding} {version}"));
    }
    let (mut extensions, buildpacks): (Vec<_>, _) =
        passed.group.into_iter().partition(|entry| entry.extension);
    for entry in &mut extensions {
        entry.extension = false;
    }
    let passed = Group {
        group: buildpacks,
        group_extensions: extensions,
    };
    Ok(Outcome::Passed(passed, plan))
}

fn record_detections(group: &[Detected], log: &mut DeferredLog) {
    for (entry, Detection { output, status }) in group {
        let level = if matches!(status, Status::Error(..)) {
            Info
        } else {
            Debug
        };
        if !output.is_empty() {
            log.say(level, format_args!("======== Output: {entry} ========"));
            log.quote(level, output.clone());
        }
        if let Status::Error(error, None) = status {
            log.say(
                level,
                format_args!("======== Error: {entry} ========\n{error}"),
            );
        }
    }
    log.say(Debug, "======== Results ========");
    for (entry, detection) in group {
        match detection.status {
            Status::Pass(_) => log.say(Debug, format_args!("pass: {entry}")),
            Status::Fail if entry.optional => log.say(Debug, format_args!("skip: {entry}")),
            Status::Fail => log.say(Debug, format_args!("fail: {entry}")),
            Status::Error(_, None) => log.say(Info, format_args!("err:  {entry}")),
            Status::Error(_, Some(code)) => {
                log.say(Info, format_args!("err:  {entry} ({code})"));
            }
        }
    }
}

fn record_trial(trial: &Trial, log: &mut DeferredLog) {
    log.say(
        Debug,
        format_args!("Resolving plan... (try #{})", trial.number),
    );
    for unmet in &trial.skipped {
        log.say(Debug, format_args!("skip: {unmet}"));
    }
    match &trial.fatal {
        Some(unmet) => log.say(Debug, format_args!("fail: {unmet}")),
        None if trial.survivors.is_empty() => log.say(Debug, NONE_VIABLE),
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
