//! A blob from a registry as one stream, resumed wherever the connection breaks.

use std::io::{self, Read};
use std::time::Instant;

use super::repository::{Attempt, Registry};
use super::retry::{self, Backoff};
use crate::blob::{Blob, Remote, Repository};
use crate::digest::Digest;
use crate::error::{Error, Result};
use crate::net::http::{Method, Origin, Response, StatusCode};

/// Progress that earns a fresh set of attempts. It keeps their total in proportion to the size.
const PROGRESS: u64 = 1 << 20;

/// A blob's bytes, unchecked. [`Blob::open`] reads through this and checks them.
#[doc(hidden)]
pub struct Download {
    repository: Repository,
    origin: Option<Origin>,
    digest: Digest,
    size: u64,
    offset: u64,
    response: Option<Response>,
    backoff: Backoff,
    offset_at_first_failure: u64,
}

impl Remote for Registry {
    fn download(&self, repository: &Repository, blob: &Blob) -> Box<dyn Read + Send> {
        Box::new(Download::new(repository, blob))
    }
}

impl Download {
    /// Sends nothing before the first read.
    pub fn new(repository: &Repository, blob: &Blob) -> Self {
        Self {
            repository: repository.clone(),
            origin: None,
            digest: blob.digest.clone(),
            size: blob.size,
            offset: 0,
            response: None,
            backoff: Backoff::default(),
            offset_at_first_failure: 0,
        }
    }

    fn start(&self, origin: &Origin) -> Result<Response> {
        let repository = &self.repository;
        let attempt = Attempt {
            repository,
            origin: origin.clone(),
        };
        let mut request = attempt.request(Method::GET, &format!("blobs/{}", self.digest));
        if self.offset > 0 {
            request = request.with("range", format!("bytes={}-", self.offset));
        }
        let response = attempt.send(&request, &repository.to_pull())?;
        // The image is broken, and not the registry.
        if response.status == StatusCode::NOT_FOUND {
            return Err(Error::Missing(retry::unexpected(response).to_string()));
        }
        let mut response = retry::successful(response)?;
        if response.status != StatusCode::PARTIAL_CONTENT {
            io::copy(&mut response.by_ref().take(self.offset), &mut io::sink())
                .map_err(|error| response.broken(&error))?;
        }
        Ok(response)
    }

    fn attempt(&mut self, origin: &Origin, buffer: &mut [u8]) -> Result<usize> {
        let mut response = self
            .response
            .take()
            .map_or_else(|| self.start(origin), Ok)?;
        let result = match response.read(buffer) {
            // With no stated length, a cut connection looks like the end.
            Ok(0) if self.offset < self.size && response.length.is_none() => {
                Err(io::ErrorKind::UnexpectedEof.into())
            }
            Err(_) if self.offset >= self.size => Ok(0),
            result => result,
        };
        let count = result.map_err(|error| response.broken(&error))?;
        self.offset += count as u64;
        self.response = Some(response);
        Ok(count)
    }

    fn read_from(&mut self, origin: &Origin, buffer: &mut [u8]) -> Result<usize> {
        let since = Instant::now();
        loop {
            let error = match self.attempt(origin, buffer) {
                Ok(count) => return Ok(count),
                Err(error) => error,
            };
            if self.offset >= self.offset_at_first_failure + PROGRESS {
                self.offset_at_first_failure = self.offset;
                self.backoff = Backoff::default();
            }
            let (registry, name) = (self.repository.registry(), &self.repository.name);
            let gave_up = |error: &Error| registry.connection.gave_up(error, origin, name, since);
            self.backoff.wait(error).inspect_err(gave_up)?;
        }
    }
}

impl Read for Download {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if buffer.is_empty() {
            return Ok(0);
        }
        let connection = &self.repository.registry().connection;
        let origin = self.origin.take().map_or_else(|| connection.origin(), Ok)?;
        let count = self.read_from(&origin, buffer);
        self.origin = Some(origin);
        Ok(count?)
    }
}
