//! The `compare` command. Cases go to stdout, and the tally to stderr.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc;
use std::thread;

use anyhow::{Context, Result};
use clap::Args;
use conformance::compare::{Difference, Image, Judge, Release, Verdict, generate, minimise};
use conformance::record::{as_comments, record};
use conformance::{Exit, Sandbox};

use crate::log::log;

/// Images between two lines of progress.
const PROGRESS: u64 = 1000;

#[derive(Args)]
pub(crate) struct Compare {
    /// The Go launcher
    reference: PathBuf,
    /// The launcher to check
    candidate: PathBuf,
    /// Which release the reference is
    #[arg(long, default_value = "go-v0.21.17")]
    from: Release,
    /// How many images
    #[arg(short = 'n', long, default_value_t = 1000, value_parser = clap::value_parser!(u64).range(1..))]
    runs: u64,
    /// The first image's seed; the others follow on
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// How many images to print for each kind of difference
    #[arg(long, default_value_t = 1)]
    examples: usize,
    /// Print images as generated, without shrinking them
    #[arg(long)]
    whole: bool,
    /// Images to run at once [default: the number of CPUs]
    #[arg(short, long)]
    jobs: Option<NonZeroUsize>,
}

#[derive(Default)]
struct Tally {
    images: u64,
    started: u64,
    by_rule: u64,
    rules: BTreeMap<&'static str, u64>,
    /// The seeds for each kind.
    differences: BTreeMap<String, Vec<u64>>,
}

impl Compare {
    pub(crate) fn run(&self) -> Result<bool> {
        let (reference, candidate) = (Sandbox::new(&self.reference), Sandbox::new(&self.candidate));
        let judge = Judge {
            reference: &|case| reference.run(case),
            candidate: &|case| candidate.run(case),
        };
        let as_root = nix::unistd::geteuid().is_root();
        if !as_root {
            log!("SKIPPED permissions: running an image as another user needs root");
        }
        let jobs = self.jobs.map_or_else(thread::available_parallelism, Ok)?;
        let taken = AtomicU64::new(0);
        let mut tally = Tally::default();
        thread::scope(|scope| {
            let (sender, verdicts) = mpsc::sync_channel(jobs.get());
            for _ in 0..jobs.get() {
                let (sender, judge, taken) = (sender.clone(), &judge, &taken);
                scope.spawn(move || {
                    while let index = taken.fetch_add(1, Ordering::Relaxed)
                        && index < self.runs
                    {
                        let seed = self.seed.wrapping_add(index);
                        let image = generate(seed, self.from, as_root);
                        if sender.send((seed, judge.judge(&image), image)).is_err() {
                            break;
                        }
                    }
                });
            }
            drop(sender);
            for (seed, verdict, image) in verdicts {
                let verdict = verdict.with_context(|| format!("seed {seed}"))?;
                let place = tally.add(seed, &verdict);
                if tally.images % PROGRESS == 0 && tally.images < self.runs {
                    log!(
                        "{} images so far, {} different",
                        tally.images,
                        tally.different()
                    );
                }
                if let Verdict::Different(difference) = verdict
                    && place < self.examples
                {
                    self.print(&judge, image, difference)?;
                }
            }
            anyhow::Ok(())
        })?;
        tally.print();
        Ok(tally.differences.is_empty())
    }

    fn print(&self, judge: &Judge<'_>, mut image: Image, mut difference: Difference) -> Result<()> {
        if !self.whole {
            (image, difference) = minimise(judge, image, difference)?;
        }
        let comments = as_comments("expected", &difference.reference)
            + &as_comments("the candidate", &difference.candidate);
        Ok(writeln!(
            io::stdout(),
            "{comments}{}",
            record(&image.to_case(), &difference.reference)
        )?)
    }
}

impl Tally {
    /// Returns how many differences of this kind came before.
    fn add(&mut self, seed: u64, verdict: &Verdict) -> usize {
        self.images += 1;
        match verdict {
            Verdict::AsExpected(outcome, rules) => {
                self.started += u64::from(outcome.exit == Exit::Code(0));
                self.by_rule += u64::from(!rules.is_empty());
                for rule in rules {
                    *self.rules.entry(rule).or_default() += 1;
                }
            }
            Verdict::Different(difference) => {
                log!("seed {seed} differs: {}", difference.kind());
                let seeds = self.differences.entry(difference.kind()).or_default();
                seeds.push(seed);
                return seeds.len() - 1;
            }
        }
        0
    }

    fn different(&self) -> usize {
        self.differences.values().map(Vec::len).sum()
    }

    fn print(&self) {
        log!("{:7} images", self.images);
        log!("{:7} as expected, with exit code 0", self.started);
        log!(
            "{:7} as expected, with one or more of these rewrites and allowances",
            self.by_rule
        );
        for (kind, count) in &self.rules {
            log!("{count:11} {kind}");
        }
        log!("{:7} different", self.different());
        for (kind, seeds) in &self.differences {
            log!(
                "{:11} {kind}; seeds {:?}",
                seeds.len(),
                &seeds[..seeds.len().min(5)]
            );
        }
    }
}
