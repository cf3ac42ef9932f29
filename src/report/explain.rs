//! `--explain`: takes the launch's own steps, but for the helpers, and prints the plan.

use alloc::vec::Vec;

use super::forecast;
use super::layout::{self, assignment, row, words};
use crate::bytes::{Bytes, contains};
use crate::environment::{Action, Effect, Environment};
use crate::error::Result;
use crate::image::Rules;
use crate::launch::Launch;
use crate::path;
use crate::plan::{APP_PROFILE, Plan, Route};
use crate::shell::Form;
use crate::shell::words::is_plain;
use crate::switches::Switches;
use crate::sys::fs;
use crate::text::{add, phrase};

const PLACEHOLDER: Bytes = b"<inherited>";

/// Writes what it can, and then fails as the launch is sure to.
#[cold]
#[inline(never)]
pub(crate) fn explain(out: &mut Vec<u8>, launch: &mut Launch) -> Result<()> {
    launch.apply_layers()?;
    let switches = Switches::read(&launch.environment)?;
    let mut outcome = launch
        .earlier
        .refuse_loop(launch.selection.name(), &launch.environment);
    forecast::variables(&launch.environment)?;
    // Before the plan is made, so that interpolation cannot carry a secret into argv.
    launch.environment.hide_inherited(PLACEHOLDER);
    let mut scripts = Vec::new();
    let has_helpers = add_helpers(&mut scripts, launch, &mut outcome)?;
    let plan = launch.plan(switches);
    add_profiles(&mut scripts, launch, plan.as_ref().ok());

    add_process(out, launch);
    let started = plan.and_then(|plan| {
        add_plan(out, launch, &plan, has_helpers);
        let is_interpolated = switches.interpolate && matches!(plan.route, Route::Direct);
        let command = launch.selection.words.first().copied().unwrap_or_default();
        let is_open = is_interpolated && contains(command, b"$(") && has_helpers;
        if is_open
            || plan
                .words
                .first()
                .is_some_and(|command| contains(command, PLACEHOLDER))
        {
            return Ok(());
        }
        forecast::process(launch, &plan, has_helpers)
    });
    if switches.init {
        row!(out, "init", "the launcher stays as the parent (CNB_INIT)");
    }
    add_environment(out, &launch.environment);
    out.extend_from_slice(&scripts);
    outcome.and(started)
}

#[inline(never)]
fn add_process(out: &mut Vec<u8>, launch: &Launch) {
    let image = launch.image;
    if let Some(process) = launch.selection.process {
        add!(out, "Process %v\n", process.name);
        row!(out, "why", launch.selection.reason);
        match image.buildpack(&process.buildpack_id) {
            Some(owner) => row!(
                out,
                "buildpack",
                "%v (Buildpack API %s)",
                owner.id,
                owner.api.name()
            ),
            None if process.buildpack_id.is_empty() => {}
            None => row!(out, "buildpack", "%v", process.buildpack_id),
        }
    } else {
        add!(out, "Your command\n");
    }
    let template = match image.rules {
        Rules::Stated => "%v (Platform API %s)",
        Rules::Inferred => "%v (Platform API %s, inferred)",
        Rules::LaunchToml => "%v",
    };
    row!(out, "config", template, image.path, image.platform.name());
}

#[inline(never)]
fn add_plan(out: &mut Vec<u8>, launch: &Launch, plan: &Plan, has_helpers: bool) {
    let mut form = None;
    match &plan.route {
        Route::Direct => row!(out, "starts", "directly"),
        Route::PastShell => row!(out, "starts", "directly, since nothing needs a shell"),
        Route::Shell(shell, job) => {
            let how = match job.form {
                Form::Script => "runs the script",
                Form::Evaluated(_) => "evaluates the words",
                Form::AsTyped => "passes the words on as typed",
            };
            row!(out, "starts", "through %s, which %s", shell.path(), how);
            form = Some(job.form);
        }
    }
    let command = plan.words.first().copied().unwrap_or_default();
    let program = launch.program(plan);
    match program {
        _ if form == Some(Form::Script) => {}
        Ok(program) if form.is_none() || is_plain(command) => words(out, "program", &[program]),
        _ if form.is_some() => row!(out, "program", "(the shell decides)"),
        _ if contains(command, PLACEHOLDER) => row!(out, "program", "(an inherited value decides)"),
        _ if has_helpers => row!(out, "program", "(not found, unless a helper provides it)"),
        _ => row!(out, "program", "(not found)"),
    }
    words(
        out,
        if form == Some(Form::Script) {
            "script"
        } else {
            "argv"
        },
        plan.words,
    );
    let here = fs::current_directory().unwrap_or_default();
    let relative = !path::is_absolute(plan.working_dir);
    words(
        out,
        "directory",
        &[path::joined(
            if relative { &here } else { b"" },
            plan.working_dir,
        )],
    );
}

#[inline(never)]
fn add_environment(out: &mut Vec<u8>, environment: &Environment<'_>) {
    add!(out, "\nEnvironment\n");
    let mut others = 0;
    for (number, (name, value)) in environment.iter().enumerate() {
        if environment.history(number).next().is_none() && name != b"PATH" {
            others += 1;
            continue;
        }
        assignment(out, name, value);
        for record in environment.history(number) {
            let action = match record.action {
                _ if record.effect == Effect::Unused => "unused   ",
                _ if record.effect == Effect::Inherited => "already  ",
                Action::Override => "set      ",
                Action::Default => "default  ",
                Action::Append => "append   ",
                Action::Prepend | Action::PrependPath => "prepend  ",
            };
            add!(out, "      %s", action);
            layout::path(out, path::joined(record.source.0, record.source.1));
            out.push(b'\n');
        }
    }
    if others > 0 {
        add!(
            out,
            "  (and %s more, inherited and unchanged)\n",
            crate::text::figure(others)
        );
    }
}

/// One script, with a remark beside it or, if that does not fit, below it.
fn add_script(out: &mut Vec<u8>, path: &[u8], remark: &[u8]) {
    layout::pad(out, 2);
    layout::path(out, path);
    if !remark.is_empty() {
        let fits = layout::column(out) + remark.len() + 4 <= layout::WIDTH;
        add!(out, "%s(%s)", if fits { "  " } else { "\n      " }, remark);
    }
    out.push(b'\n');
}

fn add_section(out: &mut Vec<u8>, title: &str, remark: &str, lines: &[u8]) {
    if lines.is_empty() {
        add!(out, "\n%s\n  (none)\n", title);
    } else {
        add!(out, "\n%s, %s\n%s", title, remark, lines);
    }
}

/// Says whether any would run. One that cannot start spoils the `outcome`.
#[inline(never)]
fn add_helpers(out: &mut Vec<u8>, launch: &mut Launch, outcome: &mut Result<()>) -> Result<bool> {
    let (mut lines, name, mut any) = (Vec::new(), launch.selection.name(), false);
    launch.layers.each_helper(name, &mut |buildpack, path| {
        if launch.earlier.ran_helper(path) {
            add_script(&mut lines, path, b"skipped: an earlier launch ran it");
        } else {
            add_script(&mut lines, path, phrase!("%v", buildpack.id));
            *outcome = outcome.and(forecast::helper(buildpack.id, path, !any));
            any = true;
        }
        Ok(false)
    })?;
    launch
        .layers
        .each_ignored_helper(name, &mut |buildpack, path| {
            add_script(
                &mut lines,
                path,
                phrase!(
                    "skipped: Buildpack API %s has no exec.d",
                    buildpack.api.name()
                ),
            );
            Ok(false)
        });
    add_section(
        out,
        "Helpers",
        "in order (not run here; they can change the variables above)",
        &lines,
    );
    Ok(any)
}

#[inline(never)]
fn add_profiles(out: &mut Vec<u8>, launch: &mut Launch, plan: Option<&Plan>) {
    let (sourced, remark): (&[Bytes], _) = match plan.map(|plan| &plan.route) {
        Some(Route::Direct) => (&[], "skipped because the process starts directly"),
        Some(Route::Shell(_, job)) => (
            job.profiles,
            "in order (not run here; they can change the variables above)",
        ),
        _ => (&[], "not sourced"),
    };
    let mut lines = Vec::new();
    // A direct launch never looks at these, so a fault in them is none of its concern.
    for path in launch
        .layers
        .profiles(launch.selection.name())
        .unwrap_or_default()
    {
        add_script(&mut lines, path, b"");
    }
    if launch.layers.has_app_profile().unwrap_or(false) {
        let left_out = matches!(
            plan,
            Some(Plan {
                route: Route::Shell(..) | Route::PastShell,
                ..
            })
        ) && sourced.last() != Some(&APP_PROFILE);
        let path = path::joined(launch.image.app_dir, APP_PROFILE);
        add_script(
            &mut lines,
            path,
            if left_out {
                b"skipped: CNB_LAUNCH_MODE=direct"
            } else {
                b""
            },
        );
    }
    add_section(out, "Profile scripts", remark, &lines);
}
