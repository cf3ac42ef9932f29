//! Getting blobs into a repository: kept, found, mounted or, failing those, copied.

use std::collections::HashSet;
use std::sync::Arc;

use super::repository::Repository;
use super::upload::Mount;
use crate::blob::{Blob, Origin};
use crate::digest::Digest;
use crate::error::Result;
use crate::memo::lock;
use crate::place::side_by_side::each;
use crate::threads::join;

impl Repository {
    /// Sees that the blob is here, once in a run however many threads ask, and returns it as this
    /// repository's.
    pub fn provide(&self, blob: &Blob) -> Result<Blob> {
        self.provide_with(blob, &|_| {})
    }

    /// `progress` is told the bytes sent so far, which start from none again after a failure.
    pub fn provide_with(&self, blob: &Blob, progress: &dyn Fn(u64)) -> Result<Blob> {
        if !self.keeps(blob) {
            if self.registry.connection.workload.is_one_image() {
                lock(&self.registry.sources).push(blob.clone());
            }
            let transfer = |from: Option<&str>| self.transfer(blob, from, progress);
            (self.registry.ledger).place(
                &self.name,
                &blob.digest,
                self.neighbour(blob),
                transfer,
            )?;
        }
        Ok(Blob {
            origin: Origin::Registry(self.clone()),
            ..blob.clone()
        })
    }

    /// Asks the registry, whatever was known. A blob that is gone is sent when it is next provided.
    pub fn holds(&self, blob: &Blob) -> Result<bool> {
        let is_here = self.has(&blob.digest, &self.to_pull())?;
        if !is_here {
            self.registry.ledger.forget(&self.name, &blob.digest);
        }
        Ok(is_here)
    }

    pub(super) fn provide_all(&self, blobs: &[Blob], at_once: usize) -> Result<()> {
        let mut seen = HashSet::new();
        let wanted = blobs
            .iter()
            .filter(|it| !self.keeps(it) && seen.insert(&it.digest));
        let wanted: Vec<_> = wanted.collect();
        each(&wanted, at_once, |blob| self.provide(blob)).map(drop)
    }

    /// Copies the blob again, whatever was known of it, from `sources` or from an earlier call.
    /// Returns whether it could be had. A mount may be what failed, so none is tried.
    pub(super) fn send_again(&self, digest: &Digest, sources: &[Blob]) -> Result<bool> {
        let is_source = |blob: &&Blob| blob.digest == *digest && !self.keeps(blob);
        let earlier = || lock(&self.registry.sources).iter().find(is_source).cloned();
        let source = sources.iter().find(is_source).cloned().or_else(earlier);
        let sent = source.map(|blob| self.send_blob(&blob, None, &|_| {}));
        sent.transpose().map(|sent| sent.is_some())
    }

    pub(crate) fn transfers(&self) -> usize {
        self.registry.connection.workload.transfers()
    }

    fn transfer(&self, blob: &Blob, from: Option<&str>, progress: &dyn Fn(u64)) -> Result<()> {
        let has = || self.has(&blob.digest, &self.to_push());
        let (is_here, opened) = match from {
            // Mounting a blob that is already here does no harm, so that is not asked first.
            Some(from) => match self.mount(&blob.digest, from)? {
                Mount::Done => return Ok(()),
                Mount::Declined(opened) => (has(), opened),
            },
            // A blob that a build has just made is seldom here, so its upload is opened meanwhile.
            None if self.registry.connection.workload.is_one_image() => {
                let open = || self.retry(|attempt| Ok(attempt.open_upload().ok()));
                let (is_here, opened) = join(has, open);
                (is_here, opened.ok().flatten())
            }
            None => (has(), None),
        };
        if matches!(is_here, Ok(false)) {
            return self.send_blob(blob, opened, progress);
        }
        if let Some(location) = opened {
            self.cancel(location);
        }
        is_here.map(drop)
    }

    /// The repository of this registry that the blob is read from.
    fn neighbour<'a>(&self, blob: &'a Blob) -> Option<&'a str> {
        match &blob.origin {
            Origin::Registry(from) if Arc::ptr_eq(&from.registry, &self.registry) => {
                Some(&from.name)
            }
            _ => None,
        }
    }

    fn keeps(&self, blob: &Blob) -> bool {
        self.neighbour(blob) == Some(&self.name)
    }
}
