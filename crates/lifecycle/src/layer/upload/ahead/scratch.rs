//! The files in which layers wait. They have no names, so no buildpack can reach them, and they
//! are gone however the process ends.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Weak};

use crate::layer::limits::{Volume, within_descriptors};

/// What must stay free on a disk, and never less than we hold.
const RESERVE: u64 = 256 << 20;
/// What we may hold in memory, which buildpacks need more.
const IN_MEMORY: u64 = 64 << 20;
const MOST_FILES: usize = 96;

#[derive(Default)]
pub(super) struct Scratch {
    files: Vec<(PathBuf, Weak<File>)>,
    in_memory: Arc<AtomicU64>,
}

pub(super) struct ScratchFile {
    pub(super) file: Arc<File>,
    folder: PathBuf,
    in_memory: Arc<AtomicU64>,
}

impl Scratch {
    pub(super) fn file_in(&mut self, folder: &Path) -> Option<ScratchFile> {
        self.files.retain(|(_, file)| file.strong_count() > 0);
        let volume = Volume::of(folder)?;
        let is_crowded = self.files.len() >= within_descriptors(MOST_FILES, 8);
        if is_crowded || volume.is_remote || volume.free < RESERVE {
            return None;
        }
        let file = Arc::new(tempfile::tempfile_in(folder).ok()?);
        (self.files).push((folder.to_owned(), Arc::downgrade(&file)));
        Some(ScratchFile {
            file,
            folder: folder.to_owned(),
            in_memory: Arc::clone(&self.in_memory),
        })
    }

    pub(super) fn has_room(&self) -> bool {
        let (mut held, mut folders) = (0, Vec::new());
        for (folder, file) in &self.files {
            if let Some(Ok(found)) = file.upgrade().map(|it| it.metadata()) {
                held += found.len();
                if !folders.contains(&folder) {
                    folders.push(folder);
                }
            }
        }
        let has_room =
            |it: &&PathBuf| Volume::of(it).is_some_and(|it| it.free >= held.max(RESERVE));
        folders.iter().all(has_room)
    }

    /// Frees the space at once, though a thread that gets no time may keep a file open for long.
    pub(super) fn release(self) {
        for file in self.files.iter().filter_map(|(_, file)| file.upgrade()) {
            let _ = file.set_len(0);
        }
    }
}

impl ScratchFile {
    /// Whether it may grow to this size.
    pub(super) fn reserve(&self, size: u64) -> bool {
        let within = |held: u64| held.checked_add(size).filter(|all| *all <= IN_MEMORY);
        Volume::of(&self.folder).is_some_and(|volume| {
            volume.free >= RESERVE.saturating_add(size.saturating_mul(2))
                && (!volume.is_in_memory
                    || (self.in_memory.fetch_update(Relaxed, Relaxed, within)).is_ok())
        })
    }
}
