//! Getting blobs into a repository: kept, found, mounted or, failing those, copied.

use std::collections::HashSet;
use std::io;
use std::sync::Arc;

use super::known_blobs::Evidence;
use super::upload::{Mount, Presence};
use crate::blob::{Blob, Origin, Repository};
use crate::digest::Digest;
use crate::error::{Error, Named, Result};
use crate::net::http::{Method, StatusCode};
use crate::threads::{join, try_map};

impl Repository {
    /// Sees that the blob is here, once in a run however many threads ask, and returns it as this
    /// repository's.
    pub fn provide(&self, blob: &Blob) -> Result<Blob> {
        self.provide_with(blob, &|_| {})
    }

    /// `progress` is told the bytes sent so far, which start from none again after a failure.
    pub fn provide_with(&self, blob: &Blob, progress: &dyn Fn(u64)) -> Result<Blob> {
        self.place(blob, |from| self.transfer(blob, from, progress))
    }

    /// Asks the registry, whatever was known. A blob that is gone is sent when it is next provided.
    /// One of another length is marked as damaged, and is not held. An unclear answer is an error.
    pub fn holds(&self, blob: &Blob) -> Result<bool> {
        match self.ask_for(&blob.digest, Some(blob.size), &self.to_pull())? {
            Presence::Here => Ok(true),
            Presence::Absent | Presence::Damaged => {
                self.registry().known_blobs.forget(&self.name, &blob.digest);
                Ok(false)
            }
            Presence::Unknown(error) => Err(error),
        }
    }

    /// Whether the repository has the blob, in one attempt. Any failure counts as no.
    pub fn probe(&self, blob: &Blob) -> bool {
        self.once().is_ok_and(|attempt| {
            let request = attempt.request(Method::HEAD, &format!("blobs/{}", blob.digest));
            (attempt.send(&request, &self.to_push())).is_ok_and(|it| it.status == StatusCode::OK)
        })
    }

    /// Reads this repository's copy of the blob to its end, and marks it if it is damaged.
    pub fn verify(&self, blob: &Blob) -> Result<bool> {
        let copied = io::copy(&mut self.own(blob).open()?, &mut io::sink());
        match copied.named(format_args!("blob {}", blob.digest)) {
            Err(Error::DigestMismatch { .. } | Error::Malformed { .. }) => {
                self.mark_damaged(&blob.digest);
                Ok(false)
            }
            result => result.map(|_| true),
        }
    }

    /// Sees that no manifest of this run names the digest, in any repository of the registry.
    ///
    /// A registry keeps one copy for all its repositories, and discards an upload of a digest that
    /// it has. So the only cure is the same layer in other compressed bytes.
    pub fn mark_damaged(&self, digest: &Digest) {
        self.registry().known_blobs.mark_damaged(digest);
    }

    /// Whether the digest has been marked, or has failed [`Self::verify`].
    pub fn is_damaged(&self, digest: &Digest) -> bool {
        self.registry().known_blobs.is_damaged(digest)
    }

    pub(super) fn check_undamaged(&self, digest: &Digest) -> Result<()> {
        if !self.is_damaged(digest) {
            return Ok(());
        }
        Err(Error::Refused(format!(
            "{} holds damaged bytes for the blob {digest}; delete it from the registry's storage",
            self.registry().connection.host
        )))
    }

    /// Has `transfer` put the blob here, unless that is done or under way. It is given another
    /// repository that has the blob, if one is known.
    pub(super) fn place(
        &self,
        blob: &Blob,
        transfer: impl FnOnce(Option<&str>) -> Result<()>,
    ) -> Result<Blob> {
        self.check_undamaged(&blob.digest)?;
        if !self.keeps(blob) {
            let registry = self.registry();
            if registry.connection.workload.is_one_image() {
                registry.known_blobs.keep_source(blob);
            }
            (registry.known_blobs).place(
                &self.name,
                &blob.digest,
                self.neighbour(blob),
                transfer,
            )?;
        }
        Ok(self.own(blob))
    }

    pub(super) fn provide_all(&self, blobs: &[Blob], at_once: usize) -> Result<()> {
        let mut seen = HashSet::new();
        let wanted = blobs
            .iter()
            .filter(|it| !self.keeps(it) && seen.insert(&it.digest));
        let wanted: Vec<_> = wanted.collect();
        try_map(at_once, wanted, |blob| self.provide(blob)).map(drop)
    }

    /// Asks again for the blobs that the registry may have collected since it last spoke of them,
    /// and sends those that are gone. Not every registry checks a manifest's blobs itself.
    pub(super) fn confirm_all(&self, blobs: &[Blob], at_once: usize) -> Result<()> {
        let registry = self.registry();
        let is_one_image = registry.connection.workload.is_one_image();
        let is_in_doubt = |blob: &&Blob| match registry.known_blobs.recent(&self.name, &blob.digest)
        {
            Some(Evidence::Received) => false,
            Some(Evidence::Reported) => is_one_image,
            // A fleet's image keeps the blobs of a manifest that it has only just read.
            None => is_one_image || !self.keeps(blob),
        };
        let mut seen = HashSet::new();
        let doubted = blobs.iter().filter(is_in_doubt);
        let doubted: Vec<_> = doubted.filter(|it| seen.insert(&it.digest)).collect();
        let at_once = if is_one_image {
            self.transfers()
        } else {
            at_once
        };
        let confirm = |Blob { digest, size, .. }: &Blob| {
            // Only a plain no counts: storage may refuse a HEAD of a URL that was signed for a GET.
            let presence = self.ask_for(digest, Some(*size), &self.to_push())?;
            self.check_undamaged(digest)?;
            if !matches!(presence, Presence::Absent) || self.send_again(digest, blobs)? {
                return Ok(());
            }
            registry.known_blobs.forget(&self.name, digest);
            let host = &registry.connection.host;
            Err(Error::Missing(format!(
                "{host}/{} no longer has the blob {digest}",
                self.name
            )))
        };
        try_map(at_once, doubted, confirm).map(drop)
    }

    /// Copies the blob again, whatever was known of it, from `sources` or from an earlier call.
    /// Returns whether it could be had. A mount may be what failed, so none is tried.
    pub(super) fn send_again(&self, digest: &Digest, sources: &[Blob]) -> Result<bool> {
        let earlier = self.registry().known_blobs.sources(digest);
        let all = sources.iter().chain(&earlier);
        let all = all.filter(|blob| blob.digest == *digest && !self.keeps(blob));
        // What one repository has lost, its neighbours may have lost too.
        let source = all.min_by_key(|blob| self.neighbour(blob).is_some());
        let sent = source.map(|blob| self.send_blob(blob, None, &|_| {}));
        sent.transpose().map(|sent| sent.is_some())
    }

    pub(crate) fn transfers(&self) -> usize {
        self.registry().connection.workload.transfers()
    }

    pub(super) fn transfer(
        &self,
        blob: &Blob,
        from: Option<&str>,
        progress: &dyn Fn(u64),
    ) -> Result<()> {
        let has = || self.has(blob);
        let (is_here, opened) = match from {
            // Mounting a blob that is already here does no harm, so that is not asked first.
            Some(from) => match self.mount(&blob.digest, from)? {
                Mount::Done => return Ok(()),
                Mount::Declined(opened) => (has(), opened),
            },
            // A blob that a build has just made is seldom here, so its upload is opened meanwhile.
            None if self.registry().connection.workload.is_one_image() => {
                let (is_here, opened) = join(has, || self.once()?.open_upload());
                (is_here, opened.ok())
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

    /// Whether a blob of one can be mounted in the other.
    pub fn shares_registry_with(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.remote, &other.remote)
    }

    pub(super) fn is_same(&self, other: &Self) -> bool {
        self.shares_registry_with(other) && self.name == other.name
    }

    fn own(&self, blob: &Blob) -> Blob {
        Blob {
            origin: Origin::Registry(self.clone()),
            ..blob.clone()
        }
    }

    /// The repository of this registry that the blob is read from.
    fn neighbour<'a>(&self, blob: &'a Blob) -> Option<&'a str> {
        match &blob.origin {
            Origin::Registry(from) if self.shares_registry_with(from) => Some(&from.name),
            _ => None,
        }
    }

    fn keeps(&self, blob: &Blob) -> bool {
        self.neighbour(blob) == Some(&self.name)
    }
}
