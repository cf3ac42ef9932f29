//! For `--explain`: the failures that a launch is sure to meet, found without running anything.
//!
//! A helper or a profile script may set any variable and make any file. It is not expected to
//! repair a file that is there.

use crate::bytes::{Bytes, has};
use crate::environment::Environment;
use crate::error::{Error, HelperFault, LookupFault, Result};
use crate::launch::{Launch, enter_working_directory};
use crate::plan::{Plan, Route};
use crate::shell::{Form, Job, words};
use crate::sys::{Errno, fs, process};
use crate::{exec_d, executable, limits, lookup};

/// Whether any program could be given these variables.
pub(super) fn variables(environment: &Environment<'_>) -> Result<()> {
    refusal(&[], environment).map_or(Ok(()), |errno| refused(false, b"", &[], errno))
}

#[inline(never)]
fn refused(shell: bool, program: Bytes, argv: &'static [Bytes], errno: Errno) -> Result<()> {
    Error::Exec {
        shell,
        program,
        argv,
        errno,
    }
    .into()
}

/// Whether the helper could be started.
pub(super) fn helper(buildpack: Bytes, path: Bytes, is_first: bool) -> Result<()> {
    let errno = match fs::stat(path) {
        Err(errno) => is_first.then_some(errno),
        Ok(_) => executable::defect_errno(path),
    };
    errno.map_or(Ok(()), |errno| {
        Err(exec_d::failure(
            (buildpack, path),
            HelperFault::Start(errno),
        ))
    })
}

/// Whether the process could be started. This leaves the app directory.
#[inline(never)]
pub(super) fn process(launch: &Launch, plan: &Plan, has_helpers: bool) -> Result<()> {
    let empty = Environment::default();
    let environment = if has_helpers {
        &empty
    } else {
        &launch.environment
    };
    let (program, argv, shell) = if let Route::Shell(shell, job) = &plan.route {
        (shell.path(), job.argv(*shell, b""), true)
    } else {
        let is_settled =
            !has_helpers || plan.words.first().is_some_and(|command| has(command, b'/'));
        let program = match launch.program(plan) {
            Err(error @ (Error::EmptyCommand(_) | Error::Lookup { command: b"", .. })) => {
                return Err(error);
            }
            Err(Error::Lookup {
                fault: LookupFault::Missing(_),
                ..
            }) if has_helpers => None,
            found if is_settled => Some(found?),
            _ => None,
        };
        let is_there = match enter_working_directory(plan.working_dir) {
            Err(error) if !has_helpers => return Err(error),
            entered => entered.is_ok(),
        };
        (
            program.filter(|_| is_there).unwrap_or_default(),
            plan.words,
            false,
        )
    };
    let mut errno = refusal(argv, environment);
    if errno.is_none() && !program.is_empty() {
        errno = fs::stat(program)
            .err()
            .or_else(|| executable::defect_errno(program));
    }
    if let Some(errno) = errno {
        return refused(shell, program, argv, errno);
    }
    match &plan.route {
        _ if has_helpers => Ok(()),
        Route::Shell(_, job) => shell_command(job, environment),
        _ => interpreter_in_path(program, environment),
    }
}

/// The command that a shell would run, if no script comes before it.
#[inline(never)]
fn shell_command(job: &Job<'static>, environment: &Environment<'_>) -> Result<()> {
    let runs_a_script =
        |(name, _): (&[u8], &[u8])| name.starts_with(b"BASH_") || name.starts_with(b"SSH");
    let command = match (job.form, job.words) {
        // `missing || other` may well succeed.
        (Form::Script, [script, ..]) => {
            words::split_plain_script(script).and_then(|words| words.first().copied())
        }
        _ => job.command_name(),
    };
    // A shell has a PATH of its own for want of one, and expands `~` in it.
    let search = environment
        .get(b"PATH")
        .filter(|search| !search.is_empty() && !has(search, b'~'));
    let (Some(command), Some(search)) = (command, search) else {
        return Ok(());
    };
    if !job.profiles.is_empty()
        || environment.iter().any(runs_a_script)
        || words::is_known_to_shells(command)
    {
        return Ok(());
    }
    // A shell that cannot enter it says so, and goes on where it is.
    let _ = enter_working_directory(job.working_dir);
    let program = match lookup::find_program(command, search, b".") {
        Ok(program) | Err(LookupFault::Relative(program)) => program,
        Err(fault) => return Error::Lookup { command, fault }.into(),
    };
    // A shell reads a file with no `#!` line itself.
    match executable::defect_errno(program) {
        None | Some(Errno::NOEXEC) => interpreter_in_path(program, environment),
        Some(errno) => refused(true, program, job.words, errno),
    }
}

fn interpreter_in_path(program: Bytes, environment: &Environment<'_>) -> Result<()> {
    if let (Some(command), Some(search)) = (
        executable::command_for_env(program),
        environment.get(b"PATH"),
    ) && !has(command, b'=')
        && let Err(fault @ LookupFault::NotInPath) = lookup::find_program(command, search, b".")
    {
        return Error::Lookup { command, fault }.into();
    }
    Ok(())
}

/// What `execve` would say to these strings.
#[inline(never)]
fn refusal(argv: &[Bytes], environment: &Environment<'_>) -> Option<Errno> {
    let (mut total, mut errno) = (0, None);
    let mut add = |name: &[u8], value: &[u8], signs: usize| {
        let size = name.len() + value.len() + signs;
        total += size + size_of::<usize>();
        if has(name, 0) || has(value, 0) {
            errno = Some(Errno::INVAL);
        } else if size > limits::KERNEL_STRING {
            errno = errno.or(Some(Errno::TOOBIG));
        }
    };
    for word in argv {
        add(word, b"", 1);
    }
    for (name, value) in environment.iter() {
        add(name, value, 2);
    }
    // The rule of `bprm_stack_limits` in the kernel's fs/exec.c.
    let room = (process::stack_limit() / 4).clamp(limits::KERNEL_STRING, 6 << 20);
    errno.or((total > room).then_some(Errno::TOOBIG))
}
