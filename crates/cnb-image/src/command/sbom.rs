//! The launcher's part of the SBOM layer, which scanners trust as much as the binary.

use std::io;

use cnb_lifecycle::app_image::app::App;
use cnb_oci::error::Result;
use cnb_oci::tar::Owner;
use cnb_oci::tar::layer::is_within;
use cnb_oci::tar::writer::{Fate, Item, TarWriter};
use cnb_spec::labels::Role;
use tar::Header;

/// Makes `sboms` the launcher's only SBOMs. An image with no SBOM layer gains none.
pub(crate) fn replace(app: &mut App, sboms: &[(&str, Vec<u8>)]) -> Result<()> {
    let Some(position) = app.find(Role::Sbom)? else {
        return Ok(());
    };
    let mut editor = Editor {
        launch: app.layers_path("sbom/launch"),
        lifecycle: app.layers_path("sbom/launch/buildpacksio_lifecycle"),
        launcher: app.layers_path("sbom/launch/buildpacksio_lifecycle/launcher"),
        owner: Owner::ROOT,
        pending: sboms,
        lifecycle_written: false,
    };
    let new = app.image.layers[position].rewrite(|tar, old| {
        tar.rewrite(old, |tar, path, header| editor.decide(tar, path, header))?;
        editor.write_pending(tar)
    })?;
    if let Some(new) = new {
        app.replace(Role::Sbom, position, new);
    }
    Ok(())
}

/// Drops the launcher's folder and writes it anew where the exporter's sorted walk would, so the
/// result does not depend on which launchers the image had before.
struct Editor<'a> {
    launch: Vec<u8>,
    lifecycle: Vec<u8>,
    launcher: Vec<u8>,
    owner: Owner,
    pending: &'a [(&'a str, Vec<u8>)],
    lifecycle_written: bool,
}

impl Editor<'_> {
    fn decide(&mut self, tar: &mut TarWriter, path: &[u8], header: &Header) -> io::Result<Fate> {
        if path == self.launch {
            self.owner = Owner {
                uid: header.uid()?,
                gid: header.gid()?,
            };
        }
        if path == self.lifecycle || is_within(path, &self.launcher) {
            return Ok(Fate::Drop);
        }
        let is_slash = |byte: &u8| *byte == b'/';
        if path.split(is_slash).gt(self.launcher.split(is_slash)) {
            self.write_pending(tar)?;
        }
        if is_within(path, &self.lifecycle) {
            self.write_lifecycle(tar)?;
        }
        Ok(Fate::Keep)
    }

    fn write_lifecycle(&mut self, tar: &mut TarWriter) -> io::Result<()> {
        if std::mem::replace(&mut self.lifecycle_written, true) {
            return Ok(());
        }
        tar.add(&self.lifecycle, Item::Folder, self.owner)
    }

    fn write_pending(&mut self, tar: &mut TarWriter) -> io::Result<()> {
        if !self.pending.is_empty() {
            self.write_lifecycle(tar)?;
            tar.add(&self.launcher, Item::Folder, self.owner)?;
        }
        for (name, content) in std::mem::take(&mut self.pending) {
            let path = [&self.launcher, &b"/"[..], name.as_bytes()].concat();
            tar.add(&path, Item::Document(content), self.owner)?;
        }
        Ok(())
    }
}
