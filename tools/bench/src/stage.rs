//! A temporary folder with one workload and the stand-in programs.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use tempfile::TempDir;

use crate::workload::Workload;

/// Only the stand-in app exits with this, so a launch that stops early cannot score.
pub const APP_EXIT: i32 = 42;

/// `floor` does nothing but `execve` the app, so no launcher can cost less.
const STUBS: [(&str, &[u8]); 3] = [
    ("app", include_bytes!(concat!(env!("OUT_DIR"), "/app"))),
    (
        "helper",
        include_bytes!(concat!(env!("OUT_DIR"), "/helper")),
    ),
    ("floor", include_bytes!(concat!(env!("OUT_DIR"), "/floor"))),
];

pub struct Stage {
    folder: TempDir,
    /// The folder's path as the launcher sees it.
    seen_as: PathBuf,
    workload: Workload,
}

impl Stage {
    /// For a launcher on the host.
    pub fn new(parent: &Path, workload: Workload) -> Result<Self> {
        Self::build(parent, workload, None)
    }

    /// For a launcher in a container with this folder as its root.
    pub fn as_root(parent: &Path, workload: Workload) -> Result<Self> {
        Self::build(parent, workload, Some("/".into()))
    }

    fn build(parent: &Path, workload: Workload, seen_as: Option<PathBuf>) -> Result<Self> {
        let context = || format!("cannot write a workload in {}", parent.display());
        let folder = TempDir::new_in(parent).with_context(context)?;
        fs::set_permissions(&folder, Permissions::from_mode(0o755))?;
        let seen_as = seen_as.unwrap_or_else(|| folder.path().to_owned());
        let stage = Self {
            folder,
            seen_as,
            workload,
        };
        workload
            .write(&stage.path("layers"), &stage.seen_as)
            .with_context(context)?;
        for (name, program) in STUBS {
            stage.install(name, program)?;
        }
        Ok(stage)
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Adds an executable file.
    pub fn install(&self, name: &str, program: &[u8]) -> Result<PathBuf> {
        let path = self.path(name);
        fs::create_dir_all(path.with_file_name(""))
            .and_then(|()| fs::write(&path, program))
            .and_then(|()| fs::set_permissions(&path, Permissions::from_mode(0o755)))
            .with_context(|| path.display().to_string())?;
        Ok(path)
    }

    /// The launcher's environment, with as many other variables as a Kubernetes pod has.
    pub fn environment(&self) -> Vec<(String, String)> {
        let services = (0..30).map(|n| (format!("SERVICE_{n}_HOST"), "service.example".into()));
        let own = [
            ("PATH", "/cnb/process:/cnb/lifecycle:/usr/bin:/bin".into()),
            ("CNB_PLATFORM_API", "0.14".into()),
            (
                "CNB_LAYERS_DIR",
                self.seen_as.join("layers").display().to_string(),
            ),
            ("CNB_APP_DIR", self.seen_as.display().to_string()),
        ];
        services
            .chain(own.map(|(name, value)| (name.into(), value)))
            .collect()
    }

    /// Starts the `web` process through `launcher`.
    pub fn command(&self, launcher: &Path) -> Command {
        let mut command = Command::new(launcher);
        command.arg0("web").env_clear().envs(self.environment());
        command.current_dir(&self.folder).stdin(Stdio::null());
        command
    }

    /// Whether `launcher` does the workload's work. Its time would otherwise mean nothing.
    pub fn is_served_by(&self, launcher: &Path) -> Result<bool> {
        let variable = self.workload.evidence();
        let script = format!("#!/bin/sh\ntest -n \"${variable}\" && exit {APP_EXIT}\nexit 0\n");
        self.install("app", script.as_bytes())?;
        let status = self.command(launcher).status();
        self.install("app", STUBS[0].1)?;
        let status = status.with_context(|| launcher.display().to_string())?;
        let served = status.code() == Some(APP_EXIT);
        ensure!(
            served || status.success(),
            "{} did not start the app: {status}",
            launcher.display()
        );
        Ok(served)
    }
}
