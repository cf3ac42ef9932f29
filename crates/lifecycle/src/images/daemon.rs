//! Images in the Docker daemon, and the launch cache.

mod destination;
mod manifests;

use std::path::PathBuf;
use std::sync::{Arc, Once, OnceLock};

use cnb_oci::Digest;
use cnb_oci::blob::Origin;
use cnb_oci::daemon::host::{Convention, Host};
use cnb_oci::daemon::{self, Opener, command_line};
use cnb_oci::image::Image;
use cnb_oci::image::layer::Layer;
use cnb_oci::image::tree::Tree;
use cnb_spec::platform::Phase;

use self::destination::LoadQueue;
use super::found::Found;
use super::saved::{Saved, SavedId};
use crate::cache::Directory;
use crate::error::{Context, Error, Result};
use crate::inputs::Inputs;
use crate::layer::upload::Destination;
use crate::system::socket_broker::SocketBroker;

pub(crate) struct Daemon {
    client: Arc<daemon::Daemon>,
    socket: Option<PathBuf>,
    launch_cache: Option<Arc<LaunchCache>>,
    /// The run image, whose manifest is worth keeping.
    base: OnceLock<Digest>,
}

/// Opened at first use, when it is the user's.
struct LaunchCache {
    path: PathBuf,
    directory: OnceLock<Result<Directory>>,
    manifests_read: Once,
}

impl LaunchCache {
    fn directory(&self) -> Result<&Directory> {
        let opened = self.directory.get_or_init(|| Directory::open(&self.path));
        opened.as_ref().map_err(Error::clone)
    }

    /// Read through before it is offered, so that a damaged one is fetched from the daemon.
    fn whole_layer(&self, diff_id: &Digest) -> Option<Layer> {
        let layer = self.directory().ok()?.layer(diff_id)?;
        let checked = layer.read(|_| Ok(()));
        (checked.inspect_err(|error| warning!("Ignoring a layer of the launch cache: {error}")))
            .ok()
            .map(|()| layer)
    }
}

impl Daemon {
    /// Called before the drop from root, and before the launch cache is handed over.
    pub(crate) fn connect(inputs: &Inputs) -> Result<Self> {
        // Only the rebaser may run a command as root later: it starts no buildpack.
        let host = if inputs.phase == Phase::Rebase && command_line::is_needed() {
            Host::Command
        } else {
            Host::from_environment(Convention::Library)?
        };
        let socket = match &host {
            Host::Socket(path) => Some(path.clone()),
            Host::Tcp(_) | Host::Command => None,
        };
        let will_drop = nix::unistd::geteuid().is_root() && inputs.uid != 0;
        let opener = (will_drop && !matches!(host, Host::Tcp(_))).then(|| {
            let broker = SocketBroker::start(socket.as_deref())
                .context("starting a process to keep its socket")?;
            Ok::<Opener, Error>(Box::new(move || broker.open()))
        });
        let launch_cache = inputs.launch_cache_dir.clone().map(|path| LaunchCache {
            path,
            directory: OnceLock::new(),
            manifests_read: Once::new(),
        });
        Ok(Self {
            client: Arc::new(daemon::Daemon::new(host, opener.transpose()?)?),
            socket,
            launch_cache: launch_cache.map(Arc::new),
            base: OnceLock::new(),
        })
    }

    /// Who may open the socket, if the daemon has one.
    pub(crate) fn socket_metadata(&self) -> Option<std::fs::Metadata> {
        self.socket.as_ref()?.metadata().ok()
    }

    pub(crate) fn check_launch_cache(&self) -> Result<()> {
        (self.launch_cache.iter()).try_for_each(|cache| cache.directory().map(drop))
    }

    /// By name or ID. `Layer::read` works on its layers, from the launch cache if it can.
    pub(crate) fn find(&self, name: &str) -> Result<Option<Found>> {
        let Some((id, mut image)) = self.client.find(name)? else {
            return Ok(None);
        };
        for layer in &mut image.layers {
            if let Some(cache) = self.launch_cache.clone() {
                let in_daemon = layer.clone();
                layer.blob.origin = Origin::Deferred(Arc::new(move || {
                    let cached = cache.whole_layer(&in_daemon.diff_id);
                    Ok(cached.map_or_else(|| in_daemon.blob.clone(), |layer| layer.blob))
                }));
            }
        }
        let id = id.hex().to_owned();
        Ok(Some(Found { id, image }))
    }

    /// Starts to learn what the store has, while buildpacks run or layers are packed.
    pub(crate) fn prepare(&self, base: &Found, previous: Option<&Found>) {
        self.read_manifests();
        let id = |image: &Found| Digest::from_hex(&image.id);
        let Some(base) = id(base).filter(|id| self.base.set(id.clone()).is_ok()) else {
            return;
        };
        for id in [base].into_iter().chain(previous.and_then(id)) {
            let client = Arc::clone(&self.client);
            // What fails here is tried again, and reported, when the image is saved.
            let _ = std::thread::Builder::new().spawn(move || client.prepare(&id));
        }
    }

    fn read_manifests(&self) {
        if let Some(cache) = &self.launch_cache {
            cache.manifests_read.call_once(|| {
                manifests::read(&cache.path).for_each(|it| self.client.remember(it));
            });
        }
    }

    /// Where the layers of a new image on `base` go.
    #[allow(clippy::unnecessary_wraps, reason = "the other stores can fail here")]
    pub(crate) fn destination<'a>(
        &'a self,
        base: &'a Found,
        previous: Option<&'a Found>,
    ) -> Result<Box<dyn Destination + 'a>> {
        self.prepare(base, previous);
        let staged = self.launch_cache.as_ref().map(|it| it.directory()?.stage());
        let warn = |error: &Error| warning!("Not writing to the launch cache: {error}");
        Ok(Box::new(LoadQueue {
            daemon: &self.client,
            previous,
            launch_cache: staged.and_then(|it| it.inspect_err(warn).ok()),
        }))
    }

    /// Its layers came from `find` or from the destination. Commits the launch cache.
    pub(crate) fn save(&self, image: &Image, names: &[&str]) -> Saved {
        let tree = Tree::Image(Box::new(image.clone()));
        let (id, tagged): (_, Vec<Result<()>>) = match self.client.write(&tree, names, |_| Ok(())) {
            Ok((id, tagged)) => (id, tagged.into_iter().map(|it| Ok(it?)).collect()),
            // Go reports a failed load as the failure of each name.
            Err(error) => (
                image.config_blob().digest,
                vec![Err(error.into()); names.len()],
            ),
        };
        if tagged.first().is_some_and(Result::is_ok)
            && let Err(error) = self.commit(&id)
        {
            warning!("Failed to commit the launch cache: {error}");
        }
        let failures = (names.iter().zip(tagged))
            .filter_map(|(name, result)| Some(((*name).to_owned(), result.err()?)));
        Saved {
            id: SavedId::Daemon(id),
            failures: failures.collect(),
        }
    }

    /// A rebase has no base from [`Self::prepare`], and stages nothing.
    fn commit(&self, id: &Digest) -> Result<()> {
        let (Some(cache), Some(base)) = (&self.launch_cache, self.base.get()) else {
            return Ok(());
        };
        // The destination has warned of one that cannot be written.
        let Some(directory) = cache.directory().ok().filter(|it| it.stage().is_ok()) else {
            return Ok(());
        };
        directory.commit(None)?;
        let documents = [self.client.documents(base), self.client.documents(id)].concat();
        manifests::write(&cache.path, &documents).at(&cache.path)
    }
}
