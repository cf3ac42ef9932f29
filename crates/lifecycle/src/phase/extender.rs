//! The extender: applies the extensions' Dockerfiles to the root that it runs in. Then it does the
//! builder's job there, or writes the new layers for the exporter.

mod dockerfiles;
mod image;

use std::ffi::OsString;
use std::fs;
use std::path::PathBuf;
use std::time::Instant;

use cnb_dockerfile::{Event, Executor, Options, Outcome, Purpose, Step};
use cnb_oci::config::Config;
use cnb_oci::json;
use cnb_spec::extension::{ImageKind, history_entry};

use self::dockerfiles::{Dockerfile, is_root, user_and_group};
use self::image::Image;
use super::builder;
use crate::error::{Code, Context, Error, Result};
use crate::inputs::Inputs;
use crate::log::summary;
use crate::{buildpack, files};

const REBASABLE: &str = "io.buildpacks.rebasable";
/// Go's extender keeps `cache/layers`.
const CACHE: &str = "cache/steps";
const LONGEST_IN_TABLE: usize = 60;

/// The phase as a program. Errors have their exit codes.
pub(crate) fn run(inputs: &Inputs) -> Result<()> {
    let kind = inputs.extend_kind;
    let analyzed = files::read_analyzed(&inputs.analyzed_path);
    let analyzed = analyzed.failed_to("initialize extender", Code::Failed)?;
    let group = buildpack::read_group(&inputs.group_path);
    let group = group.failed_to("initialize extender", Code::Failed)?;
    buildpack::verify_extension_apis(&group)?;
    let reference = match kind {
        ImageKind::Build => analyzed.build_image.as_ref().map(|it| &*it.reference),
        ImageKind::Run => analyzed.run_reference(),
    };
    let extended = || {
        cnb_dockerfile::require_container().map_err(dockerfiles::error)?;
        let base = Image::read(inputs, reference.unwrap_or_default());
        let base = base.context(format_args!("getting {kind} image to extend"))?;
        let dockerfiles = Dockerfile::read_all(inputs, &group.group_extensions)?;
        let image = extend(inputs, base, &dockerfiles)?;
        if kind == ImageKind::Run {
            let written = image.write(&inputs.extended_dir);
            written.context("failed to copy extended image to output directory")?;
        }
        Ok::<_, Error>(image.config)
    };
    let config = extended().failed_to(format_args!("extend {kind} image"), Code::Extend)?;
    match kind {
        ImageKind::Build => builder::run_as_user(inputs, environment(&config)),
        ImageKind::Run => Ok(()),
    }
}

fn extend(inputs: &Inputs, mut image: Image, dockerfiles: &[Dockerfile]) -> Result<Image> {
    let kind = inputs.extend_kind;
    check(&image, dockerfiles, kind)?;
    let mut executor = Executor::new(&image.base, options(inputs)).map_err(dockerfiles::error)?;
    let (mut rows, mut is_rebasable) = (Vec::new(), true);
    for (number, dockerfile) in (1..).zip(dockerfiles) {
        executor.start_dockerfile(number == dockerfiles.len());
        // What one Dockerfile says of its layers does not hold for the next one's.
        image.config.remove_label(REBASABLE);
        let plan = dockerfile.plan(&image.config, &image.digest())?;
        image.config = plan.config;
        for step in &plan.steps {
            let start = Instant::now();
            let outcome = apply(&mut executor, dockerfile, step)?;
            rows.push(row(dockerfile, step, &outcome, start));
            if let Some(layer) = outcome.layer {
                image.add(layer, &history_entry(&step.text, &dockerfile.extension));
            }
        }
        is_rebasable &= matches!(
            image.config.label(REBASABLE),
            Some("1" | "t" | "T" | "true" | "True" | "TRUE")
        );
        image.config.set_label(REBASABLE, is_rebasable.to_string());
    }
    summary::print(["Step", "Time", "Size", "Cache"], rows);
    Ok(image)
}

/// Finds every fault that shows without a step being run, and follows the user through.
fn check(base: &Image, dockerfiles: &[Dockerfile], kind: ImageKind) -> Result<()> {
    let mut config = base.config.clone();
    let user = |config: &Config| user_and_group(config).0.to_owned();
    for dockerfile in dockerfiles {
        let plan = dockerfile.plan(&config, &base.base)?;
        plan.steps.iter().try_for_each(|it| dockerfile.check(it))?;
        let (before, after) = (user(&config), user(&plan.config));
        if is_root(&after) {
            warning!(
                "Extension from {} changed the user ID from {before} to {after}; this must not be \
                 the final user ID (a following extension must reset the user).",
                dockerfile.path.display()
            );
        }
        config = plan.config;
    }
    let (first, last) = (user(&base.config), user(&config));
    // No user means root too. `USER ${user_id}` gives that if its `ARG` is missing.
    let is_lost = last.is_empty() && !first.is_empty();
    if (is_root(&last) || is_lost) && kind == ImageKind::Run {
        let path = dockerfiles.last().map(|it| it.path.display().to_string());
        return Err(Error::new(
            "the final user ID is 0 (root); please add another extension that resets the user to non-root",
        )
        .hint(format_args!(
            "end {} with ARG user_id, ARG group_id and USER ${{user_id}}:${{group_id}}",
            path.as_deref().unwrap_or("a run.Dockerfile")
        )));
    }
    if first != last {
        warning!(
            "The original user ID was {first} but the final extension left the user ID set to {last}."
        );
    }
    Ok(())
}

fn options(inputs: &Inputs) -> Options {
    let volumes = [
        &inputs.app_dir,
        &inputs.layers_dir,
        &inputs.platform_dir,
        &inputs.kaniko_dir,
    ];
    // As in Go, `/var/run` is not followed: packages make folders in `/run` that an image needs.
    let mut left_out = vec![PathBuf::from("/var/run")];
    for volume in volumes {
        left_out.push(volume.clone());
        left_out.extend(fs::canonicalize(volume));
    }
    Options {
        purpose: match inputs.extend_kind {
            ImageKind::Build => Purpose::Root,
            ImageKind::Run => Purpose::Image,
        },
        cache: inputs.kaniko_dir.join(CACHE),
        ttl: inputs.kaniko_cache_ttl,
        left_out,
    }
}

fn apply(executor: &mut Executor, dockerfile: &Dockerfile, step: &Step) -> Result<Outcome> {
    if step.sees(&dockerfile.build_id) {
        executor.stop_caching();
    }
    let text = &step.text;
    let mut tell = |event: Event| match event {
        Event::Started => info!("No cached layer found for cmd {text}"),
        Event::Damaged => warning!("Dropping the damaged cached layer of {text}"),
        Event::NotStored(error) => warning!("Failed to cache the layer of {text}: {error}"),
        Event::Hashing => {
            info!("This file system does not date every change, so all files are read");
        }
    };
    let outcome = executor.apply(step, &dockerfile.context, &mut tell);
    let outcome = outcome.map_err(|error| dockerfile.failure(error).context(text))?;
    if outcome.is_cached {
        info!("Using caching version of cmd: {text}");
    }
    Ok(outcome)
}

fn row(dockerfile: &Dockerfile, step: &Step, outcome: &Outcome, start: Instant) -> [String; 4] {
    let words: Vec<_> = step.text.split_whitespace().collect();
    let mut name = format!("{}:{} {}", dockerfile.extension, step.line, words.join(" "));
    if let Some((end, _)) = name.char_indices().nth(LONGEST_IN_TABLE) {
        name.replace_range(end.., "...");
    }
    [
        name,
        format!("{:.1} s", start.elapsed().as_secs_f64()),
        (outcome.layer.as_ref()).map_or("-".to_owned(), |it| summary::size(it.size)),
        if outcome.is_cached { "reused" } else { "new" }.to_owned(),
    ]
}

fn environment(config: &Config) -> Vec<(OsString, OsString)> {
    let settings = json::texts(&config.0, &["config", "Env"]).into_iter();
    let pairs = settings.filter_map(|it| it.split_once('='));
    pairs
        .map(|(name, value)| (name.into(), value.into()))
        .collect()
}
