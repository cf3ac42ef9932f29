//! Writing manifests and moving tags.

use serde_json::Value;

use super::http::{Body, Method, StatusCode};
use super::repository::Repository;
use super::retry;
use crate::blob::Blob;
use crate::digest::Digest;
use crate::error::Result;
use crate::format::json;
use crate::image::encode::{Encoded, Manifest};
use crate::limits;

/// What a refused manifest can be mended with.
#[derive(Clone, Copy, Default)]
struct Parts<'a> {
    blobs: &'a [Blob],
    children: &'a [Manifest],
}

impl<'a> Parts<'a> {
    fn of(image: &'a Encoded) -> Self {
        Self {
            blobs: &image.blobs,
            children: &image.children,
        }
    }
}

impl Repository {
    /// Writes everything that the root manifest refers to, the blobs side by side.
    pub fn upload(&self, image: &Encoded) -> Result<()> {
        self.provide_all(&image.blobs)?;
        (image.children.iter()).try_for_each(|child| {
            self.put_manifest(child.blob.digest.as_str(), child, Parts::of(image))
        })
    }

    pub fn tag(&self, tag: &str, manifest: &Manifest) -> Result<()> {
        self.move_tag(tag, manifest, Parts::default())
    }

    /// [`Self::tag`], for a program that does not keep what it has provided.
    pub(crate) fn tag_image(&self, tag: &str, image: &Encoded) -> Result<()> {
        self.move_tag(tag, &image.root, Parts::of(image))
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

    fn move_tag(&self, tag: &str, manifest: &Manifest, parts: Parts) -> Result<()> {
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
        // The inner error is that of the mending, which has had its own attempts.
        self.retry(|attempt| {
            let request = attempt.request(Method::PUT, &format!("manifests/{name}"));
            let request = request.sending(manifest.media_type, Body::Bytes(&bytes));
            let mut response = attempt.send(&request, &self.to_push())?;
            if !matches!(response.status.as_u16(), 400 | 404) {
                return retry::successful(response).map(|_| Ok(()));
            }
            // Registries differ in the code for a blob that was collected, or never was here.
            let mut refusal = response.refusal();
            let (is_mended, lost) = match self.mend(&bytes, parts) {
                Ok(outcome) => outcome,
                Err(error) => return Ok(Err(error)),
            };
            if let Some(digest) = lost.first() {
                refusal.text = format!("{}; it no longer has the blob {digest}", refusal.text);
            }
            // A registry can also miss a blob that it has, while another job stores the same one.
            let lacks_a_blob = refusal.codes.iter().any(|it| it.ends_with("BLOB_UNKNOWN"));
            Err(retry::refused(
                &response,
                refusal,
                is_mended || lacks_a_blob,
            ))
        })?
    }

    /// Sends again what a manifest refers to and the registry lacks. Returns whether there was
    /// any, and the blobs that cannot be had.
    fn mend(&self, manifest: &[u8], parts: Parts) -> Result<(bool, Vec<Digest>)> {
        let document = json::parse_object(manifest, "manifest")?;
        let digest = |descriptor: &Value| Digest::parse(descriptor["digest"].as_str()?);
        let listed: Vec<_> = json::list(&document, &["manifests"])
            .iter()
            .filter_map(digest)
            .collect();
        let mut is_mended = false;
        for child in parts
            .children
            .iter()
            .filter(|it| listed.contains(&it.blob.digest))
        {
            let name = child.blob.digest.as_str();
            if self.current(name)?.is_none() {
                self.put_manifest(name, child, parts)?;
                is_mended = true;
            }
        }
        let descriptors = json::list(&document, &["layers"])
            .iter()
            .chain(document.get("config"));
        let held = descriptors.filter(|it| it["urls"].as_array().is_none_or(Vec::is_empty));
        let mut blobs: Vec<_> = held.filter_map(digest).collect();
        blobs.sort_by(|a, b| a.as_str().cmp(b.as_str()));
        blobs.dedup();
        let (is_restored, lost) = self.restore(&blobs, parts.blobs)?;
        Ok((is_mended || is_restored, lost))
    }
}
