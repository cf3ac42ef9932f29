//! Reading manifests, and what a login may do.

use super::repository::Attempt;
use super::retry;
use crate::blob::{Blob, Origin, Repository};
use crate::config::Platform;
use crate::digest::Digest;
use crate::error::{Error, Result};
use crate::image::Image;
use crate::image::tree::{Store, Tree};
use crate::json;
use crate::manifest::media;
use crate::net::http::{Method, Response, StatusCode};
use crate::reference::Reference;
use crate::threads::join;

impl Store for Repository {
    fn origin(&self, _: &Digest) -> Origin {
        Origin::Registry(self.clone())
    }

    fn manifest(&self, blob: &Blob) -> Result<Vec<u8>> {
        self.fetch(blob.digest.as_str())?
            .ok_or_else(|| Error::Missing(format!("manifest {} not found", blob.digest)))
    }
}

impl Repository {
    /// The image, or an index's image for `platform`, if there is one.
    pub fn read_for(&self, reference: &Reference, platform: &Platform) -> Result<Option<Image>> {
        let Some(manifest) = self.fetch(name_in(reference))? else {
            return Ok(None);
        };
        let image = Tree::load_image(self, &manifest, platform)?;
        if let Some(image) = &image {
            let layers = image.layers.iter();
            let held = layers.filter(|layer| !layer.is_foreign());
            for blob in held.map(|layer| &layer.blob).chain([&image.config_blob()]) {
                self.registry().known_blobs.seen(&self.name, &blob.digest);
            }
        }
        Ok(image)
    }

    /// The manifest or index that the reference names.
    pub(crate) fn root(&self, reference: &Reference) -> Result<Vec<u8>> {
        let manifest = self.fetch(name_in(reference))?;
        manifest.ok_or_else(|| Error::Missing("not found in the registry".to_owned()))
    }

    /// The digest that a tag points at now. Some registries' headers give a wrong one.
    pub fn current(&self, tag: &str) -> Result<Option<Digest>> {
        Ok(self.fetch(tag)?.as_deref().map(Digest::of))
    }

    /// As imgutil decides it: any answer but a refused login will do, so the image need not exist.
    pub fn check_read(&self, reference: &Reference) -> Result<()> {
        let mut is_answered = false;
        let checked = self.retry(|attempt| {
            is_answered = false;
            let response = attempt.manifest(Method::HEAD, name_in(reference))?;
            is_answered = true;
            retry::successful(response).map(drop)
        });
        if is_answered { Ok(()) } else { checked }
    }

    /// [`Self::check_read`], and that an upload can be opened: a token says nothing of its rights.
    pub fn check_write(&self, reference: &Reference) -> Result<()> {
        let open = || self.retry(|attempt| attempt.open_upload().map(|it| drop(self.cancel(it))));
        let (readable, opened) = join(|| self.check_read(reference), open);
        readable.and(opened)
    }

    /// A manifest by tag or digest. Only a digest that we asked for is checked.
    fn fetch(&self, name: &str) -> Result<Option<Vec<u8>>> {
        self.retry(|attempt| {
            let response = attempt.manifest(Method::GET, name)?;
            if response.status == StatusCode::NOT_FOUND {
                return Ok(None);
            }
            let mut response = retry::successful(response)?;
            let bytes = response.bytes()?;
            // For a body that is no manifest at all, the header may give the better explanation.
            let claimed = || {
                let digest = Digest::parse(response.header("docker-content-digest")?);
                digest.filter(|it| *it != Digest::of(&bytes) && json::parse(&bytes, "").is_err())
            };
            if let Some(expected) = Digest::parse(name).or_else(claimed) {
                expected.check(Digest::of(&bytes), &response.request)?;
            }
            Ok(Some(bytes))
        })
    }
}

impl Attempt<'_> {
    fn manifest(&self, method: Method, name: &str) -> Result<Response> {
        let request = self.request(method, &format!("manifests/{name}"));
        self.send(
            &request.with("accept", media::accepted()),
            &self.repository.to_pull(),
        )
    }
}

fn name_in(reference: &Reference) -> &str {
    (reference.digest()).map_or(reference.tag_or_latest(), Digest::as_str)
}
