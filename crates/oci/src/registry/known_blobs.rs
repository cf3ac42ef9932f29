//! Which repositories of a registry have which blobs, as far as this run has seen.

use std::collections::{HashMap, HashSet};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use crate::blob::{Blob, Origin};
use crate::digest::Digest;
use crate::error::Result;
use crate::sync::{OnceMap, lock};

/// For how long the registry's word that it has a blob is fresh.
const RECENT: Duration = Duration::from_secs(10);
/// Each costs a descriptor.
const MOST_OPEN_SOURCES: usize = 8;

/// How the registry showed that a repository has a blob.
#[derive(Clone, Copy)]
pub(super) enum Evidence {
    /// It took the bytes and the digest in one request.
    Received,
    /// It said so, or mounted it.
    Reported,
}

#[derive(Default)]
pub(super) struct KnownBlobs {
    /// By repository and digest.
    placed: OnceMap<(String, Digest), ()>,
    /// A repository to mount each blob from. It is locked while the blob is first uploaded.
    homes: Mutex<HashMap<Digest, Arc<Mutex<Option<String>>>>>,
    /// By repository and digest.
    evidence: Mutex<HashMap<(String, Digest), (Evidence, Instant)>>,
    damaged: Mutex<HashSet<Digest>>,
    /// What has been provided, in case the registry loses it before the manifest is sent.
    sources: Mutex<Vec<Blob>>,
}

impl KnownBlobs {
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
        let key = (repository.to_owned(), digest.clone());
        self.placed.forget(&key);
        lock(&self.evidence).remove(&key);
        let home = lock(&self.homes).get(digest).cloned();
        if let Some(home) = home {
            lock(&home).take_if(|home| home == repository);
        }
    }

    pub(super) fn seen(&self, repository: &str, digest: &Digest) {
        let _ = self.place(repository, digest, Some(repository), |_| Ok(()));
    }

    pub(super) fn note(&self, repository: &str, digest: &Digest, evidence: Evidence) {
        let key = (repository.to_owned(), digest.clone());
        lock(&self.evidence).insert(key, (evidence, Instant::now()));
    }

    pub(super) fn recent(&self, repository: &str, digest: &Digest) -> Option<Evidence> {
        let (evidence, at) = *lock(&self.evidence).get(&(repository.to_owned(), digest.clone()))?;
        (at.elapsed() < RECENT).then_some(evidence)
    }

    pub(super) fn mark_damaged(&self, digest: &Digest) {
        lock(&self.damaged).insert(digest.clone());
    }

    pub(super) fn is_damaged(&self, digest: &Digest) -> bool {
        lock(&self.damaged).contains(digest)
    }

    pub(super) fn keep_source(&self, blob: &Blob) {
        let is_open = |blob: &Blob| matches!(blob.origin, Origin::Section(_));
        let mut sources = lock(&self.sources);
        sources.retain(|it| !(is_open(blob) && is_open(it) && it.digest == blob.digest));
        sources.push(blob.clone());
        if sources.iter().filter(|it| is_open(it)).count() > MOST_OPEN_SOURCES
            && let Some(oldest) = sources.iter().position(is_open)
        {
            sources.remove(oldest);
        }
    }

    pub(super) fn sources(&self, digest: &Digest) -> Vec<Blob> {
        let sources = lock(&self.sources);
        sources
            .iter()
            .filter(|it| it.digest == *digest)
            .cloned()
            .collect()
    }
}
