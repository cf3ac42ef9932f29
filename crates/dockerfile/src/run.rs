//! `RUN`: starts the command, waits for it, and ends whatever it left running.

use std::ffi::OsStr;
use std::fs::{self, Permissions};
use std::io::ErrorKind;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::{self, Command, Stdio};

use rustix::io::{Errno, retry_on_intr};
use rustix::process::{
    Pid, Signal, WaitId, WaitIdOptions, WaitOptions, WaitStatus, getpid, kill_process,
    kill_process_group, set_child_subreaper, wait, waitid, waitpid,
};

use crate::error::{At, Error, Result};
use crate::step::{Inline, Step};
use crate::users::Users;
use crate::{paths, sys};

/// The file is in a folder of its own at the top of the root, which has no entry in a layer.
pub(crate) fn script(step: &Step, script: &Inline) -> Result<()> {
    let folder = tempfile::Builder::new()
        .prefix(".heredoc-")
        .tempdir_in("/")
        .at("/")?;
    let path = folder.path().join(&script.name);
    fs::write(&path, &script.content).at(&path)?;
    for path in [folder.path(), &path] {
        fs::set_permissions(path, Permissions::from_mode(0o755)).at(path)?;
    }
    command(step, path.as_os_str(), &[])
}

pub(crate) fn command(step: &Step, program: &OsStr, arguments: &[String]) -> Result<()> {
    let account = Users::read().account(&step.scope.user)?;
    let mut command = Command::new(program);
    command.args(arguments).stdin(Stdio::null());
    command.current_dir(&step.scope.workdir);
    command.env_clear().env("HOME", &account.home);
    for (name, value) in step.proxies.0.iter().chain(&step.scope.variables.0) {
        command.env(name, value);
    }
    sys::start_as(&mut command, account.owner, &account.groups);

    let others = children()?;
    // Orphans then come to us, wherever they hide.
    set_child_subreaper(Some(getpid())).at("becoming a subreaper")?;
    let status = start_and_wait(&mut command);
    let ended = end_children(&others);
    let _ = set_child_subreaper(None);
    check(status?).and(ended)
}

fn start_and_wait(command: &mut Command) -> Result<WaitStatus> {
    let child = command.spawn().map_err(|error| {
        let program = command.get_program().display();
        Error::new(format_args!("{program} cannot be started: {error}")).cure(match error.kind() {
            ErrorKind::NotFound => {
                "the image must have it and its interpreter; SHELL chooses the shell"
            }
            _ => "the step's user must be allowed to run it, and the container to change users",
        })
    })?;
    let pid = Pid::from_child(&child);
    loop {
        // Orphans are reaped meanwhile, since the command may wait for a daemon to be gone.
        let ended = retry_on_intr(|| wait(WaitOptions::empty())).at("waiting for the command")?;
        if let Some((_, status)) = ended.filter(|(it, _)| *it == pid) {
            let _ = kill_process_group(pid, Signal::KILL);
            return Ok(status);
        }
    }
}

fn check(status: WaitStatus) -> Result<()> {
    let (problem, cure) = match (status.exit_status(), status.terminating_signal()) {
        (Some(0), _) => return Ok(()),
        (Some(code), _) => (format!("exit code {code}"), "its own output is above"),
        (None, Some(9)) => (
            "signal 9 (SIGKILL)".to_owned(),
            "it may have run out of memory",
        ),
        (None, signal) => (
            format!("signal {}", signal.unwrap_or(0)),
            "its own output is above",
        ),
    };
    Err(Error::new(format_args!("the command ended with {problem}")).cure(cure))
}

/// A process that lived on could change a file after it was looked at. Each one that is killed
/// hands its own children to us, until there are none.
fn end_children(spared: &[Pid]) -> Result<()> {
    loop {
        let mut left = children()?;
        left.retain(|it| !spared.contains(it));
        if left.is_empty() {
            return Ok(());
        }
        for pid in &left {
            kill_process(*pid, Signal::KILL).at("ending a process that the command left")?;
        }
        for pid in left {
            retry_on_intr(|| waitpid(Some(pid), WaitOptions::empty()))
                .at("waiting for a process")?;
        }
    }
}

/// Those that have ended too.
fn children() -> Result<Vec<Pid>> {
    let peek = WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT;
    let has = |which| !matches!(waitid(which, peek), Err(Errno::CHILD));
    if !has(WaitId::All) {
        return Ok(Vec::new());
    }
    if fs::read_link("/proc/self").at("/proc/self")? != Path::new(&process::id().to_string()) {
        return Err(Error::new("/proc shows the processes of another namespace")
            .cure("mount the container's own"));
    }
    let names = paths::names(Path::new("/proc"))?;
    let all = names
        .iter()
        .filter_map(|it| Pid::from_raw(it.to_str()?.parse().ok()?));
    Ok(all.filter(|pid| has(WaitId::Pid(*pid))).collect())
}
