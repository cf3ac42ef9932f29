//! Running `bin/detect`, and reading what it asks for.

use std::fs::OpenOptions;
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};
use std::process::ExitStatus;
use std::rc::Rc;

use cnb_spec::buildpack::{Alternative, BuildPlan, Require};
use cnb_spec::toml::Document;
use tempfile::TempDir;

use crate::buildpack::Buildpack;
use crate::buildpack::env::Env;
use crate::buildpack::program::{self, Program};
use crate::buildpack::supervise::{self, Stragglers};
use crate::buildpack::target::RunTarget;
use crate::error::{Context, Error, Result};
use crate::files;
use crate::inputs::Inputs;
use crate::system::folder::temporary_folder;

const DOES_NOT_APPLY: i32 = 100;
/// At least this much of the end of a detect's output is kept, and at most twice as much.
const KEPT_OUTPUT: usize = 1 << 20;

pub(super) struct Detection {
    pub(super) output: Rc<[u8]>,
    pub(super) status: Status,
}

pub(super) enum Status {
    Pass(Vec<Alternative>),
    Fail,
    /// With the exit code, if that is all there is to say.
    Error(Error, Option<i32>),
}

impl Detection {
    pub(super) fn unable(error: Error) -> Self {
        Self::of(Err(error), Vec::new())
    }

    fn of(status: Result<Status>, output: Vec<u8>) -> Self {
        Self {
            output: output.into(),
            status: status.unwrap_or_else(|error| Status::Error(error, None)),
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
) -> Result<Vec<Detection>> {
    // Go says that it reads os-release whether or not a buildpack is told of the target.
    target.get();
    let inherited = Env::inherited(inputs);
    let [full, clear] = [false, true].map(|clear| inherited.with_overrides(inputs, clear));
    let prepare = |buildpack: &&Buildpack| {
        if buildpack.lacks_optional(program::DETECT) {
            return Ok(None);
        }
        let env = if buildpack.descriptor.buildpack.clear_env {
            &clear
        } else {
            &full
        };
        prepare(inputs, target, buildpack, env.clone()?).map(Some)
    };
    let prepared: Vec<_> = buildpacks.iter().map(prepare).collect();

    let programs = prepared.iter().flatten().flatten();
    let programs: Vec<_> = programs.map(|it| &it.program).collect();
    let mut outputs = vec![Vec::new(); programs.len()];
    let hear = |index: usize, bytes: &[u8]| keep(&mut outputs[index], bytes);
    let mut ends = supervise::run(&programs, Stragglers::Leave, hear)?
        .into_iter()
        .zip(outputs);

    let detection = |(prepared, buildpack): (Result<Option<Prepared>>, &&Buildpack)| {
        Some(match prepared {
            Err(error) => Detection::unable(error),
            Ok(None) => Detection::of(ready_made(buildpack), Vec::new()),
            Ok(Some(prepared)) => {
                let (exit, output) = ends.next()?;
                Detection::of(
                    exit.and_then(|exit| status_of(exit, &prepared, buildpack)),
                    output,
                )
            }
        })
    };
    Ok(prepared
        .into_iter()
        .zip(buildpacks)
        .filter_map(detection)
        .collect())
}

/// An extension with no `bin/detect` passes, with the plan that it ships.
fn ready_made(extension: &Buildpack) -> Result<Status> {
    let document = Document::read_or_empty(&extension.root.join("detect/plan.toml"))?;
    accept(files::checked(&document, Document::decode)?, extension)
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
        program: Program::new(inputs, target, buildpack, program::DETECT, &paths, env),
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

fn status_of(exit: ExitStatus, prepared: &Prepared, buildpack: &Buildpack) -> Result<Status> {
    if exit.code() == Some(DOES_NOT_APPLY) {
        return Ok(Status::Fail);
    }
    if !exit.success() {
        let mut error = Error::new(program::describe(exit));
        error.hints.extend(prepared.program.explain(exit));
        return Ok(Status::Error(error, exit.code()));
    }
    accept(read_plan(&prepared.plan_path, buildpack)?, buildpack)
}

/// The file is gone by the time anyone could look, so its author is named.
fn read_plan(path: &Path, buildpack: &Buildpack) -> Result<BuildPlan> {
    let read = Document::read(path).and_then(|document| {
        let plan = document.decode();
        for doubt in document.warnings() {
            warning!("The build plan of {}: {doubt}", buildpack.own_entry());
        }
        plan
    });
    read.map_err(|cause| {
        let mut error = Error::new(&cause);
        error.hints.extend(cause.cure().map(str::to_owned));
        error
    })
}

fn accept(plan: BuildPlan, buildpack: &Buildpack) -> Result<Status> {
    let mut alternatives = plan.into_alternatives();
    if buildpack.is_extension && alternatives.iter().any(|it| !it.requires.is_empty()) {
        let id = &buildpack.descriptor.buildpack.id;
        return Err(Error::new(format_args!(
            r#"extension {id} outputs "requires" which is not allowed"#
        ))
        .hint(format_args!(
            "{id} may only provide; a buildpack must require what it provides"
        )));
    }
    let requires = alternatives.iter_mut().flat_map(|it| &mut it.requires);
    let versioned: Vec<_> = requires.filter(|it| !it.version.is_empty()).collect();
    if !versioned.is_empty() {
        allow_top_level_versions(&versioned, buildpack)?;
        for require in versioned {
            require.move_version_to_metadata();
        }
    }
    Ok(Status::Pass(alternatives))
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
