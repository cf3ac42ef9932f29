//! Writing manifests and moving tags.

use std::collections::HashSet;
use std::sync::Arc;

use super::retry;
use super::upload::Presence;
use crate::blob::{Blob, Repository};
use crate::digest::Digest;
use crate::error::Result;
use crate::image::encode::{Encoded, Manifest};
use crate::limits;
use crate::manifest::{Descriptor, Document};
use crate::net::http::{Body, Method, StatusCode};
use crate::sync::lock;
use crate::threads::try_map;

/// What a manifest refers to, and how many requests for that may be under way.
#[derive(Clone, Copy)]
pub(crate) struct Parts<'a> {
    blobs: &'a [Blob],
    children: &'a [Manifest],
    at_once: usize,
}

struct Missing {
    digest: Digest,
    is_sent: bool,
}

impl<'a> Parts<'a> {
    pub(crate) fn of(image: &'a Encoded, at_once: usize) -> Self {
        Self {
            blobs: &image.blobs,
            children: &image.children,
            at_once,
        }
    }
}

impl Repository {
    /// Writes everything that the root manifest refers to, the blobs side by side. Then it asks
    /// again for those that it did not send, and sends what is gone or fails with [`Error::Missing`].
    ///
    /// [`Error::Missing`]: crate::Error::Missing
    pub fn upload(&self, image: &Encoded) -> Result<()> {
        self.upload_parts(Parts::of(image, self.transfers()))
    }

    /// Points a tag at the manifest. A blob that the registry turns out to lack is sent again, if
    /// it has been provided. The manifests of one repository are written one after another.
    pub fn tag(&self, tag: &str, manifest: &Manifest) -> Result<()> {
        let parts = Parts {
            blobs: &[],
            children: &[],
            at_once: self.transfers(),
        };
        self.move_tag(tag, manifest, parts)
    }

    pub(crate) fn upload_parts(&self, parts: Parts) -> Result<()> {
        (parts.blobs.iter()).try_for_each(|blob| self.check_undamaged(&blob.digest))?;
        self.provide_all(parts.blobs, parts.at_once)?;
        self.confirm_all(parts.blobs, parts.at_once)?;
        (parts.children.iter())
            .try_for_each(|child| self.put_manifest(child.blob.digest.as_str(), child, parts))
    }

    /// Deletes a manifest, and with it its tags. One that is already gone is no failure.
    pub fn delete(&self, digest: &Digest) -> Result<()> {
        self.retry(|attempt| {
            let request = attempt.request(Method::DELETE, &format!("manifests/{digest}"));
            match attempt.send(&request, &self.to_push())? {
                response if response.status == StatusCode::NOT_FOUND => Ok(()),
                response => retry::successful(response).map(drop),
            }
        })
    }

    pub(crate) fn move_tag(&self, tag: &str, manifest: &Manifest, parts: Parts) -> Result<()> {
        let document = Document::parse(
            &manifest.blob.read(limits::MANIFEST, "manifest")?,
            "manifest",
        )?;
        (blobs_of(&document).iter()).try_for_each(|digest| self.check_undamaged(digest))?;
        self.put_manifest(tag, manifest, parts).or_else(|error| {
            // The registry may have moved the tag although every answer was lost.
            match self.current(tag) {
                Ok(Some(now)) if now == manifest.blob.digest => Ok(()),
                _ => Err(error),
            }
        })
    }

    fn put_manifest(&self, name: &str, manifest: &Manifest, parts: Parts) -> Result<()> {
        let bytes = manifest.blob.read(limits::MANIFEST, "manifest")?;
        let writing = (self.registry().manifest_locks).keep(self.name.clone(), Arc::default);
        let mut named_before = Vec::new();
        // The inner error is that of the mending, which has had its own attempts.
        self.retry(|attempt| {
            let request = attempt.request(Method::PUT, &format!("manifests/{name}"));
            let request = request.sending(manifest.media_type, Body::Bytes(&bytes));
            let mut response = {
                let _alone = lock(&writing);
                attempt.send(&request, &self.to_push())?
            };
            if !matches!(response.status.as_u16(), 400 | 404) {
                return retry::successful(response).map(|_| Ok(()));
            }
            let mut refusal = response.refusal();
            // A registry can miss a blob that it has, while another job stores the same one. If it
            // names one twice, its answer to a HEAD is what is wrong.
            let named = refusal.unknown_blobs.clone().unwrap_or_default();
            let (doubted, new): (Vec<_>, _) =
                named.into_iter().partition(|it| named_before.contains(it));
            named_before = new;
            // Registries differ in the code for a lost blob, so any refusal is looked into.
            let missing = match self.mend(&bytes, parts, &doubted) {
                Ok(missing) => missing,
                Err(error) => return Ok(Err(error)),
            };
            if let Some(lost) = missing.iter().find(|it| !it.is_sent) {
                refusal.text = format!(
                    "{}; it no longer has the blob {}",
                    refusal.text, lost.digest
                );
            }
            let may_pass = retry::is_temporary(&refusal)
                || refusal.unknown_blobs.is_some()
                || missing.iter().any(|it| it.is_sent);
            Err(retry::refused(&response, refusal, may_pass))
        })?
    }

    /// Sends again what a manifest refers to and the registry lacks, or is `doubted` to have.
    fn mend(&self, manifest: &[u8], parts: Parts, doubted: &[Digest]) -> Result<Vec<Missing>> {
        let document = Document::parse(manifest, "manifest")?;
        let listed = match &document {
            Document::Index(index) => digests(index.manifests.iter()),
            Document::Manifest(_) => Vec::new(),
        };
        let mut missing = Vec::new();
        for child in parts
            .children
            .iter()
            .filter(|it| listed.contains(&it.blob.digest))
        {
            let digest = child.blob.digest.clone();
            if self.current(digest.as_str())?.is_none() {
                self.put_manifest(digest.as_str(), child, parts)?;
                missing.push(Missing {
                    digest,
                    is_sent: true,
                });
            }
        }
        let checked = try_map(parts.at_once, &blobs_of(&document), |digest| -> Result<_> {
            if !doubted.contains(digest)
                && matches!(self.ask_for(digest, None, &self.to_push())?, Presence::Here)
            {
                return Ok(None);
            }
            let (digest, is_sent) = (digest.clone(), self.send_again(digest, parts.blobs)?);
            Ok(Some(Missing { digest, is_sent }))
        })?;
        missing.extend(checked.into_iter().flatten());
        Ok(missing)
    }
}

fn blobs_of(document: &Document) -> Vec<Digest> {
    match document {
        Document::Manifest(manifest) => digests(manifest.layers.iter().chain([&manifest.config])),
        Document::Index(_) => Vec::new(),
    }
}

/// Each once, without those that are fetched from URLs.
fn digests<'a>(descriptors: impl Iterator<Item = &'a Descriptor>) -> Vec<Digest> {
    let mut seen = HashSet::new();
    let held = descriptors
        .filter(|it| it.urls().is_empty())
        .flat_map(Descriptor::digest);
    held.filter(|digest| seen.insert(digest.clone())).collect()
}
