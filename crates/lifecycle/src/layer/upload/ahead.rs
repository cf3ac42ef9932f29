//! Working ahead: layers are packed and sent while later buildpacks run.
//!
//! Nothing here logs, fails, or gives a file a name, and the export uses a result only after it
//! has hashed the layer again.
//!
//! The packing is done at idle priority, which a thread cannot leave again without privileges. So
//! nobody ever waits for that thread, and it shares no lock. The uploads do share the registry
//! client's locks, and the export may wait for one, so they keep the normal priority: they mostly
//! wait for the network, and have nothing to send while the packing is starved.

mod packing;
mod prepared;
mod quota;
mod scratch;
mod target;

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::thread::{Builder, JoinHandle};
use std::time::Duration;

use self::packing::{IdlePacker, Task};
pub(super) use self::prepared::Prepared;
pub(crate) use self::prepared::PreparedLayers;
use self::scratch::Scratch;
pub(crate) use self::target::Target;
use super::destination::Form;
use super::early_upload::{EarlyUpload, one_per_registry};
use crate::layer::limits::Volume;
use crate::layer::{Contents, Owner};

/// How often the disks are looked at. A buildpack cannot fill their reserve in this time.
const WATCH: Duration = Duration::from_millis(50);

/// The image's store and the cache.
type Targets = [Option<Arc<Target>>; 2];

/// Dropping it cancels everything.
pub(crate) struct WorkAhead {
    targets: Targets,
    owner: Owner,
    /// Started with the first layer.
    coordinator: Option<(Sender<Event>, JoinHandle<PreparedLayers>)>,
}

enum Event {
    Final(PathBuf, Owner, Targets),
    Packed(PathBuf, Targets, Box<Prepared>),
    Export,
}

impl WorkAhead {
    pub(crate) fn new(image: Target, cache: Option<Target>, owner: Owner) -> Self {
        Self {
            targets: [Some(Arc::new(image)), cache.map(Arc::new)],
            owner,
            coordinator: None,
        }
    }

    /// Takes a layer whose buildpack has ended. It does not wait.
    pub(crate) fn add(&mut self, path: &Path, to_image: bool, to_cache: bool) {
        let [image, cache] = self.targets.clone();
        let targets = [image.filter(|_| to_image), cache.filter(|_| to_cache)];
        if targets.iter().all(Option::is_none) {
            return;
        }
        if self.coordinator.is_none() {
            let (sender, events) = channel();
            let to_itself = sender.clone();
            let thread = Builder::new().spawn(move || coordinate(&events, &to_itself));
            self.coordinator = thread.ok().map(|thread| (sender, thread));
        }
        if let Some((sender, _)) = &self.coordinator {
            let _ = sender.send(Event::Final(path.to_owned(), self.owner, targets));
        }
    }

    /// What is packed by now, whose uploads go on. A layer that is half packed is given up.
    pub(crate) fn finish(&mut self) -> PreparedLayers {
        let finished = self.coordinator.take().and_then(|(sender, thread)| {
            let _ = sender.send(Event::Export);
            thread.join().ok()
        });
        finished.unwrap_or_default()
    }
}

impl Drop for WorkAhead {
    fn drop(&mut self) {
        self.finish();
    }
}

/// Hands layers to the packer, starts their uploads, and gives all up if a disk gets short.
fn coordinate(events: &Receiver<Event>, to_itself: &Sender<Event>) -> PreparedLayers {
    let Some(packer) = IdlePacker::start() else {
        return PreparedLayers::default();
    };
    let (mut scratch, mut ready) = (Scratch::default(), HashMap::new());
    loop {
        let event = events.recv_timeout(WATCH);
        if !scratch.has_room() {
            drop(packer);
            scratch.release();
            drop(PreparedLayers::from(ready));
            return PreparedLayers::default();
        }
        match event {
            Ok(Event::Final(path, owner, targets)) => {
                if let Some(task) = task(path, owner, targets, &mut scratch, to_itself.clone()) {
                    packer.add(task);
                }
            }
            Ok(Event::Packed(path, targets, mut prepared)) => {
                prepared.uploads = start_uploads(&prepared, &targets);
                ready.insert(path, *prepared);
            }
            Err(RecvTimeoutError::Timeout) => {}
            Ok(Event::Export) | Err(RecvTimeoutError::Disconnected) => return ready.into(),
        }
    }
}

fn task(
    path: PathBuf,
    owner: Owner,
    targets: Targets,
    scratch: &mut Scratch,
    events: Sender<Event>,
) -> Option<Task> {
    // A buildpack could not remove a folder in which we are reading a file.
    Volume::of(&path).filter(|it| !it.is_remote)?;
    let compresses = targets.iter().flatten().any(|it| it.form == Form::Gzip);
    let gzip = compresses.then(|| scratch.file_in(&std::env::temp_dir()));
    let tars = targets.each_ref().map(|it| match &it.as_ref()?.form {
        Form::TarIn(folder) => scratch.file_in(folder),
        Form::Gzip => None,
    });
    Some(Task {
        contents: Contents::folder(&path, owner).ok()?,
        targets: targets.clone(),
        gzip: gzip.flatten(),
        tars,
        done: Box::new(move |it| _ = events.send(Event::Packed(path, targets, Box::new(it)))),
    })
}

fn start_uploads(prepared: &Prepared, targets: &Targets) -> [Option<EarlyUpload>; 2] {
    let repositories = (targets.each_ref()).map(|it| it.as_ref()?.repository.as_ref());
    one_per_registry(repositories)
        .map(|repository| EarlyUpload::of_blob(repository?, &prepared.gzip.as_ref()?.blob))
}
