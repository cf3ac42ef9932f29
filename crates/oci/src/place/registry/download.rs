//! A blob from a registry as one stream, resumed wherever the connection breaks.

use std::io::{self, Read};

use reqwest::blocking::Response;
use reqwest::header::RANGE;
use reqwest::{Method, StatusCode};

use super::Repository;
use super::retry::{self, Backoff};
use crate::blob::Blob;
use crate::error::Result;

/// Progress that earns a fresh set of attempts. It keeps their total in proportion to the size.
const PROGRESS: u64 = 1 << 20;

pub struct Download {
    repository: Repository,
    path: String,
    size: u64,
    offset: u64,
    response: Option<Response>,
    backoff: Backoff,
    offset_at_first_failure: u64,
}

impl Download {
    pub fn new(repository: &Repository, blob: &Blob) -> Self {
        Self {
            repository: repository.clone(),
            path: repository.path(&format!("blobs/{}", blob.digest)),
            size: blob.size,
            offset: 0,
            response: None,
            backoff: Backoff::default(),
            offset_at_first_failure: 0,
        }
    }

    fn start(&self) -> Result<Response> {
        let connection = &self.repository.connection;
        let request =
            connection.request(Method::GET, &self.path, &[self.repository.pull_scope()])?;
        let response = connection.send(&request, |builder| match self.offset {
            0 => Ok(builder),
            offset => Ok(builder.header(RANGE, format!("bytes={offset}-"))),
        })?;
        let mut response = retry::successful(&request.name, response)?;
        if response.status() != StatusCode::PARTIAL_CONTENT {
            io::copy(&mut response.by_ref().take(self.offset), &mut io::sink())
                .map_err(|error| retry::broken(&request.name, &error))?;
        }
        Ok(response)
    }

    fn attempt(&mut self, buffer: &mut [u8]) -> Result<usize> {
        let mut response = self.response.take().map_or_else(|| self.start(), Ok)?;
        let result = match response.read(buffer) {
            // With no stated length, a cut connection looks like the end.
            Ok(0) if self.offset < self.size && response.content_length().is_none() => {
                Err(io::ErrorKind::UnexpectedEof.into())
            }
            Err(_) if self.offset >= self.size => Ok(0),
            result => result,
        };
        let count = result.map_err(|error| retry::broken(&format!("GET {}", self.path), &error))?;
        self.offset += count as u64;
        self.response = Some(response);
        Ok(count)
    }
}

impl Read for Download {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let error = match self.attempt(buffer) {
                Ok(count) => return Ok(count),
                Err(error) => error,
            };
            if self.offset >= self.offset_at_first_failure + PROGRESS {
                self.offset_at_first_failure = self.offset;
                self.backoff = Backoff::default();
            }
            self.backoff.wait(error)?;
        }
    }
}
