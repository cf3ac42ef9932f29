//! Runs both launchers on an image, and decides whether a difference is a deliberate one.

use super::Image;
use super::deliberate::RULES;
use super::image::Oddity;
use crate::sandbox::Error;
use crate::{Exit, Outcome, Sandbox};

const VARIES: &str = "Go's own outcome varies from run to run";
const TOML_WORDING: &str = "a TOML error is worded differently after Go's prefix";
const GO_PANICS: &str = "Go panics on an empty command, and the launcher reports it";

/// Go visits two entries of a small map in the rarer order once in eight times.
const TRIES: usize = 120;

pub struct Judge {
    pub reference: Sandbox,
    pub candidate: Sandbox,
}

pub enum Verdict {
    Same(Outcome),
    /// The kinds of difference that together account for all of it.
    Excused(Vec<&'static str>),
    Different(Difference),
}

pub struct Difference {
    pub reference: Outcome,
    pub candidate: Outcome,
}

impl Judge {
    pub fn judge(&self, image: &Image) -> Result<Verdict, Error> {
        let candidate = run(&self.candidate, image)?;
        let reference = run(&self.reference, image)?;
        if let Some(kinds) = agreement(&reference, &candidate) {
            return Ok(if kinds.is_empty() {
                Verdict::Same(candidate)
            } else {
                Verdict::Excused(kinds)
            });
        }
        for (mut kinds, rewritten) in rewrites(image) {
            let mut outcome = if kinds.is_empty() {
                reference.clone()
            } else {
                run(&self.reference, &rewritten)?
            };
            let mut found = agreement(&outcome, &candidate);
            if found.is_none() && may_vary(image, &outcome, &candidate) {
                kinds.push(VARIES);
                for _ in 0..TRIES {
                    outcome = run(&self.reference, &rewritten)?;
                    found = agreement(&outcome, &candidate);
                    if found.is_some() {
                        break;
                    }
                }
            }
            if let Some(more) = found {
                return Ok(Verdict::Excused([kinds, more].concat()));
            }
        }
        Ok(Verdict::Different(Difference {
            reference,
            candidate,
        }))
    }
}

impl Difference {
    /// Equal for differences that look alike: the exit codes, and the errors without their paths.
    pub fn kind(&self) -> String {
        let side = |outcome: &Outcome| {
            let last = outcome.log_lines().pop().unwrap_or_default();
            let start = last.split(['/', '\'', '"']).next().unwrap_or_default();
            format!("{} {start}", outcome.exit).trim_end().to_owned()
        };
        let stdout = if self.reference.stdout == self.candidate.stdout {
            "same"
        } else {
            "other"
        };
        format!(
            "{} | {} | {stdout} stdout",
            side(&self.reference),
            side(&self.candidate)
        )
    }
}

fn run(sandbox: &Sandbox, image: &Image) -> Result<Outcome, Error> {
    Ok(sandbox.run(&image.to_case())?.with_log_on_stderr())
}

/// The image under every combination of the rules that apply to it, fewest rules first.
fn rewrites(image: &Image) -> Vec<(Vec<&'static str>, Image)> {
    let mut all = vec![(Vec::new(), image.clone())];
    for rule in &RULES {
        let more = all.iter().filter_map(|(names, image)| {
            Some(([names, &[rule.name][..]].concat(), rule.apply(image)?))
        });
        all.extend(more.collect::<Vec<_>>());
    }
    all.sort_by_key(|(names, _)| names.len());
    all
}

/// `None` if the outcomes differ. Otherwise, the allowances that it took to call them equal.
fn agreement(reference: &Outcome, candidate: &Outcome) -> Option<Vec<&'static str>> {
    if reference.stdout != candidate.stdout || candidate.exit == Exit::Timeout {
        return None;
    }
    let (mut expected, mut got) = (reference.log_lines(), candidate.log_lines());
    if reference.exit == candidate.exit && expected == got {
        return Some(Vec::new());
    }
    let last = got.pop()?;
    if reference
        .stderr
        .contains("panic: runtime error: index out of range [0] with length 0")
    {
        let reported = last.starts_with("ERROR: failed to launch: no command provided");
        let failed = matches!(candidate.exit, Exit::Code(82 | 190));
        return (reported && failed && expected == got).then(|| vec![GO_PANICS]);
    }
    let theirs = expected.pop()?;
    let (prefix, _) = [": toml: ", ": unknown command type "]
        .into_iter()
        .find_map(|start| theirs.split_once(start))?;
    (reference.exit == candidate.exit && expected == got && last.starts_with(prefix))
        .then(|| vec![TOML_WORDING])
}

/// Go ranges over a map to check a layer's `bin` and `lib`, to match keys in any letter case,
/// and to list the variables, of which `A` and `A=B` are one to whoever reads the list.
/// A command that is joined into a script can also start a job that races with the exit.
fn may_vary(image: &Image, reference: &Outcome, candidate: &Outcome) -> bool {
    let has_twin_keys = image.processes.iter().any(|process| {
        matches!(process.oddity, Some(Oddity::Also(key, _)) if key.starts_with(char::is_uppercase))
    });
    let has_twin_variables = image.rest.files.iter().any(|(path, content)| {
        path.contains("/A=B") || content.bytes().windows(5).any(|text| text == br#""A=B""#)
    });
    let has_background_job = image.processes.iter().any(|process| {
        !process.direct
            && process
                .command
                .iter()
                .skip(1)
                .any(|word| word.contains('&'))
    });
    has_twin_keys
        || has_background_job
        || has_twin_variables
        || [reference, candidate]
            .iter()
            .all(|outcome| outcome.stderr.contains("add layer root: stat"))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn outcome(code: u8, stdout: &str, stderr: &str) -> Outcome {
        Outcome {
            exit: Exit::Code(code),
            stdout: stdout.into(),
            stderr: stderr.into(),
        }
    }

    #[test]
    fn the_exit_code_stdout_and_each_log_line_count_but_hints_do_not() {
        let go = outcome(82, "a\n", "Warning: w\nERROR: e\n");
        assert_eq!(
            agreement(&go, &outcome(82, "a\n", "Warning: w\nERROR: e\nhint: h\n")),
            Some(vec![])
        );
        assert_eq!(agreement(&go, &outcome(1, "a\n", &go.stderr)), None);
        assert_eq!(agreement(&go, &outcome(82, "b\n", &go.stderr)), None);
        assert_eq!(agreement(&go, &outcome(82, "a\n", "ERROR: e\n")), None);
        assert_eq!(
            agreement(&go, &outcome(82, "a\n", "Warning: w\nERROR: e!\n")),
            None
        );
    }

    #[test]
    fn only_the_toml_librarys_own_words_may_differ() {
        let go = outcome(1, "", "ERROR: failed to read metadata: toml: line 1: x\n");
        let ours = "ERROR: failed to read metadata: y\n";
        assert_eq!(
            agreement(&go, &outcome(1, "", ours)),
            Some(vec![TOML_WORDING])
        );
        assert_eq!(agreement(&go, &outcome(82, "", ours)), None);
        assert_eq!(
            agreement(&go, &outcome(1, "", "ERROR: failed to launch: y\n")),
            None
        );
    }
}
