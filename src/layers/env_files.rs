//! What the layers' `bin`, `lib`, `env` and `env.launch` folders do to the environment.

use alloc::vec::Vec;

use super::{Layer, Layers, Part, folder_error};
use crate::bytes::{Bytes, concat, keep};
use crate::environment::{Action, Change, Inherited};
use crate::error::{Error, FileError, Result, Stage};
use crate::sys::dir::{Entry, Kind, Listing};
use crate::sys::fd::Fd;
use crate::sys::{Errno, fs};
use crate::{limits, path};

type Visitor<'v> = &'v mut dyn FnMut(&Change<'static>);

impl Layers {
    /// Visits the changes in order. Within a buildpack, Go adds every layer's `bin` and `lib`
    /// before any env file.
    pub(crate) fn each_change(
        &mut self,
        inherited: Inherited,
        process_type: Bytes,
        visit: Visitor<'_>,
    ) -> Result<()> {
        for (position, buildpack) in self.image.buildpacks.iter().enumerate() {
            let layers = self.of(position, buildpack, Stage::LayerRoots)?;
            for layer in layers {
                add_root(visit, inherited, layer, Part::Bin, b"PATH")?;
                add_root(visit, inherited, layer, Part::Lib, b"LD_LIBRARY_PATH")?;
            }
            let without_suffix = if buildpack.api.overrides_without_suffix() {
                Action::Override
            } else {
                Action::PrependPath
            };
            for layer in layers {
                let apply = &mut |folder, listing: &Listing| {
                    apply_folder(visit, folder, listing, without_suffix)
                };
                layer.each_folder(Part::Env, b"", Stage::EnvFiles, apply)?;
                layer.each_folder(Part::EnvLaunch, process_type, Stage::EnvFiles, apply)?;
            }
        }
        Ok(())
    }
}

#[inline(never)]
fn add_root(
    visit: Visitor<'_>,
    inherited: Inherited,
    layer: &Layer,
    part: Part,
    name: Bytes,
) -> Result<()> {
    let known = layer.has(part);
    if known == Some(false) {
        return Ok(());
    }
    let mut path = layer.part(part);
    let failed = |call, path, errno| Error::LayerRoot(FileError { call, path, errno }).raise();
    let relative = !path::is_absolute(path);
    if relative {
        let here = working_directory(inherited).map_err(|errno| failed("getwd", path, errno))?;
        path = path::joined(&here, path);
    }
    // Go asks only whether it exists, so even a plain file joins the list.
    if known.is_none() || relative {
        match fs::stat(path) {
            Ok(_) => {}
            Err(errno) if errno.is_absence() => return Ok(()),
            Err(errno) => return Err(failed("stat", path, errno)),
        }
    }
    visit(&Change {
        name,
        action: Action::PrependPath,
        value: path,
        delimiter: None,
        source: (path, b""),
    });
    Ok(())
}

/// Go's `Getwd`, which prefers the spelling in `PWD` if that leads here.
fn working_directory(inherited: Inherited) -> core::result::Result<Vec<u8>, Errno> {
    let identity = |path| fs::stat(path).map(|status| status.identity);
    match inherited.get("PWD") {
        Some(named) if path::is_absolute(named) && identity(named) == Ok(identity(b".")?) => {
            Ok(named.to_vec())
        }
        _ => fs::current_directory(),
    }
}

fn apply_folder(
    visit: Visitor<'_>,
    folder: Bytes,
    listing: &Listing,
    without_suffix: Action,
) -> Result<()> {
    // All are read first, since `A.append` comes before the `A.delim` that it needs.
    let mut files: Vec<(Bytes, Bytes)> = Vec::with_capacity(listing.entries.len());
    for entry in &listing.entries {
        let (name, action) = Action::of_file(entry.name, without_suffix);
        let meaningful = action.is_some() || entry.name.get(name.len()..) == Some(b".delim");
        if let Some(contents) = read(folder, &listing.fd, entry, meaningful)? {
            files.push((entry.name, contents));
        }
    }
    for &(file, value) in &files {
        if let (name, Some(action)) = Action::of_file(file, without_suffix) {
            let found = if matches!(action, Action::Override | Action::Default) {
                None
            } else {
                let wanted = concat(&[name, b".delim"]);
                files
                    .binary_search_by(|(file, _)| (*file).cmp(&wanted))
                    .ok()
            };
            let delimiter = found
                .and_then(|at| files.get(at))
                .map(|(_, contents)| *contents);
            let source = (folder, file);
            visit(&Change {
                name,
                action,
                value,
                delimiter,
                source,
            });
        }
    }
    Ok(())
}

/// A file whose suffix means nothing is only opened, because Go refuses one it cannot open.
fn read(folder: Bytes, fd: &Fd, entry: &Entry, meaningful: bool) -> Result<Option<Bytes>> {
    let failed = |call| move |errno| folder_error(Stage::EnvFiles, folder, call, entry.name, errno);
    let is_dir = match entry.kind {
        Kind::Link => fs::stat(&path::join(folder, entry.name))
            .map_err(failed("stat"))?
            .is_dir(),
        kind => kind == Kind::Directory,
    };
    if is_dir {
        return Ok(None);
    }
    let file = Fd::open(Some(fd), entry.name).map_err(failed("open"))?;
    if !meaningful {
        return Ok(None);
    }
    let contents = file.read_to_end(1024, limits::ENV_FILE);
    Ok(Some(keep(contents.map_err(failed("read"))?)))
}
