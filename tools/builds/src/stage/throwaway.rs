//! An extender rewrites the root that it runs in. So it gets a copy of the container's, which shares
//! only the volumes.

use std::fs::{self, File};
use std::path::Path;
use std::process::Command;

use anyhow::{Result, ensure};

use super::process::without_forks;

const COPIED: [&str; 8] = ["bin", "lib", "lib64", "cnb", "etc", "home", "opt", "tmp"];
const VOLUMES: &str = "layers workspace platform out kaniko";

/// Makes a fresh copy, and returns a command that runs its further arguments there.
pub(super) fn enter(root: &Path, user: Option<u32>) -> Result<Command> {
    let copy = root.with_file_name("throwaway");
    if copy.exists() {
        fs::remove_dir_all(&copy)?;
    }
    fs::create_dir(&copy)?;
    let mut cp = Command::new("cp");
    cp.arg("-a").args(COPIED).arg(&copy).current_dir(root);
    ensure!(without_forks(|| cp.spawn())?.wait()?.success(), "cp failed");
    nix::unistd::syncfs(File::open(&copy)?)?;

    let mut command = Command::new("/usr/bin/unshare");
    command.args([
        "--mount",
        "--pid",
        "--fork",
        "--kill-child",
        "/bin/bash",
        "-c",
    ]);
    command.args([include_str!("../../throwaway.sh"), "throwaway"]);
    command.args([&copy, root]).arg(VOLUMES);
    if let Some(id) = user {
        command.args(["/usr/bin/setpriv", "--clear-groups"]);
        command.args([format!("--reuid={id}"), format!("--regid={id}")]);
    }
    Ok(command)
}
