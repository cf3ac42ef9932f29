//! The benchmark's command line.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::{fs, io};

use bench::workload::Workload;
use clap::{Parser, ValueEnum};

/// Start-up cost of launchers, side by side
///
/// Each time is the median that a launcher adds to starting an app that exits at once. `floor`
/// does nothing but execve the app. Ratios are to the first launcher.
#[derive(Parser)]
pub(crate) struct Options {
    #[arg(required = true, value_name = "[NAME=]PATH", value_parser = launcher)]
    pub(crate) launchers: Vec<Launcher>,
    /// Only this workload; may be repeated
    #[arg(short, long = "workload", value_name = "NAME")]
    workloads: Vec<Workload>,
    /// Timed starts of each launcher on each workload
    #[arg(short = 'n', long, default_value = "150")]
    pub(crate) rounds: NonZeroUsize,
    /// Also time `java` with the launcher's and the layer files' pages evicted from the cache
    #[arg(long)]
    pub(crate) cold: bool,
    /// Also time a whole `runc run` of `java`, with each launcher and with none; needs root
    #[arg(long)]
    pub(crate) runc: bool,
    /// Where to write the workloads; --cold needs it on a disk
    #[arg(long, default_value_os_t = std::env::temp_dir(), value_parser = existing)]
    pub(crate) folder: PathBuf,
}

#[derive(Clone)]
pub(crate) struct Launcher {
    pub(crate) name: String,
    pub(crate) path: PathBuf,
}

fn existing(path: &str) -> io::Result<PathBuf> {
    fs::canonicalize(path)
}

fn launcher(argument: &str) -> io::Result<Launcher> {
    let file_name = argument.rsplit('/').next().unwrap_or(argument);
    let (name, path) = argument.split_once('=').unwrap_or((file_name, argument));
    Ok(Launcher {
        name: name.to_owned(),
        path: existing(path)?,
    })
}

impl Options {
    pub(crate) fn workloads(&self) -> &[Workload] {
        if self.workloads.is_empty() {
            Workload::value_variants()
        } else {
            &self.workloads
        }
    }

    pub(crate) fn paths(&self) -> Vec<PathBuf> {
        self.launchers
            .iter()
            .map(|launcher| launcher.path.clone())
            .collect()
    }

    pub(crate) fn names(&self) -> Vec<String> {
        self.launchers
            .iter()
            .map(|launcher| launcher.name.clone())
            .collect()
    }

    pub(crate) fn names_after(&self, baseline: &str) -> Vec<String> {
        [vec![baseline.to_owned()], self.names()].concat()
    }
}
