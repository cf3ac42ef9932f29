//! Times a whole `runc run` of the `java` workload.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use serde_json::{Value, json};

use crate::stage::{APP_EXIT, Stage};
use crate::timer;
use crate::workload::Workload;

/// The median microseconds with no launcher, and then with each launcher.
pub fn totals(parent: &Path, launchers: &[PathBuf], rounds: usize) -> Result<Vec<f64>> {
    let runc = testkit::find_tool("runc").context("--runc needs runc")?;
    ensure!(nix::unistd::geteuid().is_root(), "--runc needs root");
    let stage = Stage::as_root(parent, Workload::Java)?;
    let mut programs = vec!["app".to_owned()];
    for (index, launcher) in launchers.iter().enumerate() {
        let program = format!("cnb/{index}/web");
        stage.install(
            &program,
            &fs::read(launcher).with_context(|| launcher.display().to_string())?,
        )?;
        programs.push(program);
    }

    let bundles = tempfile::tempdir()?;
    let bundle = |index: usize| bundles.path().join(index.to_string());
    for (index, program) in programs.iter().enumerate() {
        fs::create_dir(bundle(index))?;
        fs::write(
            bundle(index).join("config.json"),
            config(&stage, program).to_string(),
        )?;
    }
    timer::medians(programs.len(), rounds, |index| {
        let mut command = Command::new(&runc);
        command.arg("--root").arg(bundles.path().join("state"));
        command.args(["run", "--bundle"]).arg(bundle(index));
        command.arg(format!("cnb-launcher-bench-{}", std::process::id()));
        let start = Instant::now();
        let status = command
            .stdin(Stdio::null())
            .status()
            .context("cannot start runc")?;
        let elapsed = start.elapsed();
        ensure!(
            status.code() == Some(APP_EXIT),
            "runc did not start the app: {status}"
        );
        Ok(elapsed.as_secs_f64() * 1e6)
    })
}

fn config(stage: &Stage, program: &str) -> Value {
    let entries = stage.environment().into_iter();
    let environment: Vec<_> = entries
        .map(|(name, value)| format!("{name}={value}"))
        .collect();
    let namespaces = ["pid", "mount", "ipc", "uts", "network"].map(|kind| json!({ "type": kind }));
    json!({
        "ociVersion": "1.0.2",
        "root": { "path": stage.path(""), "readonly": true },
        "process": {
            "args": [format!("/{program}")],
            "env": environment,
            "cwd": "/",
            "user": { "uid": 1000, "gid": 1000 },
            "noNewPrivileges": true,
        },
        "mounts": [
            { "destination": "/proc", "type": "proc", "source": "proc" },
            { "destination": "/dev", "type": "tmpfs", "source": "tmpfs", "options": ["mode=755"] },
        ],
        "linux": { "namespaces": namespaces },
    })
}
