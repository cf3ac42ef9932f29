//! One round: a first build, then a rebuild with one app file edited.

use std::fs::{self, File};
use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use builds::case::Texts;
use builds::{Lifecycle, Stage};
use serde::Serialize;
use serde_json::Value;
use walkdir::WalkDir;

use crate::workload::{Measure, OWN_TIME, WAIT_SECONDS, Workload};

pub(crate) const BUILDS: [&str; 2] = ["first", "rebuild"];
const LIMIT: Duration = Duration::from_mins(10);

#[derive(Clone, Copy, Default, Serialize)]
pub(crate) struct Figures {
    pub(crate) seconds: f64,
    /// The lifecycle's and the buildpacks', but not the registry's.
    pub(crate) cpu_seconds: f64,
    pub(crate) peak_mb: f64,
    pub(crate) image_mb: f64,
}

pub(crate) struct Built {
    pub(crate) figures: Figures,
    pub(crate) diff_ids: Value,
}

pub(crate) fn run(stage: &Stage, lifecycle: &Lifecycle, workload: &Workload) -> Result<[Built; 2]> {
    stage.container.new_case()?;
    stage.registry.reset("run:cnb run:builder")?;
    let [first, rebuild] = BUILDS;
    Ok([
        build(stage, lifecycle, workload, first)?,
        build(stage, lifecycle, workload, rebuild)?,
    ])
}

fn build(stage: &Stage, lifecycle: &Lifecycle, workload: &Workload, which: &str) -> Result<Built> {
    let (container, root) = (&stage.container, stage.container.root());
    let registry = &workload.link.registry();
    let mut files = workload.builder(registry);
    files.insert("/workspace/app.txt".to_owned(), which.to_owned());
    container.new_build(&files)?;
    let store = root.join("programs/trees");
    for tree in workload.app {
        tree.place(&store, &root.join("workspace"))?;
    }
    for tree in workload.base {
        tree.place(&store, &root.join("opt"))?;
    }
    // A rebuild gets none, so it fails if a layer did not come back.
    for (tree, _) in workload.layers.iter().filter(|_| which == BUILDS[0]) {
        tree.place(&store, &root.join("tmp"))?;
    }
    container.give_to_user(&["workspace", "tmp"])?;
    container.install(lifecycle)?;
    nix::unistd::syncfs(File::open(root)?)?;

    let env = Texts::from([("CNB_PLATFORM_API".to_owned(), "0.15".to_owned())]);
    let mut figures = Figures::default();
    for command in workload.commands(registry) {
        let done = container.run(&command, &env, LIMIT)?;
        ensure!(
            done.succeeded(),
            "{command} ended with {}:\n{}",
            done.exit,
            done.output
        );
        if workload.measure == Measure::Extender {
            figures = Figures::default();
        }
        figures.seconds += done.elapsed.as_secs_f64();
        figures.cpu_seconds += done.cpu.as_secs_f64();
        figures.peak_mb = figures
            .peak_mb
            .max(f64::from(u32::try_from(done.peak_kib)?) * 1024.0 / 1e6);
    }
    match workload.measure {
        Measure::Whole => {}
        Measure::BesidesWait => figures.seconds -= f64::from(WAIT_SECONDS),
        Measure::BusyBuildpack => {
            figures.seconds = fs::read_to_string(root.join(OWN_TIME))?
                .trim()
                .parse::<f64>()?
                / 1e9;
        }
        Measure::Extender => {
            figures.image_mb = megabytes_in(&root.join("layers/extended/run"))?;
            // Its layers hold the time at which they were made.
            let diff_ids = Value::Null;
            return Ok(Built { figures, diff_ids });
        }
    }
    exported(stage, figures)
}

fn megabytes_in(folder: &Path) -> Result<f64> {
    let mut bytes = 0;
    for entry in WalkDir::new(folder) {
        bytes += entry?.metadata()?.len();
    }
    Ok(f64::from(u32::try_from(bytes)?) / 1e6)
}

fn exported(stage: &Stage, mut figures: Figures) -> Result<Built> {
    let manifest: Value = serde_json::from_slice(&stage.registry.manifest("app", "1")?)?;
    let layers = manifest["layers"]
        .as_array()
        .context("the manifest has no layers")?;
    figures.image_mb = layers
        .iter()
        .filter_map(|it| it["size"].as_f64())
        .sum::<f64>()
        / 1e6;
    let config = manifest["config"]["digest"]
        .as_str()
        .context("the manifest has no config")?;
    let mut config: Value = serde_json::from_slice(&stage.registry.blob("app", config)?)?;
    let diff_ids = config
        .pointer_mut("/rootfs/diff_ids")
        .context("the config has no diff IDs")?
        .take();
    Ok(Built { figures, diff_ids })
}
