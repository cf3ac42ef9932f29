//! The exporter: layers, labels and a config on top of the run image, and the cache.

mod caching;
mod checks;
mod config;
mod entry;
mod extended;
mod own_sboms;
mod plan;
mod record;
mod run_image;
mod upload;

use cnb_oci::threads;
use cnb_spec::buildpack::{BomEntry, BuildMetadata, BuildToml, Group, GroupEntry};
use cnb_spec::platform::{BuildReport, Report};
use cnb_spec::toml;

pub(crate) use self::checks::{foresee_failures, launcher_suits};
use self::config::Settings;
use self::extended::Extended;
pub(crate) use self::plan::Build;
use self::plan::Plan;
use self::upload::Outcome;
use crate::cache::Cache;
use crate::error::{Code, Context, Result};
use crate::images::{Images, Lookup};
use crate::inputs::{Inputs, experimental};
use crate::layer::AppTime;
use crate::layer::upload::ahead::PreparedLayers;
use crate::log::summary::{self, LayerRow};
use crate::log::{self, Level};
use crate::{buildpack, files};

/// The phase as a program, after the drop from root.
pub(crate) fn run(inputs: &Inputs, images: &Images) -> Result<()> {
    let app_time = AppTime::from_env().failed_to("resolve inputs", Code::InvalidArgs)?;
    let analyzed = &files::read_analyzed(&inputs.analyzed_path)?;
    let group = &buildpack::read_group(&inputs.group_path)?;
    buildpack::verify_apis(group)?;
    if Extended::exists(inputs) {
        experimental::guard_extensions(inputs.api)?;
    }
    let run_name = || {
        images
            .run_image(inputs)
            .map(Option::unwrap_or_default)
            .inspect(|name| _ = images.look_up(name))
    };
    let previous = || analyzed.previous_reference().map(|it| images.look_up(it));
    let (cache, (name, _)) = threads::join(
        || Cache::open(inputs, &images.registries, &images.damaged),
        || threads::join(run_name, previous),
    );
    let (name, cache) = (name?, cache?);
    let base = images
        .find(&name)
        .failed_to("create new app image", Code::Failed)?;
    let base = &*base.ok_or_else(|| run_image::missing(inputs, images, &name))?;
    launcher_suits(inputs, base);
    let build = Build {
        group,
        analyzed,
        base,
        app_time,
        prepared: &PreparedLayers::default(),
    };
    summary::print_layers(&export(inputs, images, &build, cache.as_ref())?);
    Ok(())
}

/// Saves the image and writes the report. Only then does the cache change.
pub(crate) fn export(
    inputs: &Inputs,
    images: &Images,
    build: &Build,
    cache: Option<&Cache>,
) -> Result<Vec<LayerRow>> {
    let project = files::read_project_metadata(&inputs.project_metadata_path)?;
    let previous = match build.analyzed.previous_reference() {
        Some(reference) => {
            let level = if images.daemon().is_some() {
                Level::Debug
            } else {
                Level::Info
            };
            log::say(
                level,
                format_args!(
                    "Reusing layers from image '{}'",
                    images.full_name(reference)
                ),
            );
            match images.look_up(reference) {
                Lookup::Broken(_) => None,
                other => (other.found()).failed_to("create new app image", Code::Failed)?,
            }
        }
        None => None,
    };
    if inputs.use_layout {
        info!("Using app image: {}", images.full_name(&inputs.image));
    }
    if let Some(daemon) = images.daemon() {
        daemon
            .check_launch_cache()
            .failed_to("create launch cache", Code::Failed)?;
    }
    let extended = Extended::read(inputs, build.analyzed, &build.base.image)?;
    let run_names = run_image::names(inputs, build.analyzed)?;
    let mut record = run_image::record(inputs, images, build.base, run_names)?;
    let cache = cache.filter(|it| caching::spares_run_image(it, build));
    let staged = cache.and_then(|cache| Some((cache, caching::or_warn(cache.destination())?)));

    let mut save = || -> Result<_> {
        own_sboms::copy(inputs).context("failed to copy buildpacksio SBOMs")?;
        let metadata = BuildMetadata::read(&BuildMetadata::path(&inputs.layers_dir))
            .context("read build metadata: failed to read build metadata file")?;
        let plan = Plan::of(
            inputs,
            build,
            &metadata,
            staged.as_ref().map(|(cache, _)| cache.metadata()),
        )?;
        let settings = Settings::of(inputs, &metadata)?;
        let report = build_report(inputs, build.group)?;

        let buildpacks = plan.buildpacks.clone();
        let to_cache = staged.as_ref().map(|(_, destination)| &**destination);
        let (of_extensions, outcomes) = upload::upload(
            inputs,
            images,
            build,
            previous.as_deref(),
            (&extended, plan),
            to_cache,
        )?;
        record::fill(&mut record, buildpacks, &outcomes);
        let image = config::image(
            inputs,
            extended.apply(build.base, &of_extensions)?,
            &outcomes,
            &settings,
            (&record, &metadata, &project),
        )?;
        let image = if images.are_in_a_registry() {
            (images.damaged).avoid_documents(image, previous.as_ref().map(|it| &it.image))?
        } else {
            image
        };
        let repack = |diff_id: &_| upload::repack(&outcomes, diff_id);
        let mut image = images.save(image, &inputs.tags(), &repack)?;
        image
            .manifest_size
            .take_if(|_| !inputs.api.reports_manifest_size());
        Ok((
            Report {
                build: report,
                image,
            },
            of_extensions,
            outcomes,
        ))
    };
    let (report, of_extensions, outcomes) = save().failed_to("export", Code::Export)?;
    files::write_report(&inputs.report_path, &report)
        .failed_to("write export report", Code::Export)?;
    if let Some((cache, _)) = &staged {
        caching::or_warn(caching::commit(cache, build, &outcomes));
    }
    images.damaged.remove_list();
    let rows = outcomes.iter().filter_map(Outcome::row);
    Ok(extended.rows(&of_extensions).chain(rows).collect())
}

fn build_report(inputs: &Inputs, group: &Group) -> Result<BuildReport> {
    let mut bom = Vec::new();
    for entry in group
        .group
        .iter()
        .filter(|it| inputs.api.reports_build_bom_of(it.buildpack_api()))
    {
        let path = inputs.layers_dir.join(entry.folder()).join("build.toml");
        let items = toml::read_if_present::<BuildToml>(&path)?
            .unwrap_or_default()
            .bom;
        let author = GroupEntry {
            api: String::new(),
            homepage: String::new(),
            ..entry.clone()
        };
        bom.extend(
            items
                .into_iter()
                .map(|item| BomEntry::new(item, author.clone())),
        );
    }
    Ok(BuildReport { bom })
}
