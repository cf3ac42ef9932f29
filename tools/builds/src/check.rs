//! Holds what a case's builds left against what it expects.

use anyhow::Result;
use similar::TextDiff;

use crate::case::{Build, Case};
use crate::play::{Played, play};
use crate::stage::{Lifecycle, Stage};

const LOG_LINES: usize = 15;

/// Plays the case, and reports on the first build that goes wrong. With `other`, the two take turns
/// and each goes first once.
pub fn check(
    stage: &Stage,
    case: &Case,
    lifecycle: &Lifecycle,
    other: Option<&Lifecycle>,
) -> Result<Option<String>> {
    let Some(other) = other else {
        return Ok(first_fault(case, &play(stage, case, &[lifecycle])?));
    };
    for (pair, first) in [([lifecycle, other], lifecycle), ([other, lifecycle], other)] {
        if let Some(report) = first_fault(case, &play(stage, case, &pair)?) {
            let first = first.program.display();
            return Ok(Some(format!("with {first} first, {report}")));
        }
    }
    Ok(None)
}

/// Whether two lifecycles can share the case: it has a command for each.
pub fn suits_turns(case: &Case) -> bool {
    let commands = case.builds.iter().flat_map(|build| &build.run);
    case.alone.is_none() && commands.filter(|line| !line.starts_with("sh: ")).count() > 1
}

pub fn first_fault(case: &Case, played: &[Played]) -> Option<String> {
    let mut builds = case.builds.iter().zip(played).zip(1..);
    builds.find_map(|((build, played), number)| {
        Some(format!("build {number}:\n{}", fault(build, played)?))
    })
}

fn fault(build: &Build, got: &Played) -> Option<String> {
    let holds = |part: &&String| got.log.contains(part.as_str());
    let lacked = build.log.iter().filter(|part| !holds(part));
    let mut found: Vec<_> = lacked.map(|it| format!("the log lacks {it:?}")).collect();
    let held = build.log_lacks.iter().filter(holds);
    found.extend(held.map(|part| format!("the log holds {part:?}")));
    if !build.expect.lines().eq(got.transcript.lines()) {
        let diff = TextDiff::from_lines(&build.expect, &got.transcript);
        let mut diff = diff.unified_diff();
        found.push(diff.context_radius(1).header("expected", "got").to_string());
    }
    if found.is_empty() {
        return None;
    }
    let log: Vec<_> = got.log.lines().collect();
    let end = log[log.len().saturating_sub(LOG_LINES)..].join("\n");
    Some(format!("{}\nlog:\n{end}", found.join("\n").trim_end()))
}
