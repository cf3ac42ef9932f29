//! Which repositories of a registry have which blobs, as far as this run has seen.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use crate::digest::Digest;
use crate::error::Result;
use crate::memo::{Memo, lock};

#[derive(Default)]
pub(super) struct Ledger {
    /// By repository and digest.
    placed: Memo<(String, Digest), ()>,
    /// A repository to mount each blob from. It is locked while the blob is first uploaded.
    homes: Mutex<HashMap<Digest, Arc<Mutex<Option<String>>>>>,
}

impl Ledger {
    /// Has `transfer` put the blob in `repository`, unless that is done or under way. It is given
    /// a repository that has the blob: `neighbour`, or one that this run has put it in.
    pub(super) fn place(
        &self,
        repository: &str,
        digest: &Digest,
        neighbour: Option<&str>,
        transfer: impl FnOnce(Option<&str>) -> Result<()>,
    ) -> Result<()> {
        self.placed
            .get((repository.to_owned(), digest.clone()), || {
                let home = Arc::clone(lock(&self.homes).entry(digest.clone()).or_default());
                if neighbour.is_some() {
                    transfer(neighbour)?;
                    if let Ok(mut home) = home.try_lock() {
                        home.get_or_insert_with(|| repository.to_owned());
                    }
                    return Ok(());
                }
                let mut home = lock(&home);
                if let Some(known) = home.clone() {
                    drop(home);
                    return transfer(Some(&known));
                }
                transfer(None)?;
                *home = Some(repository.to_owned());
                Ok(())
            })
    }

    pub(super) fn forget(&self, repository: &str, digest: &Digest) {
        self.placed.forget(&(repository.to_owned(), digest.clone()));
        let home = lock(&self.homes).get(digest).cloned();
        if let Some(home) = home {
            lock(&home).take_if(|home| home == repository);
        }
    }

    pub(super) fn seen(&self, repository: &str, digest: &Digest) {
        let _ = self.place(repository, digest, Some(repository), |_| Ok(()));
    }
}
