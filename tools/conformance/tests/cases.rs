//! One test for each case in `cases/`. `FROM=go-v0.21.17` picks the cases recorded from that
//! release, and accepts its log lines on stdout.

use std::process::ExitCode;

use anyhow::{Result, ensure};
use conformance::suite::{self, Entry};
use conformance::{Sandbox, sandbox};
use libtest_mimic::{Arguments, Completion, Trial};

fn main() -> Result<ExitCode> {
    let arguments = Arguments::from_args();
    let from = std::env::var("FROM").ok().filter(|from| !from.is_empty());
    let mut entries = suite::load_all()?;
    entries.retain(|entry| from.as_ref().is_none_or(|from| entry.case.from == *from));
    ensure!(
        !entries.is_empty(),
        "no case is from {}",
        from.unwrap_or_default()
    );

    let is_go = from.as_deref().is_some_and(suite::is_go);
    let sandbox = conformance::sandbox_under_test();
    let prevented = suite::prevented_in(&sandbox)?;
    let trials = entries
        .into_iter()
        .map(|entry| match prevented.get(&entry.id).cloned() {
            Some(reason) => {
                Trial::ignorable_test(entry.id, || Ok(Completion::ignored_with(reason)))
            }
            None => trial(entry, sandbox.clone(), is_go),
        });
    Ok(libtest_mimic::run(&arguments, trials.collect()).exit_code())
}

fn trial(Entry { id, case }: Entry, sandbox: Sandbox, is_go: bool) -> Trial {
    Trial::ignorable_test(id.clone(), move || {
        match suite::verify(&sandbox, &case, is_go) {
            Ok(Ok(())) => Ok(Completion::Completed),
            Ok(Err(report)) | Err(sandbox::Error::Failed(report)) => Err(report.into()),
            Err(sandbox::Error::Unavailable(reason)) => {
                testkit::skip(&format!("{id}: {reason}"));
                Ok(Completion::ignored_with(reason))
            }
        }
    })
}
