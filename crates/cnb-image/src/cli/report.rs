//! The result for each image, as it arrives: a line of text or JSON, under a progress bar.

use std::collections::HashSet;
use std::sync::Mutex;

use cnb_oci::json;
use cnb_oci::sync::lock;
use indicatif::{ProgressBar, ProgressStyle};
use serde_json::json;

use super::arguments::Writing;
use super::terminal;
use crate::{Error, Outcome, Place};

pub(super) struct Reporter<'a> {
    writing: &'a Writing,
    is_fleet: bool,
    /// Drawn only when standard error is a terminal.
    bar: ProgressBar,
    tally: Mutex<Tally>,
}

#[derive(Default)]
struct Tally {
    changed: usize,
    unchanged: usize,
    failed: usize,
    /// A warning that holds for a whole fleet is printed once. JSON has it for each image.
    warned: HashSet<String>,
}

impl<'a> Reporter<'a> {
    pub(super) fn new(writing: &'a Writing, fleet_size: Option<usize>) -> Self {
        let bar = fleet_size.map_or_else(ProgressBar::hidden, |it| ProgressBar::new(it as u64));
        if let Ok(style) = ProgressStyle::with_template("{wide_bar} {pos}/{len} images, {eta} left")
        {
            bar.set_style(style);
        }
        bar.tick();
        Self {
            writing,
            is_fleet: fleet_size.is_some(),
            bar,
            tally: Mutex::default(),
        }
    }

    pub(super) fn report(&self, image: &str, to: Option<&Place>, result: Result<&Outcome, &Error>) {
        let mut tally = lock(&self.tally);
        let (status, count) = match result {
            Ok(outcome) if outcome.changed() => ("changed", &mut tally.changed),
            Ok(_) => ("unchanged", &mut tally.unchanged),
            Err(_) => ("failed", &mut tally.failed),
        };
        *count += 1;
        let to = to.map_or_else(|| image.to_owned(), Place::to_string);
        self.bar.suspend(|| {
            let outcome = result.ok();
            let warnings = outcome.map_or(&[][..], |outcome| &outcome.warnings);
            for warning in warnings {
                if tally.warned.insert(warning.clone()) {
                    terminal::err(format_args!("warning: {warning}"));
                }
            }
            match result {
                Err(error) => terminal::err(format_args!("error: {image}: {error}")),
                Ok(outcome) if !self.writing.json => terminal::out(self.sentence(&to, outcome)),
                Ok(_) => {}
            }
            if self.writing.json {
                terminal::out(json::encode(&json!({
                    "image": image,
                    "destination": to,
                    "status": status,
                    "dry_run": self.writing.dry_run,
                    "old_digest": outcome.map(|it| &it.old_digest),
                    "new_digest": outcome.map(|it| &it.new_digest),
                    "replaced_digest": outcome.and_then(|it| it.replaced_digest.as_ref()),
                    "warnings": warnings,
                    "error": result.err().map(Error::to_string),
                })));
            }
        });
        self.bar.inc(1);
    }

    fn sentence(&self, to: &str, outcome: &Outcome) -> String {
        let new = &outcome.new_digest;
        if !outcome.changed() {
            return format!("{to}: unchanged at {new}");
        }
        let verb = if self.writing.dry_run {
            "would be"
        } else {
            "now"
        };
        match &outcome.replaced_digest {
            Some(old) => format!("{to}: {verb} {new}, was {old}"),
            None => format!("{to}: {verb} {new}, made from {}", outcome.old_digest),
        }
    }

    /// Returns whether no image failed.
    pub(super) fn finish(self) -> bool {
        self.bar.finish_and_clear();
        let Tally {
            changed,
            unchanged,
            failed,
            ..
        } = *lock(&self.tally);
        if self.is_fleet {
            let verb = if self.writing.dry_run {
                "would change"
            } else {
                "changed"
            };
            terminal::err(format_args!(
                "{changed} {verb}, {unchanged} unchanged, {failed} failed"
            ));
        }
        failed == 0
    }
}
