//! The launcher that a run image provides: what its labels claim, and what its layers hold.

use std::sync::Arc;

use cnb_oci::Digest;
use cnb_oci::config::Config;
use cnb_oci::image::layer::Layer;
use cnb_oci::image::look_up;
use cnb_oci::limits;
use cnb_oci::sync::OnceMap;
use cnb_oci::tar::layer::{Node, absolute, resolve_link};
use cnb_oci::{Error, Result};
use cnb_spec::api::Supported;
use cnb_spec::labels;

use super::identity::Identity;

pub const DEFAULT_PATH: &str = "/cnb/run-image/launcher";

/// The path that a run image's labels give.
pub fn labelled_path(config: &Config) -> Result<Option<&str>> {
    match config.label(labels::PROVIDED_PATH) {
        Some(path) if absolute(path.as_bytes()) != path.as_bytes() || path == super::LAUNCHER => {
            let problem = format!("'{path}' is not an absolute path that a launcher can link to");
            Err(malformed(labels::PROVIDED_PATH, problem))
        }
        path => Ok(path),
    }
}

/// The APIs that a run image's labels give.
pub fn labelled_apis(config: &Config) -> Result<Option<Supported>> {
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
pub struct Bases(OnceMap<(Vec<Digest>, String), Option<Arc<Identity>>>);

impl Bases {
    pub fn launcher(&self, base: &[Layer], path: &str) -> Result<Option<Arc<Identity>>> {
        let ids = base.iter().map(|layer| layer.diff_id.clone()).collect();
        self.0.get((ids, path.to_owned()), || {
            let identify = |content: Vec<u8>| Identity::of(&content).map(Arc::new);
            program(base, path.as_bytes())?.map(identify).transpose()
        })
    }
}

/// The program at `path`, if an app's user could run it. Labels alone will not do, because the
/// Go rebaser replaces a base and leaves them as they were.
pub fn program(base: &[Layer], path: &[u8]) -> Result<Option<Vec<u8>>> {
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
