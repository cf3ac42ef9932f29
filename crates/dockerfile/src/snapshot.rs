//! Finds what a step changed, by comparing what `stat` says before and after it.

pub(crate) mod clock;
mod listing;
#[cfg(test)]
mod tests;

use std::collections::HashMap;
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::sync::{Condvar, Mutex, PoisonError};

use cnb_oci::sync::lock;
use cnb_oci::threads;

pub(crate) use self::listing::Method;
use self::listing::{Listing, Stamp};
use crate::error::Result;
use crate::paths;
use crate::root::{Changes, Root};

/// More would wait for the kernel's locks.
const MOST_WORKERS: usize = 16;

pub(crate) struct Snapshot {
    method: Method,
    folders: HashMap<PathBuf, Listing>,
}

impl Snapshot {
    pub(crate) fn take(root: &Root, method: Method) -> Result<Self> {
        let queue = Queue {
            state: Mutex::new((vec![root.path.clone()], 0)),
            changed: Condvar::new(),
        };
        let workers = threads::cores().min(MOST_WORKERS);
        let mut folders = HashMap::new();
        for listed in threads::map(workers, 0..workers, |_| queue.work(root, method)) {
            for (folder, listing) in listed {
                folders.insert(folder, listing?);
            }
        }
        Ok(Self { method, folders })
    }

    /// Looks again, and gives what is new, different or gone.
    pub(crate) fn advance(&mut self, root: &Root) -> Result<Changes> {
        let earlier = std::mem::replace(self, Self::take(root, self.method)?);
        Ok(self.changes_since(&earlier, Stamp::eq))
    }

    fn changes_since(&self, earlier: &Self, is_same: fn(&Stamp, &Stamp) -> bool) -> Changes {
        let mut changes = Changes::new();
        for (folder, listing) in &self.folders {
            let mut note = |name: &[u8]| changes.insert(folder.join(OsStr::from_bytes(name)));
            let mut old = earlier.folders.get(folder).into_iter().flatten().peekable();
            for (name, stamp) in listing {
                while let Some((gone, _)) = old.next_if(|(it, _)| it < name) {
                    note(gone);
                }
                if !old
                    .next_if(|(it, _)| it == name)
                    .is_some_and(|(_, it)| is_same(it, stamp))
                {
                    note(name);
                }
            }
            for (gone, _) in old {
                note(gone);
            }
        }
        changes
    }

    /// Takes in changes that are known, without a walk.
    pub(crate) fn absorb(&mut self, root: &Root, changes: &Changes) -> Result<()> {
        let mut stale = Changes::new();
        for path in changes.iter().filter(|it| !root.leaves_out(it)) {
            // A write changes the stamp of its folder too, which is listed one further up.
            let around = path
                .ancestors()
                .take(3)
                .filter(|it| it.starts_with(&root.path));
            stale.extend(around.map(Path::to_owned));
        }
        for folder in stale {
            self.folders.remove(&folder);
            let is_reached = folder
                .parent()
                .is_some_and(|it| self.folders.contains_key(it));
            if folder == root.path || is_reached && paths::is_folder(&folder)? {
                let listing = listing::list(root, &folder, self.method)?;
                self.folders.insert(folder, listing);
            }
        }
        Ok(())
    }
}

struct Queue {
    /// The folders that wait, and how many are being listed.
    state: Mutex<(Vec<PathBuf>, usize)>,
    changed: Condvar,
}

impl Queue {
    fn work(&self, root: &Root, method: Method) -> Vec<(PathBuf, Result<Listing>)> {
        let mut listed = Vec::new();
        loop {
            let is_dry = |(waiting, busy): &mut (Vec<_>, _)| waiting.is_empty() && *busy > 0;
            let state = self.changed.wait_while(lock(&self.state), is_dry);
            let mut state = state.unwrap_or_else(PoisonError::into_inner);
            let Some(folder) = state.0.pop() else {
                return listed;
            };
            state.1 += 1;
            drop(state);
            let listing = listing::list(root, &folder, method);
            let within = listing.iter().flatten().filter(|(_, it)| it.is_folder());
            let within: Vec<_> = within
                .map(|(it, _)| folder.join(OsStr::from_bytes(it)))
                .collect();
            listed.push((folder, listing));
            let mut state = lock(&self.state);
            // Nobody waits while there is work, and waking costs a system call.
            let was_dry = state.0.is_empty();
            state.0.extend(within);
            state.1 -= 1;
            if was_dry {
                self.changed.notify_all();
            }
        }
    }
}
