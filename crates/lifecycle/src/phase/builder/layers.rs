//! The layers that a build leaves behind.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use cnb_spec::api::BuildpackApi;
use cnb_spec::buildpack::LayerFile;
use cnb_spec::toml::Document;
use nix::errno::Errno;

use crate::buildpack::Layer;
use crate::error::{Context, Result};
use crate::files;
use crate::system::folder::{if_present, sorted_entries};

/// What a TOML file in a buildpack's folder declares. The layer's folder need not exist.
pub(crate) struct Declared {
    pub(crate) path: PathBuf,
    pub(crate) file: LayerFile,
}

/// Reads every TOML file as a layer's, as Go does, `launch.toml` and `store.toml` included, and sets
/// aside the folders of those with no flag. The order is that of the files: `a-b.toml`, `a.toml`.
pub(super) fn settle(folder: &Path, api: BuildpackApi) -> Result<Vec<Declared>> {
    let settle_each = || -> Result<Vec<Declared>> {
        let mut layers = Vec::new();
        for entry in sorted_entries(folder)? {
            let (file_name, file_path) = (entry.file_name(), entry.path());
            let is_folder = entry.file_type().at(&file_path)?.is_dir();
            let Some(name) = Layer::name_of(&file_name).filter(|_| !is_folder) else {
                continue;
            };
            let path = folder.join(name);
            let file = read(&file_path, api).context("failed to decode layer metadata file")?;
            if api.has_types_table() && !(file.build || file.launch || file.cache) {
                let aside = file_path.with_extension("ignore");
                if_present(rename(&path, &aside), &aside)
                    .context("failed to rename layer directory")?;
            }
            layers.push(Declared { path, file });
        }
        Ok(layers)
    };
    settle_each().context("failed to process buildpack layer")
}

fn read(path: &Path, api: BuildpackApi) -> Result<LayerFile> {
    let document = Document::read_or_empty(path)?;
    let (file, warning) = files::checked(&document, |it| LayerFile::decode(it, api))?;
    if let Some(warning) = warning {
        warning!("{warning}");
    }
    if document.defines("processes") && !path.ends_with("launch.toml") {
        warning!(
            "{}: \"processes\" is ignored in any file but launch.toml",
            path.display()
        );
    }
    Ok(file)
}

/// Go does not let a folder be replaced, even an empty one.
fn rename(from: &Path, to: &Path) -> io::Result<()> {
    fs::symlink_metadata(from)?;
    if fs::symlink_metadata(to).is_ok_and(|found| found.is_dir()) {
        return Err(Errno::EEXIST.into());
    }
    fs::rename(from, to)
}
