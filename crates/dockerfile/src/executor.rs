//! Applies steps to the root that this process runs in, or takes their layers from the cache.

use std::fmt::Debug;
use std::fs::File;
use std::io::{self, BufReader, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::time::Duration;

use cnb_oci::digest::Hashing;
use cnb_oci::limits::CHUNK;
use cnb_oci::tar::header::MODIFIED;
use cnb_oci::{Digest, gzip};

use crate::cache::{Cache, Layer, Lookup};
use crate::container::require_container;
use crate::context::Context;
use crate::entry::Xattrs;
use crate::error::{At, Error, Result};
use crate::layer::{self, Packer};
use crate::root::{Changes, Root};
use crate::snapshot::clock::Clock;
use crate::snapshot::{Method, Snapshot};
use crate::sources::{self, Tree};
use crate::step::{Action, Step};
use crate::users::Users;
use crate::writer::Writer;
use crate::{copy, paths, run};

/// Part of every key, so that no other version's entries are read.
const FORMAT: &str = concat!("1/", env!("CARGO_PKG_VERSION"));

/// What the steps are applied for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// The root is used afterwards. Layers serve only the cache, and are not compressed.
    Root,
    /// Only the layers are used. They are compressed, and their files are dated 1980. Cached ones
    /// reach the root only if a later step has to run.
    Image,
}

/// How an [`Executor`] works.
#[derive(Clone, Debug)]
pub struct Options {
    /// What the result is for.
    pub purpose: Purpose,
    /// A folder that only executors use, within `left_out` or a mount. Several may use it at once.
    pub cache: PathBuf,
    /// How long an entry stays there.
    pub ttl: Duration,
    /// Absolute paths that no layer holds, besides every mount.
    pub left_out: Vec<PathBuf>,
}

/// What an [`Executor`] has to say while it applies a step.
#[derive(Debug)]
pub enum Event<'a> {
    /// The step is not in the cache, and starts now.
    Started,
    /// Its entry in the cache was damaged, and has been dropped.
    Damaged,
    /// Its layer could not be put in the cache.
    NotStored(&'a Error),
    /// The file system does not date every change, so from now on every file is read.
    Hashing,
}

/// What became of a step.
#[derive(Debug)]
pub struct Outcome {
    /// Always there for [`Purpose::Image`].
    pub layer: Option<Rc<Layer>>,
    /// Whether it came from the cache.
    pub is_cached: bool,
}

/// Applies steps, one after the other, to **the root that this process runs in**.
pub struct Executor {
    purpose: Purpose,
    left_out: Vec<PathBuf>,
    root: Root,
    cache: Cache,
    /// Stands for the base and every layer so far. `None` once a layer was not made.
    image: Option<Digest>,
    /// Stands for this Dockerfile's base and each of its steps so far, with its layer. `None` once
    /// caching has ended.
    steps: Option<Digest>,
    is_last_dockerfile: bool,
    /// Cached layers that the root does not have yet.
    unapplied: Vec<Rc<Layer>>,
    /// From the first `RUN` on. Without a clock, files are hashed.
    watch: Option<(Snapshot, Option<Clock>)>,
}

impl Executor {
    /// `base` is the digest of the image that the root came from. Fails outside a container.
    pub fn new(base: &Digest, options: Options) -> Result<Self> {
        require_container()?;
        let Options {
            purpose,
            cache: folder,
            ttl,
            left_out,
        } = options;
        let xattrs = match purpose {
            Purpose::Root => Xattrs::Portable,
            Purpose::Image => Xattrs::Capabilities,
        };
        let (root, cache) = (Root::own(&left_out, xattrs)?, Cache { folder, ttl });
        cache.sweep();
        // A layer lacks what its step wrote to a mount, so it is no good where that is not one.
        let image = digest_of(&(FORMAT, base, purpose, &root.left_out));
        Ok(Self {
            image: Some(image.clone()),
            steps: Some(image),
            is_last_dockerfile: false,
            purpose,
            left_out,
            root,
            cache,
            unapplied: Vec::new(),
            watch: None,
        })
    }

    /// The next steps are another Dockerfile's. Its base is the layers so far, however they were
    /// made, so its steps may be in the cache though earlier ones were not.
    pub fn start_dockerfile(&mut self, is_last: bool) {
        self.steps.clone_from(&self.image);
        self.is_last_dockerfile = is_last;
    }

    /// For when no later build can have the next step's key. The rest of this Dockerfile is not stored.
    pub fn stop_caching(&mut self) {
        self.steps = None;
    }

    /// Applies the next step. After an error the root is in no known state, and the cache is sound.
    pub fn apply(
        &mut self,
        step: &Step,
        context: &Context,
        tell: &mut dyn FnMut(Event),
    ) -> Result<Outcome> {
        self.apply_step(step, context, tell)
            .map_err(|error| error.on_line(step.line))
    }

    fn apply_step(
        &mut self,
        step: &Step,
        context: &Context,
        tell: &mut dyn FnMut(Event),
    ) -> Result<Outcome> {
        // A checksum stands for a download, which is then made only if the step runs.
        let trees = match &step.action {
            Action::Copy(copy) if copy.checksum.is_none() => {
                Some(sources::gather(copy, context, &|| self.new_file())?)
            }
            _ => None,
        };
        let copied = trees.as_deref().map(sources::digest).transpose()?;
        let key =
            (self.steps.as_ref()).map(|it| digest_of(&(it, &step.action, &step.scope, copied)));
        let found = key
            .as_ref()
            .map_or(Lookup::Absent, |it| self.cache.look_up(it));
        let is_cached = matches!(found, Lookup::Found(_));
        let layer = if let Lookup::Found(layer) = found {
            let layer = Rc::new(layer);
            self.unapplied.push(Rc::clone(&layer));
            if self.purpose == Purpose::Root {
                self.catch_up()?;
            }
            Some(layer)
        } else {
            if matches!(found, Lookup::Damaged) {
                tell(Event::Damaged);
            }
            tell(Event::Started);
            self.catch_up()?;
            let changes = self.perform(step, context, trees, tell)?;
            // Later steps may need what was copied to a mount, so that must be done every time.
            let is_whole = !changes.iter().any(|it| self.root.leaves_out(it));
            self.make_layer(&changes, key.as_ref().filter(|_| is_whole), tell)?
                .map(Rc::new)
        };
        // A step that runs again may give another result, which the later layers were not made on.
        let with_layer =
            |before: Option<Digest>| Some(digest_of(&(before?, &layer.as_ref()?.diff_id)));
        (self.image, self.steps) = (with_layer(self.image.take()), with_layer(key));
        Ok(Outcome { layer, is_cached })
    }

    fn catch_up(&mut self) -> Result<()> {
        for layer in std::mem::take(&mut self.unapplied) {
            let stored = BufReader::with_capacity(CHUNK, layer.open()?);
            let changes = match self.purpose {
                Purpose::Root => layer::apply(&self.root, &mut { stored }),
                Purpose::Image => layer::apply(&self.root, &mut gzip::Reader::new(stored)),
            };
            self.absorb(&changes?)?;
        }
        Ok(())
    }

    fn absorb(&mut self, changes: &Changes) -> Result<()> {
        (self.watch.as_mut()).map_or(Ok(()), |(snapshot, _)| snapshot.absorb(&self.root, changes))
    }

    fn needs_layers(&self) -> bool {
        let keys_later_ones = self.image.is_some() && !self.is_last_dockerfile;
        self.purpose == Purpose::Image || self.steps.is_some() || keys_later_ones
    }

    fn perform(
        &mut self,
        step: &Step,
        context: &Context,
        trees: Option<Vec<Tree>>,
        tell: &mut dyn FnMut(Event),
    ) -> Result<Changes> {
        let changes = match &step.action {
            Action::Run(words) => {
                let (program, arguments) = words
                    .split_first()
                    .ok_or_else(|| Error::new("no program"))?;
                return self.watched(
                    step,
                    &|| run::command(step, program.as_ref(), arguments),
                    tell,
                );
            }
            Action::Script(script) => {
                return self.watched(step, &|| run::script(step, script), tell);
            }
            Action::Workdir => self.make_workdir(step)?,
            Action::Copy(copy) => {
                let gather = || sources::gather(copy, context, &|| self.new_file());
                copy::apply(&self.root, copy, &trees.map_or_else(gather, Ok)?)?
            }
        };
        self.absorb(&changes)?;
        Ok(changes)
    }

    fn make_workdir(&self, step: &Step) -> Result<Changes> {
        let mut writer = Writer::new(&self.root);
        let folder = paths::resolve_in(&self.root.path, &step.scope.workdir)?;
        if !paths::is_folder(&folder)? {
            writer.make_folders(&folder, Users::read().owner(&step.scope.user)?)?;
        }
        writer.finish()
    }

    /// What `command` changes, if anybody needs to know.
    fn watched(
        &mut self,
        step: &Step,
        command: &dyn Fn() -> Result<()>,
        tell: &mut dyn FnMut(Event),
    ) -> Result<Changes> {
        let mut watch = self.watch.take().filter(|_| self.needs_layers());
        if watch.is_none() && self.needs_layers() {
            watch = Some(self.start_watch(Clock::probe(&self.root.path), tell)?);
        }
        if watch
            .as_ref()
            .is_some_and(|(_, clock)| clock.as_ref().is_some_and(|it| !it.await_tick()))
        {
            watch = Some(self.start_watch(None, tell)?);
        }
        self.make_workdir(step)?;
        command()?;
        self.root = Root::own(&self.left_out, self.root.xattrs)?;
        self.watch = watch;
        let Some((snapshot, _)) = &mut self.watch else {
            return Ok(Changes::new());
        };
        let mut changes = snapshot.advance(&self.root)?;
        // What a new mount hides is not gone.
        changes.retain(|it| !self.root.leaves_out(it));
        Ok(changes)
    }

    fn start_watch(
        &self,
        clock: Option<Clock>,
        tell: &mut dyn FnMut(Event),
    ) -> Result<(Snapshot, Option<Clock>)> {
        let method = if clock.is_some() {
            Method::Stat
        } else {
            tell(Event::Hashing);
            Method::Hash
        };
        Ok((Snapshot::take(&self.root, method)?, clock))
    }

    /// A cache that is full or cannot be written does not fail the step.
    fn make_layer(
        &self,
        changes: &Changes,
        key: Option<&Digest>,
        tell: &mut dyn FnMut(Event),
    ) -> Result<Option<Layer>> {
        if !self.needs_layers() {
            return Ok(None);
        }
        let error = match self
            .cache
            .new_file()
            .and_then(|file| self.pack(changes, file))
        {
            Ok(layer) => {
                if let Some(Err(error)) = key.map(|key| self.cache.store(key, &layer)) {
                    tell(Event::NotStored(&error));
                }
                return Ok(Some(layer));
            }
            Err(error) => error,
        };
        let layer = match self.purpose {
            Purpose::Root => None,
            Purpose::Image => Some(self.pack(changes, scratch_file(&self.root.path)?)?),
        };
        tell(Event::NotStored(&error));
        Ok(layer)
    }

    fn pack(&self, changes: &Changes, file: File) -> Result<Layer> {
        let date = (self.purpose == Purpose::Image).then_some(MODIFIED);
        let mut tar = Packer::new(&self.root, changes, date);
        let mut stored = BufWriter::with_capacity(CHUNK, Hashing::new(&file));
        let diff_id = if self.purpose == Purpose::Image {
            let mut tar = Hashing::new(tar);
            gzip::copy(&mut tar, &mut stored).at("writing the layer")?;
            Some(tar.digest())
        } else {
            io::copy(&mut tar, &mut stored).at("writing the layer")?;
            None
        };
        stored.flush().at("writing the layer")?;
        let (digest, size) = (stored.get_ref().digest(), stored.get_ref().length());
        drop(stored);
        let diff_id = diff_id.unwrap_or_else(|| digest.clone());
        Ok(Layer {
            diff_id,
            digest,
            size,
            file,
        })
    }

    fn new_file(&self) -> Result<File> {
        self.cache
            .new_file()
            .or_else(|_| scratch_file(&self.root.path))
    }
}

/// `Debug` quotes every string, so no two values read alike.
fn digest_of(value: &dyn Debug) -> Digest {
    Digest::of(format!("{value:?}").as_bytes())
}

/// The top of the root is always there, which `/tmp` is not.
fn scratch_file(root: &Path) -> Result<File> {
    tempfile::tempfile_in(root).at(root)
}
