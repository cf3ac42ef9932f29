//! Works out from Go what a launcher must do on an image, and holds the launcher to that.

use super::Image;
use super::agreement::agreement;
use super::deliberate::{RULES, Rewritten, Sign};
use super::image::Oddity;
use crate::case::Shell;
use crate::sandbox::Error;
use crate::{Case, Outcome};

const VARIES: &str = "Go's own outcome varies from run to run";

/// Go visits two entries of a small map in the rarer order once in eight times.
const TRIES: usize = 120;

pub type Launcher<'a> = &'a (dyn Fn(&Case) -> Result<Outcome, Error> + Sync);

pub struct Judge<'a> {
    pub reference: Launcher<'a>,
    pub candidate: Launcher<'a>,
}

pub enum Verdict {
    /// With the rules and allowances that went into the expectation.
    AsExpected(Outcome, Vec<&'static str>),
    Different(Difference),
}

pub struct Difference {
    /// What was expected.
    pub reference: Outcome,
    pub candidate: Outcome,
}

impl Judge<'_> {
    pub fn judge(&self, image: &Image) -> Result<Verdict, Error> {
        let candidate = (self.candidate)(&image.to_case())?;
        let mut tries = 0;
        loop {
            let (reference, mut rules) = self.expect(image)?;
            if let Some(allowances) = agreement(&reference, &candidate) {
                rules.extend(allowances.into_iter().chain((tries > 0).then_some(VARIES)));
                return Ok(Verdict::AsExpected(candidate, rules));
            }
            tries += 1;
            if tries > TRIES || !may_vary(image, &reference, &candidate) {
                return Ok(Verdict::Different(Difference {
                    reference,
                    candidate,
                }));
            }
        }
    }

    /// Rewrites the image by every rule that applies, and runs Go on it.
    fn expect(&self, image: &Image) -> Result<(Outcome, Vec<&'static str>), Error> {
        let mut rewritten = Rewritten::new(image.clone());
        let mut names = Vec::new();
        let mut outcome = None;
        let mut asked = None;
        loop {
            let count = names.len();
            for rule in &RULES {
                let Some(next) = rule
                    .apply(&rewritten)
                    .filter(|_| !names.contains(&rule.name))
                else {
                    continue;
                };
                let applies = match rule.sign {
                    Sign::Always => true,
                    // Each question costs a launch, so one is not asked twice.
                    Sign::WordsEvaluated => {
                        asked.replace(names.len()) != Some(names.len())
                            && self.evaluates_words(&rewritten.image)?
                    }
                    Sign::Message(texts) => outcome.as_ref().is_some_and(|outcome: &Outcome| {
                        texts.iter().any(|text| outcome.stderr.contains(text))
                    }),
                };
                if applies {
                    rewritten = next;
                    names.push(rule.name);
                }
            }
            if let Some(outcome) = outcome.filter(|_| names.len() == count) {
                return Ok((outcome, names));
            }
            outcome = Some(rewritten.expectation((self.reference)(&rewritten.image.to_case())?));
        }
    }

    /// Asks Go, by giving it a Bash that only prints its script.
    fn evaluates_words(&self, image: &Image) -> Result<bool, Error> {
        let mut case = image.to_case();
        case.shells = Some(vec![Shell::Sh]);
        case.files
            .insert("/bin/bash".into(), "#!/bin/probe\n".into());
        let stdout = (self.reference)(&case)?.stdout;
        Ok(stdout
            .split_once("[/bin/bash] [-c] [")
            .is_some_and(|(_, script)| script.contains("eval ")))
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

/// Go ranges over a map to check a layer's `bin` and `lib`, to match keys in any letter case,
/// and to list the variables, of which `A` and `A=B` are one to whoever reads the list.
/// A command that is joined into a script can also start a job that races with the exit.
fn may_vary(image: &Image, reference: &Outcome, candidate: &Outcome) -> bool {
    let has_twin_keys = image.processes.iter().any(|process| {
        matches!(process.oddity, Some(Oddity::Also(key, _)) if key.starts_with(char::is_uppercase))
    });
    let (files, links) = (&image.rest.files, &image.rest.links);
    let has_twin_variables = (files.keys().chain(links.keys())).any(|path| path.contains("/A=B"))
        || files
            .values()
            .any(|content| content.bytes().windows(5).any(|text| text == br#""A=B""#));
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
