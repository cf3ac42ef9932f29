//! A launcher and its SBOMs as the files of a layer.

use std::io;

use cnb_oci::error::{Error, Result};
use cnb_oci::image::layer::Layer;
use cnb_oci::tar::Owner;
use cnb_oci::tar::writer::{Item, TarWriter};

use super::Launcher;

/// Writes the launcher at `path`, with its SBOMs beside it.
pub(crate) fn add_files(tar: &mut TarWriter, path: &str, launcher: &Launcher) -> io::Result<()> {
    tar.add(path.as_bytes(), Item::Program(&launcher.bytes), Owner::ROOT)?;
    launcher.sboms.iter().try_for_each(|(name, content)| {
        let path = format!("{path}.{name}");
        tar.add(path.as_bytes(), Item::Document(content), Owner::ROOT)
    })
}

/// A layer of just those files and their folders.
pub(crate) fn layer(path: &str, launcher: &Launcher) -> Result<Layer> {
    let layer = Layer::build(|tar| {
        for (end, _) in path.match_indices('/').skip(1) {
            tar.add(&path.as_bytes()[..end], Item::Folder, Owner::ROOT)?;
        }
        add_files(tar, path, launcher)
    });
    layer.map_err(|source| Error::io("the launcher's layer", source))
}
