//! The walk over the layers, in Go's order: buildpacks as listed, then layers by name.

pub(crate) mod env_files;
pub(crate) mod scripts;

use alloc::vec::Vec;

use crate::bytes::{Bytes, concat, keep};
use crate::error::{Error, FileError, Result, Stage};
use crate::image::{Buildpack, Image};
use crate::path;
use crate::sys::dir::{self, Kind, Listing};
use crate::sys::{Errno, fs};

/// What a layer can hold that matters to a launch.
#[derive(Clone, Copy)]
enum Part {
    Bin,
    Lib,
    Env,
    EnvLaunch,
    ExecD,
    ProfileD,
}

/// In the order of [`Part`].
const PART_NAMES: [Bytes; 6] = [
    b"bin",
    b"lib",
    b"env",
    b"env.launch",
    b"exec.d",
    b"profile.d",
];

/// Looking for six names is quicker than listing a layer with more entries than fit in this.
const SMALL_LISTING: usize = 3072;

#[derive(Clone, Copy)]
pub(crate) struct Layer {
    path: Bytes,
    /// One bit for each [`Part`] that the layer's listing lacked.
    absent: u8,
    /// One bit for each that it showed as a directory.
    present: u8,
}

impl Layer {
    /// The layer's path is clean already, and stays so.
    fn part(&self, part: Part) -> Bytes {
        let name = PART_NAMES.get(part as usize).copied().unwrap_or_default();
        keep(concat(&[self.path, b"/", name]))
    }

    /// Whether the part exists, if the listing settled that.
    fn has(&self, part: Part) -> Option<bool> {
        let bit = 1 << part as u8;
        ((self.absent | self.present) & bit != 0).then_some(self.present & bit != 0)
    }

    /// The part itself, then its folder for this process type: those that may exist, listed.
    fn each_folder(
        &self,
        part: Part,
        process_type: Bytes,
        stage: Stage,
        visit: &mut dyn FnMut(Bytes, &Listing) -> Result<()>,
    ) -> Result<()> {
        let mut look = !path::is_entry_name(process_type);
        if self.has(part) != Some(false) {
            let folder = self.part(part);
            if let Some(listing) = list(folder, stage)? {
                visit(folder, &listing)?;
                look |= listing
                    .entries
                    .iter()
                    .any(|entry| may_be_called(entry.name, process_type));
                // The listing is the whole answer only once an env file has been read: a helper
                // may add the folder, and Go's look fails where it can list but not enter.
                let is_file = |entry: &dir::Entry| entry.kind != Kind::Directory;
                look |= stage != Stage::EnvFiles || !listing.entries.iter().any(is_file);
            }
        }
        if look && !process_type.is_empty() {
            let folder = path::joined(self.part(part), process_type);
            if let Some(listing) = list(folder, stage)? {
                visit(folder, &listing)?;
            }
        }
        Ok(())
    }
}

/// The layers of each buildpack. A listing is reused until a helper has run.
pub(crate) struct Layers {
    image: &'static Image,
    listed: Vec<&'static [Layer]>,
    stale: bool,
}

impl Layers {
    pub(crate) fn new(image: &'static Image) -> Self {
        Self {
            image,
            listed: Vec::with_capacity(image.buildpacks.len()),
            stale: false,
        }
    }

    /// The layers of the buildpack at this position. The first walk must go in order.
    fn of(
        &mut self,
        position: usize,
        buildpack: &Buildpack,
        stage: Stage,
    ) -> Result<&'static [Layer]> {
        if let Some(layers) = self.listed.get(position).filter(|_| !self.stale) {
            return Ok(layers);
        }
        let mut name = buildpack.id.to_vec();
        name.iter_mut()
            .filter(|byte| **byte == b'/')
            .for_each(|byte| *byte = b'_');
        let folder = path::joined(self.image.layers_dir, &name);
        let listing = list(folder, stage).map_err(|error| match fs::stat(folder) {
            Ok(_) => error,
            Err(errno) => {
                let cause = FileError {
                    call: "stat",
                    path: folder,
                    errno,
                };
                Error::BuildpackFolder { stage, cause }.raise()
            }
        })?;
        let mut layers = Vec::new();
        if let Some(listing) = &listing {
            // As in Go, a link to a directory is not a layer.
            for entry in listing
                .entries
                .iter()
                .filter(|entry| entry.kind == Kind::Directory)
            {
                let path = keep(path::child(folder, entry.name));
                let (absent, present) = if self.stale {
                    (0, 0)
                } else {
                    survey(listing, entry.name)
                };
                layers.push(Layer {
                    path,
                    absent,
                    present,
                });
            }
        }
        let layers = layers.leak();
        self.listed.push(layers);
        Ok(layers)
    }
}

/// Which parts a layer lacks and which it has. With no answer, each is looked for by name.
fn survey(buildpack: &Listing, layer: &[u8]) -> (u8, u8) {
    // With `/.` this fails for a layer that can be listed but not entered, as Go's look does.
    let Ok(listing) = dir::list(Some(&buildpack.fd), &concat(&[layer, b"/."]), SMALL_LISTING)
    else {
        return (0, 0);
    };
    let (mut absent, mut present) = (u8::MAX, 0);
    for entry in &listing.entries {
        let is_ascii = is_ascii(entry.name);
        for (index, name) in PART_NAMES.iter().enumerate() {
            if !is_ascii || is_same_but_for_case(entry.name, name) {
                absent &= !(1 << index);
                present |= u8::from(entry.kind == Kind::Directory && entry.name == *name) << index;
            }
        }
    }
    (absent, present)
}

/// Whether a look for `name` could find this entry, on a filesystem that ignores letter case.
fn may_be_called(entry: &[u8], name: &[u8]) -> bool {
    is_same_but_for_case(entry, name) || !is_ascii(entry) || !is_ascii(name)
}

#[inline(never)]
fn is_same_but_for_case(entry: &[u8], name: &[u8]) -> bool {
    entry.len() == name.len() && entry.iter().zip(name).all(|(a, b)| (a ^ b) & !0x20 == 0)
}

#[inline(never)]
fn is_ascii(name: &[u8]) -> bool {
    name.iter().all(u8::is_ascii)
}

/// Lists a folder that need not exist.
fn list(folder: Bytes, stage: Stage) -> Result<Option<Listing>> {
    match dir::list(None, folder, usize::MAX) {
        Ok(listing) => Ok(Some(listing)),
        Err(errno) if errno.is_absence() => Ok(None),
        Err(errno) => Err(folder_error(stage, folder, "open", b"", errno)),
    }
}

#[cold]
fn folder_error(
    stage: Stage,
    folder: Bytes,
    call: &'static str,
    name: &[u8],
    errno: Errno,
) -> &'static Error {
    let path = path::joined(folder, name);
    let cause = FileError { call, path, errno };
    Error::Folder {
        stage,
        folder,
        cause,
    }
    .raise()
}
