//! Getting blobs into a repository: kept, found, mounted or, failing those, copied.

use std::collections::HashSet;
use std::io::{self, BufReader, Read};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use reqwest::blocking::{Body, Response};
use reqwest::header::{CONTENT_LENGTH, CONTENT_TYPE, LOCATION};
use reqwest::{Method, StatusCode};

use super::Repository;
use super::connection::IDLE_TIMEOUT;
use super::retry::{self, Backoff, retry};
use crate::blob::{Blob, CHUNK, Origin};
use crate::error::{Error, Result};
use crate::image::encode::Encoded;
use crate::memo::lock;

/// Bytes a second. An upload has one deadline, so that has to grow with its size.
const SLOWEST_UPLOAD: u64 = 50_000;
const LONGEST_UPLOAD: Duration = Duration::from_hours(24);
/// A busy registry gets this many chances to mount a blob before it is copied instead.
const MOUNT_ATTEMPTS: usize = 3;

enum Mount {
    Done,
    /// Declined, perhaps with an upload opened in its place.
    Declined(Option<String>),
}

impl Repository {
    /// Writes everything that the root manifest refers to.
    pub fn upload(&self, image: &Encoded) -> Result<()> {
        let mut seen = HashSet::new();
        for blob in image.blobs.iter().filter(|blob| seen.insert(&blob.digest)) {
            self.provide(blob)?;
        }
        (image.children.iter())
            .try_for_each(|child| self.put_manifest(child.blob.digest.as_str(), child))
    }

    fn provide(&self, blob: &Blob) -> Result<()> {
        let neighbour = match &blob.origin {
            Origin::Registry(from) if Arc::ptr_eq(&from.connection, &self.connection) => Some(from),
            _ => None,
        };
        if neighbour.is_some_and(|from| from.name == self.name) || retry(|| self.has(blob))? {
            return Ok(());
        }
        let mut opened = match neighbour.map(|from| self.mount(blob, from)) {
            Some(Mount::Done) => return Ok(()),
            Some(Mount::Declined(opened)) => opened,
            None => None,
        };
        // A source that has failed has had its own attempts, so its error ends this loop too.
        retry(|| {
            let location = opened.take().map_or_else(|| self.open_upload(), Ok)?;
            self.put(blob, &location)
        })?
    }

    fn has(&self, blob: &Blob) -> Result<bool> {
        let path = self.path(&format!("blobs/{}", blob.digest));
        let request = (self.connection).request(Method::HEAD, &path, &[self.push_scope()])?;
        Ok(self.connection.send(&request, Ok)?.status() == StatusCode::OK)
    }

    fn mount(&self, blob: &Blob, from: &Self) -> Mount {
        let query = format!("?mount={}&from={}", blob.digest, from.name);
        let scopes = [self.push_scope(), from.pull_scope()];
        let mut backoff = Backoff::default();
        for attempt in 1..=MOUNT_ATTEMPTS {
            match self.post(&query, &scopes) {
                Ok(response) if response.status() == StatusCode::CREATED => return Mount::Done,
                Ok(response) => return Mount::Declined(location(&response)),
                Err(error) => {
                    if attempt == MOUNT_ATTEMPTS || backoff.wait(error).is_err() {
                        break;
                    }
                }
            }
        }
        Mount::Declined(None)
    }

    fn open_upload(&self) -> Result<String> {
        location(&self.post("", &[self.push_scope()])?)
            .ok_or_else(|| Error::malformed(&self.name, "the registry gave no upload location"))
    }

    fn post(&self, query: &str, scopes: &[String]) -> Result<Response> {
        let path = self.path(&format!("blobs/uploads/{query}"));
        let request = self.connection.request(Method::POST, &path, scopes)?;
        let response = (self.connection).send(&request, |it| Ok(it.header(CONTENT_LENGTH, 0)))?;
        retry::successful(&request.name, response)
    }

    /// The outer error is the destination's and the inner one the source's.
    fn put(&self, blob: &Blob, location: &str) -> Result<Result<()>> {
        let mut request = (self.connection).request(Method::PUT, location, &[self.push_scope()])?;
        (request.url.query_pairs_mut()).append_pair("digest", blob.digest.as_str());
        let allowed = Duration::from_secs(blob.size / SLOWEST_UPLOAD).min(LONGEST_UPLOAD);
        let failure = Arc::new(Mutex::new(None));
        let response = self.connection.send(&request, |builder| {
            let reader = Watched {
                reader: BufReader::with_capacity(CHUNK, blob.open()?),
                failure: Arc::clone(&failure),
            };
            Ok(builder
                .header(CONTENT_TYPE, "application/octet-stream")
                .timeout(IDLE_TIMEOUT + allowed)
                .body(Body::sized(reader, blob.size)))
        });
        if let Some(error) = lock(&failure).take() {
            return Ok(Err(error));
        }
        let response = response?;
        if response.status() == StatusCode::NOT_FOUND {
            // The upload has expired, or was opened on another replica. A new one may work.
            let lost = io::Error::other("the registry lost the upload");
            return Err(retry::broken(&request.name, &lost));
        }
        retry::successful(&request.name, response).map(|_| Ok(()))
    }
}

fn location(response: &Response) -> Option<String> {
    let location = response.headers().get(LOCATION)?.to_str().ok()?;
    Some(response.url().join(location).ok()?.into())
}

/// Keeps the source's error, which the HTTP client would report as a failure of its own.
struct Watched<R> {
    reader: R,
    failure: Arc<Mutex<Option<Error>>>,
}

impl<R: Read> Read for Watched<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.reader.read(buffer).map_err(|error| {
            *lock(&self.failure) = Some(Error::io("the source", error));
            io::Error::other("the source failed")
        })
    }
}
