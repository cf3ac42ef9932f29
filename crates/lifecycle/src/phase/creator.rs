//! The creator: the five phases in turn.

use std::sync::Arc;

use cnb_oci::threads;
use cnb_spec::platform::Analyzed;

use super::{analyzer, builder, detector, exporter, restorer};
use crate::cache::Cache;
use crate::error::{Code, Context, Error, Result};
use crate::files;
use crate::images::Found;
use crate::images::Images;
use crate::inputs::Inputs;
use crate::layer::AppTime;
use crate::log::{self, summary};

pub(crate) fn run(inputs: &Inputs, images: &Images) -> Result<()> {
    let app_time = AppTime::from_env().failed_to("resolve inputs", Code::InvalidArgs)?;
    let (cache, ()) = threads::join(
        || Cache::open(inputs, &images.registries, &images.damaged),
        || analyzer::prefetch(inputs, images),
    );
    let run_name = images.run_image(inputs)?.unwrap_or_default();
    let cache = cache?;
    let cache = cache.as_ref();

    let (analyzed, base, (group, plan));
    if inputs.api.analyzes_first() {
        log::phase("ANALYZING");
        analyzed = analyzer::analyze(inputs, images)?;
        base = require_run_image(images, &run_name, &analyzed)?;
        files::write_analyzed(&inputs.analyzed_path, &analyzed)?;
        log::phase("DETECTING");
        (group, plan) = detector::detect(inputs, &analyzed)?;
    } else {
        log::phase("DETECTING");
        (group, plan) = detector::detect(inputs, &Analyzed::default())?;
        log::phase("ANALYZING");
        analyzed = analyzer::analyze_for(inputs, images, &group, cache)?;
        base = require_run_image(images, &run_name, &analyzed)?;
    }

    exporter::launcher_suits(inputs, &base);

    if !inputs.skip_layers || inputs.api.always_runs_restorer() {
        log::phase("RESTORING");
        restorer::restore(inputs, &group, &analyzed, cache)?;
    }
    log::phase("BUILDING");
    let timings = builder::build_group(inputs, &group, plan, &analyzed, &mut |_, _| {})?;
    log::phase("EXPORTING");
    let build = exporter::Build {
        group: &group,
        analyzed: &analyzed,
        base: &base,
        app_time,
    };
    let layers = exporter::export(inputs, images, &build, cache)?;
    summary::print_timings(&timings);
    summary::print_layers(&layers);
    Ok(())
}

/// Go finds out only after the build.
fn require_run_image(images: &Images, name: &str, analyzed: &Analyzed) -> Result<Arc<Found>> {
    let missing = || {
        Error::new(format_args!("run image {} not found", images.full_name(name)))
            .hint("check its name and that it exists for this CPU; the daemon and a layout must already hold it")
    };
    let base = images
        .find(name)
        .and_then(|found| found.ok_or_else(missing));
    let base = base.failed_to("analyze", Code::Analyze)?;
    if let Some(daemon) = images.daemon() {
        let previous = analyzed
            .previous_reference()
            .and_then(|id| images.find(id).ok()?);
        daemon.prepare(&base, previous.as_deref());
    }
    Ok(base)
}
