//! Generation: runs each extension's `bin/generate`, and leaves its Dockerfiles for the extender.

mod output;

use std::collections::HashSet;
use std::fs;
use std::path::Path;

use cnb_oci::reference::Reference;
use cnb_spec::buildpack::{BuildpackPlan, GroupEntry, Plan};
use cnb_spec::platform::{Analyzed, Run, RunImage};
use cnb_spec::toml;

use self::output::Output;
use super::dockerfiles;
use crate::buildpack::env::Env;
use crate::buildpack::program::{self, Program};
use crate::buildpack::target::RunTarget;
use crate::buildpack::{Buildpack, supervise};
use crate::error::{Code, Context, Result};
use crate::images::is_among;
use crate::inputs::Inputs;
use crate::system::folder::temporary_folder;

/// Takes what the extensions provide out of `plan`, and records their run image in `analyzed`.
pub(super) fn all(
    inputs: &Inputs,
    extensions: &[GroupEntry],
    run: &Run,
    plan: &mut Plan,
    analyzed: &mut Analyzed,
) -> Result<()> {
    let target = RunTarget::new(analyzed);
    target.get();
    let in_place = inputs.api.keeps_whole_extension_output();
    let temporary = (!in_place)
        .then(|| temporary_folder("cnb-extensions-generated."))
        .transpose()?;
    let parent = temporary
        .as_ref()
        .map_or(&*inputs.generated_dir, |it| it.path());
    let mut outputs = Vec::new();
    for entry in extensions {
        debug!("Running generate for extension {entry}");
        let asked = plan.of_extension(&entry.id);
        outputs.push(
            one(inputs, &target, entry, &asked, parent).map_err(|mut error| {
                error
                    .hints
                    .insert(0, format!("generation failed at extension {entry}"));
                error
            })?,
        );
        let met: HashSet<_> = asked.entries.iter().map(|it| it.name.as_str()).collect();
        plan.remove_met(|name| met.contains(name));
        debug!("Finished running generate for extension {entry}");
    }
    let mut run_dockerfiles: Vec<_> = outputs
        .iter_mut()
        .filter_map(|it| it.run.as_mut())
        .collect();
    let overridden = dockerfiles::overridden(run_dockerfiles.iter().map(|it| &it.effect));
    for dockerfile in run_dockerfiles.drain(..overridden) {
        dockerfile.is_ignored = true;
    }
    if let Some(first) = run_dockerfiles.first() {
        switch_run_image(inputs, first, run, analyzed)?;
    }
    if let Some(first) = run_dockerfiles.iter().find(|it| it.effect.extends) {
        if !inputs.api.extends_run_images() {
            warning!(
                "{}: below Platform API 0.12 only the FROM of a run Dockerfile is applied",
                first.path.display()
            );
        }
        if let Some(run_image) = &mut analyzed.run_image {
            run_image.extend = true;
        }
    }
    outputs.iter().try_for_each(|output| output.store(inputs))
}

fn one(
    inputs: &Inputs,
    target: &RunTarget,
    entry: &GroupEntry,
    plan: &BuildpackPlan,
    parent: &Path,
) -> Result<Output> {
    let extension = Buildpack::find(
        inputs,
        &GroupEntry {
            extension: true,
            ..entry.clone()
        },
    )?;
    let (own, output_dir) = (extension.own_entry(), extension.folder_in(parent));
    output::forget_earlier(inputs, &own)?;
    fs::create_dir_all(&output_dir).at(&output_dir)?;
    if extension.lacks_optional(program::GENERATE) {
        return Output::read(own, &extension.root.join("generate"), true);
    }
    let temporary = temporary_folder(&format!("{}-", own.folder()))?;
    let plan_path = temporary.path().join(own.folder()).join("plan.toml");
    toml::write(&plan_path, plan)?;
    let paths = [
        ("CNB_OUTPUT_DIR", &*output_dir),
        ("CNB_PLATFORM_DIR", &inputs.platform_dir),
        ("CNB_BP_PLAN_PATH", &plan_path),
    ];
    let env =
        Env::inherited(inputs).with_overrides(inputs, extension.descriptor.buildpack.clear_env)?;
    let program = Program::new(inputs, target, &extension, program::GENERATE, &paths, env);
    supervise::run_aloud(&program, Code::ExtensionFailed)?;
    Output::read(own, &output_dir, false)
}

fn switch_run_image(
    inputs: &Inputs,
    dockerfile: &output::Dockerfile,
    run: &Run,
    analyzed: &mut Analyzed,
) -> Result<()> {
    let Some((name, line)) = &dockerfile.effect.new_base else {
        return Ok(());
    };
    if inputs.api.keeps_run_image_named_again() && name == analyzed.run_name() {
        return Ok(());
    }
    Reference::parse(name).map_err(|error| {
        let cure = "FROM takes ${base_image}, or an image's name with no variable in it";
        dockerfiles::fault(error, &dockerfile.path, Some(*line), cure)
    })?;
    if !run.images.iter().any(|names| is_among(name, names)) {
        warning!("new runtime base image '{name}' not found in run metadata");
    }
    debug!("Updating analyzed metadata with new run image '{name}'");
    // The restorer finds its digest and its target.
    analyzed.run_image = Some(RunImage {
        reference: name.clone(),
        image: name.clone(),
        ..RunImage::default()
    });
    Ok(())
}
