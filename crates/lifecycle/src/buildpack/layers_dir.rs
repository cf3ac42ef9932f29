//! One buildpack's folder under the layers.

use std::collections::BTreeSet;
use std::ffi::{OsStr, OsString};
use std::fs;
use std::io::ErrorKind;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use cnb_spec::api::BuildpackApi;
use cnb_spec::buildpack::{GroupEntry, LayerFile, LayerRecord, Store};

use crate::error::{Context, Result};
use crate::system::folder::{if_present, join, remove_all, sorted_entries};

#[derive(Clone, Debug)]
pub(crate) struct LayersDir {
    pub(crate) path: PathBuf,
    /// Every folder and every `<layer>.toml`, by name.
    pub(crate) layers: Vec<Layer>,
    pub(crate) store: Option<Store>,
    buildpack_id: String,
    api: BuildpackApi,
}

impl LayersDir {
    pub(crate) fn read(layers_dir: &Path, buildpack: &GroupEntry) -> Result<Self> {
        let mut this = Self {
            path: join(layers_dir, &buildpack.folder()),
            layers: Vec::new(),
            store: None,
            buildpack_id: buildpack.id.clone(),
            api: buildpack.buildpack_api(),
        };
        debug!("Reading buildpack directory: {}", this.path.display());
        let mut names = BTreeSet::new();
        for entry in sorted_entries(&this.path)? {
            let (name, path) = (entry.file_name(), entry.path());
            debug!("Reading buildpack directory item: {}", name.display());
            if entry.file_type().at(&path)?.is_dir() {
                names.insert(name);
                continue;
            }
            match Layer::name_of(&name) {
                Some(name) if name == "store" => {
                    let what = format!(
                        "failed decoding store.toml for buildpack {:?}",
                        buildpack.id
                    );
                    this.store = Some(cnb_spec::toml::read(&path).context(what)?);
                }
                Some(name) if name == "launch" || name == "build" && this.api.has_build_toml() => {}
                name => names.extend(name.map(OsStr::to_owned)),
            }
        }
        this.layers = names.iter().map(|name| this.layer(name)).collect();
        Ok(this)
    }

    /// The layer of this name, which need not exist.
    pub(crate) fn layer(&self, name: impl AsRef<OsStr>) -> Layer {
        let text = name.as_ref().to_string_lossy().into_owned();
        Layer {
            id: format!("{}:{text}", self.buildpack_id),
            name: text,
            path: self.path.join(name.as_ref()),
            api: self.api,
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Layer {
    pub(crate) name: String,
    /// `buildpack-id:name`.
    pub(crate) id: String,
    pub(crate) path: PathBuf,
    api: BuildpackApi,
}

impl Layer {
    /// The layer that a file describes. A name that would stand for a folder above it is none.
    pub(crate) fn name_of(file_name: &OsStr) -> Option<&OsStr> {
        let name = file_name.as_bytes().strip_suffix(b".toml")?;
        (!matches!(name, b"" | b"." | b"..")).then(|| OsStr::from_bytes(name))
    }

    /// The layer's path with `suffix` after it.
    pub(crate) fn beside(&self, suffix: &str) -> PathBuf {
        let mut path = OsString::from(&self.path);
        path.push(suffix);
        path.into()
    }

    /// Its flags and metadata, and the digest in `<layer>.sha`. Either file may be missing.
    pub(crate) fn read(&self) -> Result<LayerRecord> {
        let (file, warning) = LayerFile::read(&self.beside(".toml"), self.api)?;
        if let Some(warning) = warning {
            warning!("{warning}");
        }
        let path = self.beside(".sha");
        let sha = if_present(fs::read(&path), &path)?.unwrap_or_default();
        Ok(LayerRecord::new(
            String::from_utf8_lossy(&sha).into_owned(),
            file,
        ))
    }

    /// Whether anything is there, even an empty folder or a file.
    pub(crate) fn has_contents(&self) -> bool {
        !fs::metadata(&self.path).is_err_and(|error| error.kind() == ErrorKind::NotFound)
    }

    pub(crate) fn remove(&self) -> Result<()> {
        ["", ".sha", ".toml"]
            .into_iter()
            .try_for_each(|suffix| remove_all(&self.beside(suffix)))
    }

    pub(crate) fn write_metadata(&self, file: &LayerFile) -> Result<()> {
        Ok(file.write(&self.beside(".toml"), self.api)?)
    }

    pub(crate) fn write_sha(&self, sha: &str) -> Result<()> {
        let path = self.beside(".sha");
        fs::write(&path, sha).at(&path)
    }
}
