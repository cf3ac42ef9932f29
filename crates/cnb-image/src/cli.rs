//! The command line: the one place where results and errors become text and an exit code.

mod arguments;
mod describe;
mod man;
mod report;
mod terminal;

use std::ffi::OsString;
use std::io;
use std::path::Path;
use std::process::ExitCode;

use clap::CommandFactory;
use cnb_oci::error::{Named, Result};
use cnb_oci::json;
use cnb_oci::limits;
use cnb_oci::reference::without_login;

use self::arguments::{Arguments, Command, Images, Writing};
use self::report::Reporter;
use crate::{Context, Job, LauncherSource, Listed, Outcome, Rebase, Replacement, Swap};

/// Runs the program with these arguments, of which the first is its name.
pub fn main(arguments: &[OsString]) -> ExitCode {
    let name = arguments.first().map(Path::new).and_then(Path::file_stem);
    if name.is_some_and(|name| name == "rebaser") {
        cnb_lifecycle::log_plainly();
        return cnb_lifecycle::main(arguments);
    }
    let arguments = match Arguments::read(arguments) {
        Ok(arguments) => arguments,
        Err(usage) => return explain(&usage, arguments),
    };
    match run(arguments).and_then(|success| terminal::check_output().map(|()| success)) {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::FAILURE,
        Err(error) => {
            terminal::err(format_args!("error: {error}"));
            ExitCode::FAILURE
        }
    }
}

/// Prints the help, or what is wrong with the arguments. `clap` quotes them, passwords and all.
fn explain(usage: &clap::Error, arguments: &[OsString]) -> ExitCode {
    if !usage.use_stderr() {
        let _ = usage.print();
        return ExitCode::SUCCESS;
    }
    let mut message = usage.to_string();
    for argument in arguments.iter().map(|it| it.to_string_lossy()) {
        let attached = argument
            .strip_prefix("--")
            .and_then(|it| it.split_once('='));
        let value = attached.map_or(&*argument, |(_, value)| value);
        message = message.replace(value, &without_login(value));
    }
    message.lines().for_each(terminal::err);
    ExitCode::from(2)
}

/// Returns whether every image succeeded. The failures of single images are already reported.
fn run(arguments: Arguments) -> Result<bool> {
    let mut context = Context::new(arguments.network.into());
    if let Some(writing) = arguments.command.writing() {
        (context.force, context.dry_run) = (writing.force, writing.dry_run);
    }
    let context = &context;
    match arguments.command {
        Command::Inspect { image, json, scan } => {
            let found = crate::inspect(context, &image, scan).map_err(|it| it.within(&image))?;
            (found.warnings.iter()).for_each(|it| terminal::err(format_args!("warning: {it}")));
            if json {
                terminal::out(json::encode(&found));
            } else {
                describe::lines(&found).into_iter().for_each(terminal::out);
            }
        }
        Command::Swap {
            images,
            launcher,
            writing,
        } => {
            let default = Replacement::Launcher(LauncherSource::Beside);
            let swap = Swap::new(context, &launcher.replacement().unwrap_or(default))?;
            return run_on(images, &writing, |job| swap.run(context, job));
        }
        Command::SwapLifecycle {
            images,
            lifecycle,
            writing,
        } => {
            let swap = crate::SwapLifecycle::new(context, &lifecycle.source())?;
            return run_on(images, &writing, |job| swap.run(context, job));
        }
        Command::Rebase {
            images,
            run_image,
            launcher,
            writing,
        } => {
            let rebase = Rebase::new(context, run_image, launcher.replacement().as_ref())?;
            return run_on(images, &writing, |job| rebase.run(context, job));
        }
        Command::Provide {
            run_image,
            to,
            launcher,
            writing,
        } => {
            let source = launcher.source().unwrap_or(LauncherSource::Beside);
            let images = Images::one(run_image, to);
            return run_on(images, &writing, |job| {
                crate::provide(context, job, &source)
            });
        }
        Command::Completions { shell } => {
            // The generator panics if it cannot write, so it is given memory.
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "cnb-image", &mut script);
            terminal::raw(&script);
        }
        Command::Man => terminal::raw(&man::page().named("the manual page")?),
    }
    Ok(true)
}

fn run_on(
    images: Images,
    writing: &Writing,
    work: impl Fn(&Job) -> Result<Outcome> + Sync,
) -> Result<bool> {
    let list = match (&images.from_file, images.image) {
        (Some(path), _) if path == Path::new("-") => {
            let name = "standard input";
            crate::read_list(&limits::read(io::stdin(), limits::DOCUMENT, name)?, name)
        }
        (Some(path), _) => crate::read_list(&limits::read_file(path)?, &path.to_string_lossy()),
        (None, image) => Vec::from_iter(image.map(|image| Listed {
            name: image.to_string(),
            job: Ok(Job {
                image,
                to: images.to,
            }),
        })),
    };
    let reporter = Reporter::new(writing, images.from_file.map(|_| list.len()));
    crate::for_each(&list, images.jobs.into(), |listed| match &listed.job {
        Ok(job) => reporter.report(&listed.name, job.to.as_ref(), work(job).as_ref()),
        Err(error) => reporter.report(&listed.name, None, Err(error)),
    });
    Ok(reporter.finish())
}
