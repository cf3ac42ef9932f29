//! The creator: the five phases in turn, each begun as early as its inputs allow.

use std::sync::Arc;

use cnb_oci::threads;
use cnb_spec::buildpack::{Group, GroupEntry, Plan};
use cnb_spec::platform::Analyzed;

use super::{analyzer, builder, detector, exporter, restorer};
use crate::cache::Cache;
use crate::error::{Code, Context, Error, Result};
use crate::files;
use crate::images::{Found, Images};
use crate::inputs::Inputs;
use crate::layer::upload::ahead::{PreparedLayers, WorkAhead};
use crate::layer::{AppTime, Owner};
use crate::log::summary::Timing;
use crate::log::{self, summary};

pub(crate) fn run(inputs: &Inputs, images: &Images) -> Result<()> {
    let app_time = AppTime::from_env().failed_to("resolve inputs", Code::InvalidArgs)?;
    let (
        Start {
            cache,
            analyzed,
            base,
        },
        (group, plan),
    ) = if inputs.api.analyzes_first() {
        analyze_then_detect(inputs, images)?
    } else {
        detect_then_analyze(inputs, images)?
    };
    let cache = cache.as_ref();
    if !inputs.skip_layers || inputs.api.always_runs_restorer() {
        log::phase("RESTORING");
        restorer::restore(inputs, &group, &analyzed, cache)?;
    }
    cache.inspect(|it| it.end_prefetch());

    log::phase("BUILDING");
    let ahead = work_ahead(inputs, images, &analyzed, cache);
    let (timings, prepared) = build(inputs, (&group, plan), &analyzed, ahead)?;
    log::phase("EXPORTING");
    let build = exporter::Build {
        group: &group,
        analyzed: &analyzed,
        base: &base,
        app_time,
        prepared: &prepared,
    };
    let layers = exporter::export(inputs, images, &build, cache)?;
    summary::print_timings(&timings);
    summary::print_layers(&layers);
    Ok(())
}

/// What the analysis leaves for the later phases.
struct Start {
    cache: Option<Cache>,
    analyzed: Analyzed,
    base: Arc<Found>,
}

/// The detects need only the run image, so they run while the previous image and the cache image
/// are still being read. They stay on this thread, which reaps them.
fn analyze_then_detect(inputs: &Inputs, images: &Images) -> Result<(Start, (Group, Plan))> {
    let analyze = || -> Result<Start> {
        let (run_name, cache) = open(inputs, images)?;
        log::phase("ANALYZING");
        let analyzed = analyzer::analyze(inputs, images)?;
        let base = require_run_image(inputs, images, &run_name, &analyzed)?;
        files::write_analyzed(&inputs.analyzed_path, &analyzed)?;
        log::phase("DETECTING");
        Ok(Start {
            cache,
            analyzed,
            base,
        })
    };
    let detect_early = || {
        let has_cache = inputs.cache_dir.as_ref().is_none_or(|it| it.is_dir());
        let outline =
            (inputs.work_ahead && has_cache).then(|| analyzer::outline(inputs, images))??;
        Some(log::hold(move || detector::choose(inputs, &outline)))
    };
    let (early, start) = threads::join(detect_early, analyze);
    let start = start?;
    let chosen = early.map_or_else(|| detector::choose(inputs, &start.analyzed), |it| it())?;
    Ok((start, detector::conclude(inputs, chosen)?))
}

fn detect_then_analyze(inputs: &Inputs, images: &Images) -> Result<(Start, (Group, Plan))> {
    let (run_name, cache) = open(inputs, images)?;
    log::phase("DETECTING");
    let (group, plan) = detector::detect(inputs, &Analyzed::default())?;
    log::phase("ANALYZING");
    let analyzed = analyzer::analyze_for(inputs, images, &group, cache.as_ref())?;
    let base = require_run_image(inputs, images, &run_name, &analyzed)?;
    Ok((
        Start {
            cache,
            analyzed,
            base,
        },
        (group, plan),
    ))
}

/// The run image's name and the cache, with all of the analysis's requests made side by side.
fn open(inputs: &Inputs, images: &Images) -> Result<(String, Option<Cache>)> {
    let open_cache = || -> Result<_> {
        let cache = Cache::open(inputs, &images.registries, &images.damaged)?;
        let prefetches = inputs.work_ahead && !inputs.skip_layers;
        cache
            .iter()
            .filter(|_| prefetches)
            .for_each(Cache::prefetch);
        Ok(cache)
    };
    let (cache, ()) = threads::join(open_cache, || analyzer::prefetch(inputs, images));
    Ok((images.run_image(inputs)?.unwrap_or_default(), cache?))
}

/// Go finds out only after the build.
fn require_run_image(
    inputs: &Inputs,
    images: &Images,
    name: &str,
    analyzed: &Analyzed,
) -> Result<Arc<Found>> {
    let missing = || {
        Error::new(format_args!("run image {} not found", images.full_name(name)))
            .hint("check its name and that it exists for this CPU; the daemon and a layout must already hold it")
    };
    let base = images
        .find(name)
        .and_then(|found| found.ok_or_else(missing));
    let base = base.failed_to("analyze", Code::Analyze)?;
    exporter::launcher_suits(inputs, &base);
    exporter::foresee_failures(inputs);
    if let Some(daemon) = images.daemon() {
        daemon.prepare(&base, previous(images, analyzed).as_deref());
    }
    Ok(base)
}

fn previous(images: &Images, analyzed: &Analyzed) -> Option<Arc<Found>> {
    images.find(analyzed.previous_reference()?).ok()?
}

fn work_ahead(
    inputs: &Inputs,
    images: &Images,
    analyzed: &Analyzed,
    cache: Option<&Cache>,
) -> Option<WorkAhead> {
    let (uid, gid) = (inputs.uid, inputs.gid);
    inputs.work_ahead.then(|| {
        let image = images.target(inputs, previous(images, analyzed).as_deref());
        WorkAhead::new(image, cache.map(Cache::target), Owner { uid, gid })
    })
}

/// If the build fails, whatever was begun is cancelled.
fn build(
    inputs: &Inputs,
    (group, plan): (&Group, Plan),
    analyzed: &Analyzed,
    mut ahead: Option<WorkAhead>,
) -> Result<(Vec<Timing>, PreparedLayers)> {
    let mut to_come = group.group.len();
    let mut after_each = |_: &GroupEntry, layers: &[builder::Declared]| {
        to_come -= 1;
        if let Some(ahead) = ahead.as_mut().filter(|_| to_come > 0) {
            for layer in layers {
                ahead.add(&layer.path, layer.file.launch, layer.file.cache);
            }
        }
    };
    let timings = builder::build_group(inputs, group, plan, analyzed, &mut after_each)?;
    Ok((
        timings,
        ahead.as_mut().map(WorkAhead::finish).unwrap_or_default(),
    ))
}
