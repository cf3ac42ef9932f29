//! `builds compare` and `builds generate`.

use std::fs;
use std::num::{NonZeroUsize, ParseIntError};
use std::ops::Range;
use std::path::PathBuf;

use anyhow::Result;
use builds::compare::{Comparison, Turns, Verdict};
use builds::minimise::minimise;
use builds::random::{Release, generate};
use builds::stage::Storage;
use builds::{Case, Lifecycle, Stage, case, pool};
use clap::Args;

#[derive(Args)]
pub(crate) struct Generate {
    /// One seed, or FIRST..END
    #[arg(long, value_parser = seeds, default_value = "0..100")]
    seeds: Range<u64>,
    /// Use the APIs below 0.7, for Go's v0.17.7
    #[arg(long)]
    old: bool,
}

#[derive(Args)]
pub(crate) struct Compare {
    lifecycle: PathBuf,
    reference: PathBuf,
    #[command(flatten)]
    cases: Generate,
    /// Try this many smaller cases for each difference
    #[arg(long, value_name = "TRIES", default_value_t = 100)]
    minimise: usize,
    /// Keep what the reference did in this folder, and reuse it
    #[arg(long, value_name = "FOLDER")]
    keep: Option<PathBuf>,
    /// Use docker-registry instead of the stand-in
    #[arg(long)]
    real_registry: bool,
}

fn seeds(text: &str) -> Result<Range<u64>, ParseIntError> {
    Ok(match text.split_once("..") {
        Some((first, end)) => first.parse()?..end.parse()?,
        None => text.parse().map(|seed: u64| seed..seed.saturating_add(1))?,
    })
}

impl Generate {
    fn case(&self, seed: u64) -> Case {
        generate(
            seed,
            if self.old {
                Release::Old
            } else {
                Release::Current
            },
        )
    }

    pub(crate) fn run(self) -> bool {
        for seed in self.seeds.clone() {
            println!("{}", self.case(seed));
        }
        true
    }
}

impl Compare {
    /// What it prints on stdout is a case file.
    pub(crate) fn run(self, jobs: Option<NonZeroUsize>) -> Result<bool> {
        let [subject, reference] = [&self.lifecycle, &self.reference].map(Lifecycle::new);
        let new_stage = if self.real_registry {
            || Stage::new(Storage::Memory)
        } else {
            Stage::cheap
        };
        let verdicts = pool::map(self.cases.seeds.clone(), jobs, new_stage, |stage, seed| {
            let comparison = Comparison {
                stage,
                subject: &subject,
                reference: &reference,
                turns: Turns::of_seed(seed),
            };
            let case = self.recorded(&comparison, seed)?;
            let verdict = comparison.judge(&case)?;
            if let Some(difference) = &verdict.difference {
                println!("{}", self.explain(&comparison, &case, difference)?);
            }
            Ok(verdict)
        })?;
        let sum = |count: fn(&Verdict) -> usize| verdicts.iter().map(count).sum::<usize>();
        let different = sum(|verdict| verdict.difference.is_some().into());
        println!(
            "# {} series, {different} with a difference; {} builds, of which {} succeeded",
            verdicts.len(),
            sum(|verdict| verdict.builds),
            sum(|verdict| verdict.succeeded),
        );
        Ok(different == 0 && !verdicts.is_empty())
    }

    fn recorded(&self, comparison: &Comparison<'_>, seed: u64) -> Result<Case> {
        let case = self.cases.case(seed);
        let Some(folder) = &self.keep else {
            return comparison.record(&case);
        };
        let path = folder.join(format!("{}-{seed}.toml", case.from));
        let mut kept = case::load(&path).into_iter().flatten();
        if let Some(kept) = kept.find(|kept| kept.unrecorded() == case) {
            return Ok(kept);
        }
        let case = comparison.record(&case)?;
        fs::create_dir_all(folder)?;
        fs::write(path, case.to_string())?;
        Ok(case)
    }

    /// The smallest case found, under its difference as comments.
    fn explain(
        &self,
        comparison: &Comparison<'_>,
        case: &Case,
        difference: &str,
    ) -> Result<String> {
        let mut best = (*comparison, case.clone(), difference.to_owned());
        let differs = |comparison: Comparison<'_>, case: &Case| {
            let case = comparison.record(case)?;
            let found = comparison.judge(&case)?.difference;
            anyhow::Ok(found.map(|difference| (case, difference)))
        };
        if self.minimise > 0 {
            // Leaving a build out changes whose turn each later command is.
            let alone = Comparison {
                turns: Turns::Alone,
                ..*comparison
            };
            if differs(alone, case)?.is_some() {
                best.0 = alone;
            }
            minimise(case, self.minimise, |smaller| {
                let found = differs(best.0, smaller)?;
                Ok(found.map(|found| (best.1, best.2) = found).is_some())
            })?;
        }
        let (comparison, case, difference) = best;
        let report = format!(
            "{} differs ({:?}) in {difference}",
            case.name, comparison.turns
        );
        let comment = |line: &str| format!("# {}\n", line.replace(char::is_control, "\u{fffd}"));
        Ok(report.lines().map(comment).collect::<String>() + &case.to_string())
    }
}
