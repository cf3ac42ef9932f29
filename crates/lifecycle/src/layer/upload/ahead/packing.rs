//! The thread that packs layers when nothing else wants a CPU.

use std::fs::File;
use std::io::Write;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{Sender, channel};
use std::thread::{self, Builder};
use std::time::Duration;

use cnb_oci::digest::Hashing;
use cnb_oci::{gzip, threads};
use nix::sys::signal::SigSet;

use super::prepared::Prepared;
use super::quota::Quota;
use super::scratch::ScratchFile;
use super::target::Target;
use crate::error::{Error, Result};
use crate::layer::upload::blocks::{self, Block};
use crate::layer::upload::destination::Form;
use crate::layer::upload::output::gzip_layer_in;
use crate::layer::{Contents, Listing};
use crate::system::sys;

/// Several periods of a quota, so that buildpacks which use all of it keep us out.
const PAUSE: Duration = Duration::from_millis(500);
const MOST_WORKERS: usize = 4;

pub(super) struct Task {
    pub(super) contents: Contents,
    /// The image's store and the cache, and so is each pair below.
    pub(super) targets: [Option<Arc<Target>>; 2],
    pub(super) gzip: Option<ScratchFile>,
    pub(super) tars: [Option<ScratchFile>; 2],
    pub(super) done: Box<dyn FnOnce(Prepared) + Send>,
}

/// The thread stops after this is dropped, when it next gets a CPU.
pub(super) struct IdlePacker {
    tasks: Sender<Task>,
    is_stopped: Arc<AtomicBool>,
}

impl IdlePacker {
    pub(super) fn start() -> Option<Self> {
        let (tasks, queue) = channel::<Task>();
        let is_stopped = Arc::new(AtomicBool::new(false));
        let flag = Arc::clone(&is_stopped);
        let serve = move || {
            // A signal that came to this thread would wait for as long as the thread does.
            if SigSet::all().thread_block().is_err() || sys::schedule_thread_as_idle().is_err() {
                return;
            }
            let mut quota = Quota::of_this_process();
            let mut go_on = || {
                while !flag.load(Relaxed) {
                    if !quota.was_reached() {
                        return Ok(());
                    }
                    thread::sleep(PAUSE);
                }
                Err(Error::new("stopped"))
            };
            for task in queue {
                // The export meets any error again, and reports it.
                let _ = go_on().and_then(|()| pack(task, &mut go_on));
            }
        };
        Builder::new().spawn(serve).ok()?;
        Some(Self { tasks, is_stopped })
    }

    pub(super) fn add(&self, task: Task) {
        let _ = self.tasks.send(task);
    }
}

impl Drop for IdlePacker {
    fn drop(&mut self) {
        self.is_stopped.store(true, Relaxed);
    }
}

fn pack(mut task: Task, go_on: &mut dyn FnMut() -> Result<()>) -> Result<()> {
    let listing = task.contents.list()?.without_warnings();
    if task.targets.iter().flatten().any(|it| !it.known.is_empty()) {
        let diff_id = blocks::read(&listing, (0, false), &mut *go_on, |_| Ok(()))?;
        for (target, tar) in task.targets.iter().zip(&mut task.tars) {
            match target.as_ref().filter(|it| it.known.contains(&diff_id)) {
                // What one destination has compressed serves the other too.
                Some(target) if target.form == Form::Gzip => task.gzip = None,
                Some(_) => *tar = None,
                None => {}
            }
        }
    }
    let with_room =
        |it: Option<ScratchFile>| Some(it.filter(|it| it.reserve(listing.size()))?.file);
    let (gzip, tars) = (with_room(task.gzip), task.tars.map(with_room));
    if gzip.is_some() || tars.iter().any(Option::is_some) {
        (task.done)(write(&listing, gzip.as_ref(), tars, go_on)?);
    }
    Ok(())
}

fn write(
    listing: &Listing,
    gzip_file: Option<&Arc<File>>,
    tars: [Option<Arc<File>>; 2],
    go_on: &mut dyn FnMut() -> Result<()>,
) -> Result<Prepared> {
    let mut gzip = gzip_file.map(|file| gzip::Writer::new(Hashing::new(&**file)));
    // On few cores, workers would only use up a quota that the buildpacks may want.
    let workers = threads::cores().saturating_sub(2).min(MOST_WORKERS);
    let diff_id = blocks::read(
        listing,
        (workers, gzip.is_some()),
        go_on,
        |block: &Block| {
            gzip.iter_mut().try_for_each(|it| it.append(&block.gzip))?;
            let mut tars = tars.iter().flatten();
            Ok(tars.try_for_each(|file| (&**file).write_all(&block.tar))?)
        },
    )?;
    let gzip = gzip.map(gzip::Writer::finish).transpose()?.zip(gzip_file);
    Ok(Prepared {
        gzip: gzip.map(|(hash, file)| {
            gzip_layer_in(
                Arc::clone(file),
                hash.digest(),
                hash.length(),
                diff_id.clone(),
            )
        }),
        diff_id,
        size: listing.size(),
        tars,
        uploads: [None, None],
    })
}
