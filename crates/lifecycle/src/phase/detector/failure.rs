//! When no group passes: Go's error, and hints that say what each group lacked.

use std::path::Path;

use super::detect::Status;
use super::group::{Cause, Detected};
use super::order::Candidate;
use crate::error::{Code, Error};
use crate::inputs::Inputs;
use crate::system::folder::sorted_entries;

/// For each group of the order: a composite buildpack may lead to hundreds of plain groups.
const MOST_REASONS: usize = 4;
const MOST_FILES: usize = 20;
const EMPTY: &str =
    "it is empty; in order.toml or buildpack.toml, each [[order]] needs an [[order.group]]";

#[derive(Default)]
pub(super) struct Failure {
    /// By the number of the group.
    reasons: Vec<Vec<String>>,
    advice: Vec<String>,
    has_errors: bool,
}

fn add_new(list: &mut Vec<String>, more: impl IntoIterator<Item = String>) {
    for item in more {
        if !list.contains(&item) {
            list.push(item);
        }
    }
}

impl Failure {
    pub(super) fn add(&mut self, candidate: &Candidate, group: &[Detected], cause: Cause) {
        let mut reasons = Vec::new();
        for (entry, detection) in group {
            let is_to_blame =
                !entry.optional || matches!(cause, Cause::AnyBuildpack) && !entry.extension;
            match &detection.status {
                Status::Fail if is_to_blame => reasons.push(format!("{entry} does not apply")),
                Status::Error(error, _) => {
                    // Go counts an error only in a group that a required buildpack brought down.
                    self.has_errors |= matches!(cause, Cause::Required) && !candidate.is_tentative;
                    reasons.push(format!("{entry} could not detect ({error})"));
                    add_new(&mut self.advice, error.hints.iter().cloned());
                }
                _ => {}
            }
        }
        match cause {
            Cause::Plan(causes) => reasons.extend(causes),
            _ if group.iter().any(|(entry, _)| !entry.extension) => {}
            _ if candidate.has_absent => {
                reasons.push("it has no buildpack for this execution environment".to_owned());
            }
            _ => reasons.push(EMPTY.to_owned()),
        }
        self.reasons.resize(candidate.number, Vec::new());
        if let Some(known) = self.reasons.last_mut() {
            add_new(known, reasons);
        }
    }

    pub(super) fn report(self, inputs: &Inputs) -> Error {
        error!("No buildpack groups passed detection.");
        let mut error = if self.has_errors {
            Error::new("buildpack(s) failed with err")
                .failed_to("detect", Code::NoGroupPassedWithErrors)
        } else {
            error!("Please check that you are running against the correct path.");
            Error::new("no buildpacks participating").failed_to("detect", Code::NoGroupPassed)
        };
        if self.reasons.is_empty() {
            return error.hint(format_args!(
                "{} lists no groups",
                inputs.order_path.display()
            ));
        }
        for (number, reasons) in (1..).zip(&self.reasons) {
            error = error.hint(format_args!(
                "group {number}: {}",
                some_of(reasons, MOST_REASONS, "; ")
            ));
        }
        error.hints.extend(self.advice);
        error.hint(contents_of(&inputs.app_dir))
    }
}

fn some_of(items: &[String], most: usize, separator: &str) -> String {
    match items.split_at_checked(most) {
        Some((shown, rest @ [_, ..])) => {
            format!(
                "{}{separator}and {} more",
                shown.join(separator),
                rest.len()
            )
        }
        _ => items.join(separator),
    }
}

fn contents_of(app_dir: &Path) -> String {
    let name = |entry: &std::fs::DirEntry| {
        let slash = if entry.path().is_dir() { "/" } else { "" };
        format!(
            "{}{slash}",
            entry.file_name().to_string_lossy().escape_debug()
        )
    };
    let state = match sorted_entries(app_dir) {
        Ok(_) if !app_dir.exists() => "does not exist".to_owned(),
        Ok(entries) if entries.is_empty() => "is empty".to_owned(),
        Ok(entries) => {
            let names: Vec<_> = entries.iter().map(name).collect();
            format!("holds {}", some_of(&names, MOST_FILES, ", "))
        }
        Err(error) => format!("cannot be listed ({error})"),
    };
    format!("the app directory {} {state}", app_dir.display())
}
