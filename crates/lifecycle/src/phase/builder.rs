//! The builder: runs each buildpack's `bin/build` in turn, and gathers what they declare.

mod bom;
mod layers;
mod outputs;
mod processes;
mod sbom;

use std::ffi::OsString;
use std::fs;
use std::time::Instant;

use cnb_spec::buildpack::{BuildMetadata, BuildpackPlan, Group, GroupEntry, Plan, Require};
use cnb_spec::platform::Analyzed;
use cnb_spec::toml;

pub(crate) use self::layers::Declared;
use self::outputs::Outputs;
use self::processes::Processes;
use crate::buildpack::env::Env;
use crate::buildpack::program::{self, Program};
use crate::buildpack::supervise;
use crate::buildpack::target::RunTarget;
use crate::buildpack::{self, Buildpack, env_files};
use crate::error::{Code, Context, Result};
use crate::files;
use crate::inputs::Inputs;
use crate::log::summary::{self, Timing};
use crate::system::folder::{remove_all, temporary_folder};
use crate::system::user;

/// The phase as a program. Errors have their exit codes.
pub(crate) fn run(inputs: &Inputs) -> Result<()> {
    let group = buildpack::read_group(&inputs.group_path)?;
    let plan = files::read_plan(&inputs.plan_path)?;
    buildpack::verify_apis(&group)?;
    let analyzed = files::read_analyzed(&inputs.analyzed_path);
    let analyzed = analyzed.failed_to("reading analyzed.toml", Code::Failed)?;
    summary::print_timings(&build_group(
        inputs,
        &group,
        plan,
        &analyzed,
        &mut |_, _| {},
    )?);
    Ok(())
}

/// The phase in the extender, which is root until now. `env` is the extended build image's.
pub(crate) fn run_as_user(
    inputs: &Inputs,
    env: impl IntoIterator<Item = (OsString, OsString)>,
) -> Result<()> {
    let mut inputs = inputs.clone();
    inputs.changed_env.extend(env);
    user::switch(&inputs, [&*inputs.layers_dir], None)?;
    user::set_environment(&mut inputs)?;
    user::refuse_root("build")?;
    run(&inputs)
}

/// The phase in the creator. It writes `config/metadata.toml` too, which is part of the image.
///
/// `after_each` hears of each buildpack that has built, once its layers are in place and before
/// the next one starts.
pub(crate) fn build_group(
    inputs: &Inputs,
    group: &Group,
    plan: Plan,
    analyzed: &Analyzed,
    after_each: &mut dyn FnMut(&GroupEntry, &[Declared]),
) -> Result<Vec<Timing>> {
    let mut builder = Builder {
        inputs,
        target: RunTarget::new(analyzed),
        env: Env::inherited(inputs),
        plan,
        timings: Vec::new(),
    };
    let metadata = builder.build_all(group, after_each).map_err(|error| {
        let code = error.code.unwrap_or(Code::Build);
        error.failed_to("build", code)
    })?;
    match metadata.write(&BuildMetadata::path(&inputs.layers_dir), inputs.api) {
        Err(error) if error.is_in_content() => Err(error).failed_to("build", Code::Build),
        outcome => outcome.context("failed to write build metadata file"),
    }?;
    Ok(builder.timings)
}

struct Builder<'a> {
    inputs: &'a Inputs,
    target: RunTarget,
    /// With the build layers so far.
    env: Env,
    /// The entries that no buildpack has met so far.
    plan: Plan,
    timings: Vec<Timing>,
}

impl Builder<'_> {
    fn build_all(
        &mut self,
        group: &Group,
        after_each: &mut dyn FnMut(&GroupEntry, &[Declared]),
    ) -> Result<BuildMetadata> {
        let (api, sbom_dir) = (self.inputs.api, self.inputs.layers_dir.join("sbom"));
        remove_all(&sbom_dir).context("cleaning layers SBOM directory")?;
        self.target.get();
        let (mut all, mut processes) = (Outputs::default(), Processes::default());
        for entry in &group.group {
            debug!("Running build for buildpack {entry}");
            let (mut outputs, layers) = self.build_one(entry).map_err(|mut error| {
                error
                    .hints
                    .insert(0, format!("the build failed at buildpack {entry}"));
                error
            })?;
            self.plan.remove_met(|name| outputs.met.contains(name));
            processes.add(
                std::mem::take(&mut outputs.processes),
                entry.buildpack_api(),
                api,
            );
            all.append(outputs);
            debug!("Finished running build for buildpack {entry}");
            after_each(entry, &layers);
        }
        if api.collects_sbom_files() {
            sbom::collect(&all.sbom_files, &sbom_dir)?;
        }
        let plain = |extension: &GroupEntry| GroupEntry {
            extension: false,
            optional: false,
            ..extension.clone()
        };
        Ok(BuildMetadata {
            bom: bom::publish(all.launch_bom, all.build_bom, &sbom_dir, api)?,
            buildpacks: group.group.clone(),
            extensions: group.group_extensions.iter().map(plain).collect(),
            labels: all.labels,
            processes: processes.by_type.into_values().collect(),
            slices: all.slices,
            default_process_type: processes.default_type,
        })
    }

    fn build_one(&mut self, entry: &GroupEntry) -> Result<(Outputs, Vec<Declared>)> {
        let inputs = self.inputs;
        let buildpack = Buildpack::find(
            inputs,
            &GroupEntry {
                extension: false,
                ..entry.clone()
            },
        )?;
        let layers_path = buildpack.folder_in(&inputs.layers_dir);
        fs::create_dir_all(&layers_path).at(&layers_path)?;

        let folder = buildpack.own_entry().folder();
        let temporary = temporary_folder(&format!("{folder}-"))?;
        let plan_path = temporary.path().join(folder).join("plan.toml");
        let plan = self.plan_for(entry, &buildpack);
        toml::write(&plan_path, &plan)?;

        let paths = [
            ("CNB_LAYERS_DIR", &*layers_path),
            ("CNB_PLATFORM_DIR", &inputs.platform_dir),
            ("CNB_BP_PLAN_PATH", &plan_path),
        ];
        let env = (self.env).with_overrides(inputs, buildpack.descriptor.buildpack.clear_env)?;
        let started = Instant::now();
        let program = Program::new(
            inputs,
            &self.target,
            &buildpack,
            program::BUILD,
            &paths,
            env,
        );
        supervise::run_aloud(&program, Code::BuildpackFailed)?;
        self.timings.push(Timing {
            buildpack: entry.to_string(),
            took: started.elapsed(),
        });

        let layers = layers::settle(&layers_path, buildpack.api)?;
        for layer in layers.iter().filter(|layer| layer.file.build) {
            self.env.add_layer(&layer.path, buildpack.api)?;
        }
        for layer in layers.iter().filter(|layer| layer.file.launch) {
            env_files::check_launch_layer(&layer.path);
        }
        let outputs = Outputs::read(&buildpack, &layers_path, &layers, &plan, &plan_path)?;
        Ok((outputs, layers))
    }

    fn plan_for(&self, entry: &GroupEntry, buildpack: &Buildpack) -> BuildpackPlan {
        let mut plan = self.plan.of(&entry.id);
        if buildpack.api.has_plan_versions_at_top_level() {
            plan.entries
                .iter_mut()
                .for_each(Require::copy_version_from_metadata);
        }
        plan
    }
}
