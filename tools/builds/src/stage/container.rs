//! A throwaway build container: a root of its own with the host's `/usr`.

use std::ffi::CString;
use std::fs::{self, Permissions};
use std::io::{self, ErrorKind};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{PermissionsExt, lchown, symlink};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use anyhow::{Context, Result, bail};

use super::mounts::Home;
use super::process::{self, Outcome, write_file};
use super::program::{Lifecycle, is_program};
use super::run_image::RunImage;
use super::throwaway;
use crate::case::Texts;
use crate::sys;

/// The user and group that builds run as.
pub const USER: u32 = 1000;

/// What outlives a case. `programs` holds the lifecycles, and whatever a benchmark prepares.
const KEPT: [&str; 7] = ["bin", "dev", "lib", "lib64", "proc", "programs", "usr"];
const PER_CASE: [&str; 4] = ["cache", "kaniko", "launch-cache", "layout"];
const PER_BUILD: [&str; 6] = ["layers", "workspace", "out", "tmp", "platform", "home"];
const BASE_ENV: [(&str, &str); 6] = [
    ("PATH", "/usr/bin:/bin"),
    ("HOME", "/home/cnb"),
    ("CNB_USER_ID", "1000"),
    ("CNB_GROUP_ID", "1000"),
    ("CNB_STACK_ID", "org.example.stack"),
    ("CNB_DEPRECATION_MODE", "quiet"),
];
#[rustfmt::skip]
const BASE_FILES: [(&str, &str); 9] = [
    ("/etc/passwd", "root:x:0:0::/root:/bin/sh\ncnb:x:1000:1000::/home/cnb:/bin/sh\n"),
    ("/etc/group", "root:x:0:\ncnb:x:1000:\n"),
    ("/etc/hosts", "127.0.0.1 localhost registry.test\n"),
    ("/etc/os-release", "ID=buildos\nVERSION_ID=\"7\"\n"),
    ("/cnb/stack.toml", "[run-image]\nimage = \"localhost:5000/run:1\"\n"),
    ("/cnb/run.toml", "[[images]]\nimage = \"localhost:5000/run:1\"\n"),
    ("/cnb/case.sh", include_str!("../../case.sh")),
    ("/cnb/lifecycle/launcher", "#!/bin/false\n"),
    ("/workspace/app.txt", "the app\n"),
];

pub struct Container {
    root: PathBuf,
}

impl Container {
    pub(super) fn new(home: &mut Home) -> Result<Self> {
        let root = home.path().join("root");
        for name in ["dev", "programs"] {
            fs::create_dir_all(root.join(name))?;
        }
        let devices = ["full", "null", "random", "urandom", "zero"].map(|it| format!("dev/{it}"));
        for name in devices.iter().map(String::as_str).chain(["usr", "proc"]) {
            home.share(&Path::new("/").join(name), &root.join(name))?;
        }
        for name in ["bin", "lib", "lib64"] {
            symlink(format!("usr/{name}"), root.join(name))?;
        }
        for (name, number) in [("fd", ""), ("stdin", "0"), ("stdout", "1"), ("stderr", "2")] {
            let target = format!("/proc/self/fd/{number}");
            symlink(target, root.join("dev").join(name))?;
        }
        Ok(Self { root })
    }

    /// Where its `/` is, for this thread.
    pub fn root(&self) -> &Path {
        &self.root
    }

    /// Leaves empty caches, and a `/layout` that holds the run image.
    pub fn new_case(&self) -> Result<()> {
        for entry in fs::read_dir(&self.root)? {
            let entry = entry?;
            if !KEPT.iter().any(|name| entry.file_name() == *name) {
                remove(&entry.path())?;
            }
        }
        for name in PER_CASE {
            fs::create_dir(self.root.join(name))?;
        }
        RunImage::FIRST.write_layout(&self.root.join("layout/localhost:5000/run/1"))?;
        self.give_to_user(&["layout"])
    }

    /// As on a platform, only the caches and the images outlive a build.
    pub fn new_build(&self, files: &Texts) -> Result<()> {
        for name in PER_BUILD.into_iter().chain(["cnb", "etc", "opt"]) {
            remove(&self.root.join(name))?;
            fs::create_dir(self.root.join(name))?;
        }
        fs::create_dir(self.root.join("home/cnb"))?;
        for program in ["launcher", "lifecycle"] {
            for kind in ["cdx", "spdx", "syft"] {
                let path = format!("/cnb/lifecycle/{program}.sbom.{kind}.json");
                self.write(&path, &format!("{{\"{program}\": \"{kind}\"}}"))?;
            }
        }
        for (path, text) in BASE_FILES {
            if !files.contains_key(path) {
                self.write(path, text)?;
            }
        }
        for (path, text) in files {
            self.write(path, text)?;
        }
        self.give_to_user(&PER_BUILD)?;
        let open_to_all = Permissions::from_mode(0o1777);
        Ok(fs::set_permissions(self.root.join("tmp"), open_to_all)?)
    }

    fn write(&self, path: &str, text: &str) -> Result<()> {
        let target = self.root.join(path.trim_start_matches('/'));
        write_file(&target, text).with_context(|| format!("writing {path}"))
    }

    /// Hands over these folders of the root, with all that is in them.
    pub fn give_to_user(&self, names: &[&str]) -> Result<()> {
        for name in names {
            give(&self.root.join(name)).with_context(|| format!("handing over /{name}"))?;
        }
        Ok(())
    }

    pub fn install(&self, lifecycle: &Lifecycle) -> Result<()> {
        lifecycle.install(&self.root)
    }

    /// Runs a command line. `detector` and `builder` start as the user and the rest as root, unless
    /// `user:` or `root:` comes first. The value `<unset>` removes a variable. `extender` gets a
    /// copy of the root, in which `/opt` stands for the files of the base image.
    pub fn run(&self, line: &str, env: &Texts, limit: Duration) -> Result<Outcome> {
        let words = shlex::split(line).unwrap_or_default();
        let words: Vec<_> = words.iter().map(String::as_str).collect();
        let (as_user, program, arguments) = match words.as_slice() {
            [who @ ("user:" | "root:"), program, rest @ ..] => (*who == "user:", *program, rest),
            [program, rest @ ..] => (matches!(*program, "detector" | "builder"), *program, rest),
            [] => bail!("{line:?} is not a command"),
        };
        let extends =
            program == "extender" || program == "lifecycle" && arguments.first() == Some(&"extend");
        let mut command = if extends {
            let mut command = throwaway::enter(&self.root, as_user.then_some(USER))?;
            command.arg(format!("/cnb/lifecycle/{program}"));
            command
        } else if is_program(program) {
            Command::new(format!("/cnb/lifecycle/{program}"))
        } else {
            Command::new(program)
        };
        command.args(arguments).env_clear().envs(BASE_ENV);
        for (name, value) in env {
            match value.as_str() {
                "<unset>" => command.env_remove(name),
                _ => command.env(name, value),
            };
        }
        if extends {
            sys::confine(&mut command, None, None);
        } else {
            let root = CString::new(self.root.as_os_str().as_bytes())?;
            sys::confine(&mut command, Some(root), as_user.then_some(USER));
        }
        process::run(command, &self.root.with_file_name("output"), limit)
            .with_context(|| format!("running {line}"))
    }
}

fn remove(path: &Path) -> Result<()> {
    let removed = match fs::remove_dir_all(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
        Err(error) if error.kind() == ErrorKind::NotADirectory => fs::remove_file(path),
        other => other,
    };
    removed.with_context(|| format!("removing {}", path.display()))
}

fn give(path: &Path) -> io::Result<()> {
    lchown(path, Some(USER), Some(USER))?;
    if fs::symlink_metadata(path)?.is_dir() {
        for entry in fs::read_dir(path)? {
            give(&entry?.path())?;
        }
    }
    Ok(())
}
