//! Reading manifests and moving tags.

use reqwest::blocking::Response;
use reqwest::header::{ACCEPT, CONTENT_TYPE};
use reqwest::{Method, StatusCode};

use super::Repository;
use super::retry::{self, retry};
use crate::blob::{Blob, Origin};
use crate::digest::Digest;
use crate::error::{Error, Result};
use crate::image::encode::Manifest;
use crate::image::media;
use crate::image::tree::{Store, Tree};
use crate::limits;
use crate::place::Reference;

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
    pub fn read(&self, reference: &Reference) -> Result<Tree> {
        let wanted = reference.digest().map(Digest::as_str);
        let manifest = self.fetch(wanted.unwrap_or(reference.tag_or_latest()))?;
        let manifest =
            manifest.ok_or_else(|| Error::Missing("not found in the registry".to_owned()))?;
        Tree::load(self, &manifest)
    }

    /// The digest that a tag points at now.
    pub fn current(&self, tag: &str) -> Result<Option<Digest>> {
        let Some((_, response)) = retry(|| self.ask(Method::HEAD, tag))? else {
            return Ok(None);
        };
        match claimed_digest(&response) {
            Some(digest) => Ok(Some(digest)),
            None => Ok(self.fetch(tag)?.as_deref().map(Digest::of)),
        }
    }

    pub fn tag(&self, tag: &str, manifest: &Manifest) -> Result<()> {
        self.put_manifest(tag, manifest).or_else(|error| {
            // The registry may have moved the tag although every answer was lost.
            match self.current(tag) {
                Ok(Some(now)) if now == manifest.blob.digest => Ok(()),
                _ => Err(error),
            }
        })
    }

    pub(super) fn put_manifest(&self, name: &str, manifest: &Manifest) -> Result<()> {
        let path = self.path(&format!("manifests/{name}"));
        let request = (self.connection).request(Method::PUT, &path, &[self.push_scope()])?;
        let bytes = manifest.blob.read(limits::MANIFEST, "manifest")?;
        retry(|| {
            let response = self.connection.send(&request, |builder| {
                let builder = builder.header(CONTENT_TYPE, manifest.media_type);
                Ok(builder.body(bytes.clone()))
            })?;
            retry::successful(&request.name, response).map(drop)
        })
    }

    /// A manifest by tag or digest, checked against that digest and the one the registry claims.
    fn fetch(&self, name: &str) -> Result<Option<Vec<u8>>> {
        retry(|| {
            let Some((request, response)) = self.ask(Method::GET, name)? else {
                return Ok(None);
            };
            let expected = Digest::parse(name).or(claimed_digest(&response));
            let bytes = retry::body(&request, response)?;
            if let Some(expected) = expected {
                expected.check(Digest::of(&bytes), request)?;
            }
            Ok(Some(bytes))
        })
    }

    fn ask(&self, method: Method, name: &str) -> Result<Option<(String, Response)>> {
        let path = self.path(&format!("manifests/{name}"));
        let request = (self.connection).request(method, &path, &[self.pull_scope()])?;
        let response =
            (self.connection).send(&request, |it| Ok(it.header(ACCEPT, media::accepted())))?;
        if response.status() == StatusCode::NOT_FOUND {
            return Ok(None);
        }
        let response = retry::successful(&request.name, response)?;
        Ok(Some((request.name, response)))
    }
}

fn claimed_digest(response: &Response) -> Option<Digest> {
    let header = response.headers().get("docker-content-digest")?;
    Digest::parse(header.to_str().ok()?)
}
