//! The `run` and `record` commands.

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::Args;
use conformance::record::{as_comments, record};
use conformance::suite::{self, Entry};
use conformance::{Sandbox, sandbox};

#[derive(Args)]
struct Selection {
    launcher: PathBuf,
    /// Case files [default: the project's]
    files: Vec<PathBuf>,
    /// Only cases whose `file::name` holds this
    #[arg(short = 'k', value_name = "TEXT")]
    filter: Option<String>,
    /// Only cases with this `from`. For `go-…`, log lines on stdout count as stderr
    #[arg(long)]
    from: Option<String>,
    /// A static QEMU for a launcher of another CPU
    #[arg(long, env = "EMULATOR")]
    emulator: Option<PathBuf>,
}

impl Selection {
    fn entries(&self) -> Result<Vec<Entry>> {
        let mut entries = if self.files.is_empty() {
            suite::load_all()?
        } else {
            Vec::new()
        };
        for file in &self.files {
            entries.extend(suite::load(file)?);
        }
        entries.retain(|entry| {
            self.filter
                .as_ref()
                .is_none_or(|text| entry.id.contains(text))
        });
        entries.retain(|entry| {
            self.from
                .as_ref()
                .is_none_or(|from| entry.case.from == *from)
        });
        ensure!(!entries.is_empty(), "no case matches");
        Ok(entries)
    }

    fn sandbox(&self) -> Sandbox {
        Sandbox::new(&self.launcher).emulated_by(self.emulator.clone())
    }

    fn is_go(&self) -> bool {
        self.from.as_deref().is_some_and(suite::is_go)
    }
}

#[derive(Args)]
pub(crate) struct Run {
    #[command(flatten)]
    selection: Selection,
    /// Name failures without detail
    #[arg(short)]
    quiet: bool,
}

impl Run {
    pub(crate) fn run(&self) -> Result<bool> {
        let sandbox = self.selection.sandbox();
        let prevented = suite::prevented_in(&sandbox)?;
        let mut out = io::stdout();
        let (mut passed, mut failed, mut skipped) = (0, 0, 0);
        for Entry { id, case } in self.selection.entries()? {
            if let Some(reason) = prevented.get(&id) {
                writeln!(out, "PREVENTED {id}: {reason}")?;
                continue;
            }
            match suite::verify(&sandbox, &case, self.selection.is_go()) {
                Ok(Ok(())) => passed += 1,
                Ok(Err(report)) => {
                    failed += 1;
                    writeln!(out, "FAIL {id}")?;
                    if !self.quiet {
                        writeln!(out, "    {}", report.replace('\n', "\n    "))?;
                    }
                }
                Err(sandbox::Error::Unavailable(reason)) => {
                    skipped += 1;
                    writeln!(out, "SKIPPED {id}: {reason}")?;
                }
                Err(error) => return Err(error).context(id),
            }
        }
        writeln!(out, "{passed} passed, {failed} failed, {skipped} skipped")?;
        Ok(passed > 0 && failed == 0 && (skipped == 0 || !testkit::skips_are_failures()))
    }
}

#[derive(Args)]
pub(crate) struct Record {
    #[command(flatten)]
    selection: Selection,
    /// Also print all of stdout and stderr, as comments
    #[arg(short)]
    verbose: bool,
}

impl Record {
    pub(crate) fn run(&self) -> Result<()> {
        let sandbox = self.selection.sandbox();
        let mut out = io::stdout();
        for Entry { id, case } in self.selection.entries()? {
            let mut outcome = sandbox.run(&case).context(id)?;
            if suite::is_go(&case.from) {
                outcome = outcome.with_log_on_stderr();
            }
            let recorded = record(&case, &outcome);
            // A crash or a timeout has no `exit` to record.
            if self.verbose || recorded.exit.is_none() {
                write!(out, "{}", as_comments("launcher", &outcome))?;
            }
            writeln!(out, "{recorded}")?;
        }
        Ok(())
    }
}
