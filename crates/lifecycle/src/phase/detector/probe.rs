//! Running `bin/detect`, and reading what it asks for.

use std::fs::OpenOptions;
use std::os::unix::fs::OpenOptionsExt;
use std::path::PathBuf;
use std::process::ExitStatus;
use std::rc::Rc;

use cnb_spec::buildpack::{Alternative, BuildPlan, Require};
use tempfile::TempDir;

use crate::buildpack::env::Env;
use crate::buildpack::program::{self, Program};
use crate::buildpack::supervise::{self, Stragglers};
use crate::buildpack::target::RunTarget;
use crate::buildpack::{Buildpack, temporary_folder};
use crate::error::{Context, Error, Result};
use crate::inputs::Inputs;

const DOES_NOT_APPLY: i32 = 100;
/// At least this much of the end of a detect's output is kept, and at most twice as much.
const KEPT_OUTPUT: usize = 1 << 20;

pub(super) struct Probe {
    pub(super) output: Rc<[u8]>,
    pub(super) finding: Finding,
}

pub(super) enum Finding {
    Pass(Vec<Alternative>),
    Fail,
    /// With the exit code, if that is all there is to say.
    Error(Error, Option<i32>),
}

impl Probe {
    pub(super) fn unable(error: Error) -> Self {
        Self {
            output: Rc::default(),
            finding: Finding::Error(error, None),
        }
    }
}

struct Prepared {
    program: Program,
    plan_path: PathBuf,
    _folder: TempDir,
}

pub(super) fn all(
    inputs: &Inputs,
    target: &RunTarget,
    buildpacks: &[&Buildpack],
) -> Result<Vec<Probe>> {
    // Go says that it reads os-release whether or not a buildpack is told of the target.
    target.get();
    let inherited = Env::inherited(inputs);
    let [full, clear] = [false, true].map(|clear| inherited.with_overrides(inputs, clear));
    let prepare = |buildpack: &&Buildpack| {
        let env = if buildpack.descriptor.buildpack.clear_env {
            &clear
        } else {
            &full
        };
        prepare(inputs, target, buildpack, env.clone()?)
    };
    let prepared: Vec<_> = buildpacks.iter().map(prepare).collect();

    let programs: Vec<_> = prepared.iter().flatten().map(|it| &it.program).collect();
    let mut outputs = vec![Vec::new(); programs.len()];
    let hear = |index: usize, bytes: &[u8]| keep(&mut outputs[index], bytes);
    let mut ends = supervise::run(&programs, Stragglers::Leave, hear)?
        .into_iter()
        .zip(outputs);

    let probes = prepared
        .into_iter()
        .zip(buildpacks)
        .filter_map(|(prepared, buildpack)| {
            let prepared = match prepared {
                Ok(prepared) => prepared,
                Err(error) => return Some(Probe::unable(error)),
            };
            let (status, output) = ends.next()?;
            let finding = status.and_then(|status| finding(status, &prepared, buildpack));
            let finding = finding.unwrap_or_else(|error| Finding::Error(error, None));
            let output = output.into();
            Some(Probe { output, finding })
        });
    Ok(probes.collect())
}

fn prepare(
    inputs: &Inputs,
    target: &RunTarget,
    buildpack: &Buildpack,
    env: Env,
) -> Result<Prepared> {
    let folder = temporary_folder("plan.")?;
    let plan_path = folder.path().join("plan.toml");
    let mut options = OpenOptions::new();
    (options
        .write(true)
        .create_new(true)
        .mode(0o600)
        .open(&plan_path))
    .at(&plan_path)?;
    let paths = [
        ("CNB_PLATFORM_DIR", &*inputs.platform_dir),
        ("CNB_BUILD_PLAN_PATH", &plan_path),
    ];
    Ok(Prepared {
        program: Program::new(inputs, target, buildpack, "detect", &paths, env),
        plan_path,
        _folder: folder,
    })
}

fn keep(output: &mut Vec<u8>, more: &[u8]) {
    if output.len() + more.len() > 2 * KEPT_OUTPUT {
        let cut = output.len().saturating_sub(KEPT_OUTPUT);
        output.splice(..cut, *b"[earlier output left out]\n");
    }
    output.extend(more);
}

fn finding(status: ExitStatus, prepared: &Prepared, buildpack: &Buildpack) -> Result<Finding> {
    if status.code() == Some(DOES_NOT_APPLY) {
        return Ok(Finding::Fail);
    }
    if !status.success() {
        let mut error = Error::new(program::describe(status));
        error.hints.extend(prepared.program.explain(status));
        return Ok(Finding::Error(error, status.code()));
    }
    // The file is gone by the time anyone could follow a hint about it.
    let plan = cnb_spec::toml::read::<BuildPlan>(&prepared.plan_path).map_err(Error::new)?;
    let mut alternatives = plan.into_alternatives();
    let requires = alternatives.iter_mut().flat_map(|it| &mut it.requires);
    let versioned: Vec<_> = requires.filter(|it| !it.version.is_empty()).collect();
    if !versioned.is_empty() {
        allow_top_level_versions(&versioned, buildpack)?;
        for require in versioned {
            require.move_version_to_metadata();
        }
    }
    Ok(Finding::Pass(alternatives))
}

fn allow_top_level_versions(requires: &[&mut Require], buildpack: &Buildpack) -> Result<()> {
    const INSTEAD: &str = r#""metadata.version" should be used instead"#;
    let subject = format!(
        r#"buildpack {} has a "version" key"#,
        buildpack.descriptor.buildpack.id
    );
    let mut doubled =
        (requires.iter()).filter_map(|it| Some((&*it.version, it.metadata_version()?)));
    let fault = if buildpack.api.has_plan_versions_at_top_level() {
        if doubled.all(|(top, inner)| inner.as_str() == Some(top)) {
            return Ok(());
        }
        r#"that does not match "metadata.version""#.to_owned()
    } else if !buildpack.api.tolerates_plan_versions_at_top_level() {
        format!("which is not supported. {INSTEAD}")
    } else if doubled.next().is_some() {
        format!(r#"and a "metadata.version" which cannot be specified together. {INSTEAD}"#)
    } else {
        warning!(
            "{subject}. This key is deprecated in build plan requirements in buildpack API 0.3. {INSTEAD}"
        );
        return Ok(());
    };
    Err(Error::new(format_args!("{subject} {fault}")))
}
