//! The launcher that a run image provides: what its labels claim, and what its layers hold.

use std::io;
use std::sync::Arc;

use super::{Identity, Launcher};
use crate::digest::Digest;
use crate::error::{Error, Result};
use crate::format::api::Supported;
use crate::format::labels;
use crate::format::layer_tar::{Node, absolute, resolve_link};
use crate::format::tar_writer::{Item, Owner, TarWriter};
use crate::image::config::Config;
use crate::image::layer::Layer;
use crate::image::look_up;
use crate::limits;
use crate::memo::Memo;

pub(crate) const DEFAULT_PATH: &str = "/cnb/run-image/launcher";

/// The path that a run image's labels give.
pub(crate) fn labelled_path(config: &Config) -> Result<Option<&str>> {
    match config.label(labels::PROVIDED_PATH) {
        Some(path) if absolute(path.as_bytes()) != path.as_bytes() || path == super::PATH => {
            let problem = format!("'{path}' is not an absolute path that a launcher can link to");
            Err(malformed(labels::PROVIDED_PATH, problem))
        }
        path => Ok(path),
    }
}

/// The APIs that a run image's labels give.
pub(crate) fn labelled_apis(config: &Config) -> Result<Option<Supported>> {
    let list = |name| config.label(name).map(|label| label.split(','));
    let (Some(platform), Some(buildpack)) = (
        list(labels::PROVIDED_PLATFORM_APIS),
        list(labels::PROVIDED_BUILDPACK_APIS),
    ) else {
        return Ok(None);
    };
    let name = format!("{}*-apis", labels::PROVIDED_PREFIX);
    Supported::parse(platform, buildpack)
        .map(Some)
        .ok_or_else(|| malformed(&name, "not a list of versions".to_owned()))
}

fn malformed(label: &str, problem: String) -> Error {
    Error::malformed(format_args!("the label {label}"), problem)
}

/// What each base holds at a path. A fleet shares few bases, so each is read once.
#[derive(Default)]
pub(crate) struct Bases(Memo<(Vec<Digest>, String), Option<Arc<Identity>>>);

impl Bases {
    pub(crate) fn launcher(&self, base: &[Layer], path: &str) -> Result<Option<Arc<Identity>>> {
        let ids = base.iter().map(|layer| layer.diff_id.clone()).collect();
        self.0.get((ids, path.to_owned()), || {
            let identify = |content: Vec<u8>| Identity::of(&content).map(Arc::new);
            program(base, path.as_bytes())?.map(identify).transpose()
        })
    }
}

/// The program at `path`, if an app's user could run it. Labels alone will not do, because the
/// Go rebaser replaces a base and leaves them as they were.
pub(crate) fn program(base: &[Layer], path: &[u8]) -> Result<Option<Vec<u8>>> {
    let mut path = absolute(path);
    for _ in 0..limits::LINK_DEPTH {
        path = match look_up(base, std::slice::from_ref(&path))?.remove(&path) {
            Some(Node::File { mode, content }) if mode & 1 != 0 && !content.is_empty() => {
                return Ok(Some(content));
            }
            Some(Node::Symlink(target)) => resolve_link(&path, &target),
            Some(Node::HardLink(target)) => target,
            _ => break,
        };
    }
    Ok(None)
}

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
