//! The environment of `bin/detect` and `bin/build`: ours, then the layers', the platform's and the
//! builder's. Throughout, an empty variable counts as an unset one.

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::fs;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::Path;

use cnb_spec::api::BuildpackApi;

use super::env_files::{self, Source};
use crate::error::{Context, Result};
use crate::inputs::Inputs;
use crate::system::folder::if_present;

const INHERITED: [&str; 9] = [
    "CNB_STACK_ID",
    "HOSTNAME",
    "HOME",
    "HTTPS_PROXY",
    "https_proxy",
    "HTTP_PROXY",
    "http_proxy",
    "NO_PROXY",
    "no_proxy",
];

/// Each search path, and the folder of a layer that joins it. These are inherited too.
const SEARCH_PATHS: [(&str, &str); 5] = [
    ("PATH", "bin"),
    ("LD_LIBRARY_PATH", "lib"),
    ("LIBRARY_PATH", "lib"),
    ("CPATH", "include"),
    ("PKG_CONFIG_PATH", "pkgconfig"),
];

/// The suffix that a file without one is taken to have. The empty one prepends to a path.
type Unsuffixed = &'static [u8];

#[derive(Clone, Debug, Default)]
pub(crate) struct Env(BTreeMap<Vec<u8>, Vec<u8>>);

impl Env {
    pub(crate) fn inherited(inputs: &Inputs) -> Self {
        let mut env = Self::default();
        for name in INHERITED
            .into_iter()
            .chain(SEARCH_PATHS.map(|(name, _)| name))
        {
            if let Some(value) = inputs.variable(name) {
                env.set(name, value);
            }
        }
        env
    }

    pub(crate) fn set(&mut self, name: &str, value: impl AsRef<OsStr>) {
        self.0
            .insert(name.into(), value.as_ref().as_bytes().to_vec());
    }

    /// `NAME=value`, once for each name. A file's name may itself hold `=`.
    pub(crate) fn entries(&self) -> impl Iterator<Item = (&[u8], Vec<u8>)> {
        let is_hidden = |name: &[u8]| {
            let cut = name.iter().position(|&byte| byte == b'=');
            cut.is_some_and(|cut| self.0.contains_key(&name[..cut]))
        };
        (self.0.iter())
            .filter(move |(name, _)| !is_hidden(name))
            .map(|(name, value)| (&name[..], [name, &b"="[..], value].concat()))
    }

    pub(crate) fn add_layer(&mut self, layer: &Path, api: BuildpackApi) -> Result<()> {
        for (name, folder) in SEARCH_PATHS {
            let folder = layer.join(folder);
            if if_present(fs::metadata(&folder), &folder)?.is_some() {
                self.prepend(name.as_bytes(), folder.into_os_string().into_vec(), b":");
            }
        }
        let unsuffixed: Unsuffixed = if api.overrides_env_by_default() {
            b"override"
        } else {
            b""
        };
        self.apply(&layer.join("env"), Source::Layer, unsuffixed)?;
        self.apply(&layer.join("env.build"), Source::Layer, unsuffixed)
    }

    /// With the platform's variables, unless the buildpack asks for a clear environment, and then
    /// the builder's.
    pub(crate) fn with_overrides(&self, inputs: &Inputs, clear: bool) -> Result<Self> {
        let mut env = self.clone();
        if !clear && !inputs.platform_dir.as_os_str().is_empty() {
            for (name, value) in
                env_files::read(&inputs.platform_dir.join("env"), Source::Platform)?
            {
                if SEARCH_PATHS.iter().any(|(path, _)| path.as_bytes() == name) {
                    env.prepend(&name, value, b":");
                } else {
                    env.0.insert(name, value);
                }
            }
        }
        if !inputs.build_config_dir.as_os_str().is_empty() {
            env.apply(
                &inputs.build_config_dir.join("env"),
                Source::BuildConfig,
                b"default",
            )?;
        }
        Ok(env)
    }

    fn apply(&mut self, folder: &Path, source: Source, unsuffixed: Unsuffixed) -> Result<()> {
        let what = format_args!("apply env files from dir '{}'", folder.display());
        let files = env_files::read(folder, source).context(what)?;
        for (file_name, value) in &files {
            let mut parts = file_name.splitn(2, |&byte| byte == b'.');
            let name = parts.next().unwrap_or_default();
            let delimiter = files.get(&[name, b".delim"].concat()).map(Vec::as_slice);
            let value = value.clone();
            match (parts.next().unwrap_or(unsuffixed), self.get(name)) {
                (b"", _) => self.prepend(name, value, delimiter.unwrap_or(b":")),
                (b"prepend", _) => self.prepend(name, value, delimiter.unwrap_or_default()),
                (b"append", Some(before)) => {
                    let joined = [before, delimiter.unwrap_or_default(), &value].concat();
                    self.0.insert(name.to_vec(), joined);
                }
                (b"override", _) | (b"append" | b"default", None) => {
                    self.0.insert(name.to_vec(), value);
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn get(&self, name: &[u8]) -> Option<&[u8]> {
        (self.0.get(name).map(Vec::as_slice)).filter(|value| !value.is_empty())
    }

    fn prepend(&mut self, name: &[u8], mut value: Vec<u8>, delimiter: &[u8]) {
        if let Some(before) = self.get(name) {
            value.extend([delimiter, before].concat());
        }
        self.0.insert(name.to_vec(), value);
    }
}
