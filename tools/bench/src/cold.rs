//! Starts with the launcher's and the layer files' pages out of the page cache.
//! Directory entries and inodes stay cached.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use nix::fcntl::{PosixFadviseAdvice, posix_fadvise};
use nix::sys::resource::{UsageWho, getrusage};

use crate::stage::Stage;
use crate::timer;

/// Like [`timer::added`], but each start has to read from the disk.
pub fn added(stage: &Stage, launchers: &[PathBuf], rounds: usize) -> Result<Vec<f64>> {
    // Copies, because pages that any other process has mapped cannot be evicted.
    let mut copies = Vec::new();
    for (index, launcher) in launchers.iter().enumerate() {
        let program = fs::read(launcher).with_context(|| launcher.display().to_string())?;
        copies.push(stage.install(&format!("launcher-{index}"), &program)?);
    }
    let mut files = Vec::new();
    list_files(&stage.path("layers"), &mut files)?;
    // Only clean pages can be evicted.
    for path in files.iter().chain(&copies) {
        File::open(path)?.sync_all()?;
    }

    let mut blocks_before = None;
    timer::added(stage, &copies, rounds, |launcher| {
        let blocks = getrusage(UsageWho::RUSAGE_CHILDREN)?.block_reads();
        ensure!(
            blocks_before.replace(blocks) != Some(blocks),
            "a cold start read nothing from a disk: is {} in memory? Choose another with --folder",
            stage.path("").display()
        );
        files.iter().try_for_each(|file| evict(file))?;
        evict(launcher)
    })
}

fn evict(path: &Path) -> Result<()> {
    posix_fadvise(
        File::open(path)?,
        0,
        0,
        PosixFadviseAdvice::POSIX_FADV_DONTNEED,
    )
    .with_context(|| format!("cannot evict {}", path.display()))
}

fn list_files(folder: &Path, files: &mut Vec<PathBuf>) -> Result<()> {
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        if entry.file_type()?.is_dir() {
            list_files(&entry.path(), files)?;
        } else {
            files.push(entry.path());
        }
    }
    Ok(())
}
