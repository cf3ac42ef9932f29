//! Times whole builds by several lifecycles, side by side. It needs root and `docker-registry`.

mod distant;
mod link;
mod paced;
mod round;
mod trees;
mod workload;

use std::num::NonZeroUsize;

use anyhow::{Context, Result, ensure};
use builds::stage::Storage;
use builds::{Lifecycle, Stage};
use clap::Parser;
use clap::builder::PossibleValuesParser;
use serde::Serialize;

use round::{BUILDS, Built, Figures};
use workload::{Set, Workload};

#[derive(Parser)]
#[command(about = "Times whole builds. Speed-ups and sizes are relative to the last lifecycle")]
struct Arguments {
    #[arg(required = true, value_name = "NAME=LIFECYCLE", value_parser = named)]
    lifecycles: Vec<(String, Lifecycle)>,
    /// Which workloads to run
    #[arg(short, long, default_value = "builds")]
    set: Set,
    /// Run just this workload, and any others so named
    #[arg(short, conflicts_with = "set", value_parser = PossibleValuesParser::new(workload::ALL.map(|it| it.name)))]
    workload: Vec<String>,
    /// Each figure is the median of so many rounds, but memory is the highest
    #[arg(short = 'n', default_value = "3")]
    rounds: NonZeroUsize,
    /// Print one JSON object a line
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Row<'a> {
    workload: &'a str,
    build: &'a str,
    lifecycle: &'a str,
    #[serde(flatten)]
    figures: Figures,
    speed_up: f64,
    size_ratio: f64,
}

fn named(argument: &str) -> Result<(String, Lifecycle)> {
    let (name, path) = argument.split_once('=').context("it has no '='")?;
    Ok((
        name.to_owned(),
        Lifecycle::new(std::fs::canonicalize(path)?),
    ))
}

fn main() -> Result<()> {
    let arguments = Arguments::parse();
    let stage = Stage::new(Storage::Disk)?;
    link::start()?;
    if !arguments.json {
        println!(
            "{:37}seconds  speed-up  CPU seconds  peak MB  image MB  size ratio",
            ""
        );
    }
    let is_chosen = |it: &&Workload| match &arguments.workload[..] {
        [] => it.set == arguments.set,
        names => names.iter().any(|name| name == it.name),
    };
    for workload in workload::ALL.iter().filter(is_chosen) {
        for row in measure(&stage, workload, &arguments).context(workload.name)? {
            if arguments.json {
                println!("{}", serde_json::to_string(&row)?);
            } else {
                print(&row);
            }
        }
    }
    Ok(())
}

/// The lifecycles take turns, so that a drifting machine affects them alike.
fn measure<'a>(
    stage: &Stage,
    workload: &'a Workload,
    arguments: &'a Arguments,
) -> Result<Vec<Row<'a>>> {
    let lifecycles = &arguments.lifecycles;
    let mut rounds: Vec<Vec<[Built; 2]>> = Vec::new();
    for _ in 0..arguments.rounds.get() * workload.repeats {
        let turns = lifecycles
            .iter()
            .map(|(name, it)| round::run(stage, it, workload).context(name.clone()));
        rounds.push(turns.collect::<Result<_>>()?);
    }
    let mut rows = Vec::new();
    for (which, build) in BUILDS.into_iter().enumerate() {
        let of = |lifecycle: usize| -> Vec<&Built> {
            rounds.iter().map(|it| &it[lifecycle][which]).collect()
        };
        let reference = of(lifecycles.len() - 1);
        let base = summary(&reference);
        for (at, (lifecycle, _)) in lifecycles.iter().enumerate() {
            let agrees = of(at).iter().all(|it| it.diff_ids == reference[0].diff_ids);
            ensure!(agrees, "{lifecycle} made other layers in the {build} build");
            let figures = summary(&of(at));
            rows.push(Row {
                workload: workload.name,
                build,
                lifecycle,
                figures,
                speed_up: base.seconds / figures.seconds,
                size_ratio: figures.image_mb / base.image_mb,
            });
        }
    }
    Ok(rows)
}

fn summary(builds: &[&Built]) -> Figures {
    let median = |figure: fn(&Figures) -> f64| {
        let mut values: Vec<f64> = builds.iter().map(|it| figure(&it.figures)).collect();
        values.sort_by(f64::total_cmp);
        values[(values.len() - 1) / 2].midpoint(values[values.len() / 2])
    };
    Figures {
        seconds: median(|it| it.seconds),
        cpu_seconds: median(|it| it.cpu_seconds),
        peak_mb: builds
            .iter()
            .map(|it| it.figures.peak_mb)
            .fold(0.0, f64::max),
        image_mb: median(|it| it.image_mb),
    }
}

fn print(row: &Row) {
    let Row {
        workload,
        build,
        lifecycle,
        speed_up,
        size_ratio,
        ..
    } = row;
    let Figures {
        seconds,
        cpu_seconds,
        peak_mb,
        image_mb,
    } = row.figures;
    println!(
        "{workload:17} {build:8} {lifecycle:9}{seconds:8.3}{speed_up:10.1}{cpu_seconds:13.2}\
         {peak_mb:9.1}{image_mb:10.1}{size_ratio:12.3}"
    );
}
