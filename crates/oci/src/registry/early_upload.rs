//! An upload whose bytes are sent before it is certain that they are wanted.

use std::cell::{Cell, RefCell};
use std::io::{self, Read};
use std::time::Duration;

use super::retry;
use super::upload::OCTETS;
use crate::blob::{Blob, Repository};
use crate::digest::{Digest, Hashing};
use crate::error::{Error, Result};
use crate::net::http::{Body, Method, Request, Url};
use crate::verify::wrong_size;

const CANCEL_WAIT: Duration = Duration::from_secs(2);
/// Sending a blob up to this size takes no longer than asking whether it is needed.
const SMALL: u64 = 256 << 10;

/// An open upload. The registry shows nobody its bytes until [`Repository::complete`]. Dropping it
/// cancels it, and waits up to two seconds for that.
pub struct Upload {
    repository: Repository,
    location: Option<Url>,
    content: Content,
}

#[derive(PartialEq)]
enum Content {
    Empty,
    Whole(Digest),
    /// This many bytes, for which the sender answers.
    Unhashed(u64),
    Unknown,
}

impl Content {
    fn is(&self, blob: &Blob) -> bool {
        match self {
            Self::Whole(digest) => *digest == blob.digest,
            Self::Unhashed(size) => *size == blob.size,
            Self::Empty | Self::Unknown => false,
        }
    }
}

impl Repository {
    /// Opens an upload, in one attempt.
    pub fn start_upload(&self) -> Result<Upload> {
        Ok(Upload {
            location: Some(self.once()?.open_upload()?),
            repository: self.clone(),
            content: Content::Empty,
        })
    }

    /// As [`Self::provide_with`], but finishes `upload` if it holds the blob's bytes, or fills it
    /// if it holds none. If it holds others, has lapsed or is refused, the blob is sent anew.
    pub fn complete(
        &self,
        mut upload: Upload,
        blob: &Blob,
        progress: &dyn Fn(u64),
    ) -> Result<Blob> {
        self.place(blob, |from| {
            let is_ours = upload.repository.is_same(self);
            let location = upload.location.clone().filter(|_| is_ours);
            let finished = match (&upload.content, location) {
                (content, Some(location)) if content.is(blob) => self
                    .once()
                    .and_then(|attempt| attempt.commit(&blob.digest, location))
                    .is_ok(),
                (Content::Empty, Some(location))
                    if blob.size <= SMALL || (from.is_none() && !self.has(blob)?) =>
                {
                    matches!(
                        self.once()
                            .and_then(|attempt| attempt.put(blob, location, progress)),
                        Ok(Ok(()))
                    )
                }
                _ => false,
            };
            if !finished {
                return self.transfer(blob, from, progress);
            }
            upload.location = None;
            Ok(())
        })
    }
}

impl Upload {
    /// Sends all of a blob, in one attempt. Without a `size`, `bytes` may still be in the making.
    /// An error from `bytes` breaks the request off.
    ///
    /// This is one `PATCH` with no range, as Docker and go-containerregistry send it. Artifact
    /// Registry takes no second one, and ECR no small ones.
    pub fn send(&mut self, bytes: &mut dyn Read, size: Option<u64>) -> Result<()> {
        let mut bytes = Hashing::new(bytes);
        self.send_unhashed(&mut bytes, size)?;
        self.content = Content::Whole(bytes.digest());
        Ok(())
    }

    /// As [`Self::send`], for a caller that hashes these very bytes itself, and completes the
    /// upload with that digest.
    pub fn send_unhashed(&mut self, bytes: &mut dyn Read, size: Option<u64>) -> Result<()> {
        let was_empty = std::mem::replace(&mut self.content, Content::Unknown) == Content::Empty;
        let Some(location) = self.location.clone().filter(|_| was_empty) else {
            return Err(Error::Refused("an upload takes bytes once".to_owned()));
        };
        let stream = Stream {
            bytes: RefCell::new(bytes),
            sent: Cell::default(),
            size,
            failure: Cell::default(),
        };
        let open = || stream.open();
        let request =
            Request::new(Method::PATCH, location).sending(OCTETS, Body::Stream(size, &open));
        let repository = &self.repository;
        let response = repository
            .once()
            .and_then(|attempt| attempt.send(&request, &repository.to_push()));
        if let Some(error) = stream.failure.take() {
            return Err(error);
        }
        let response = retry::successful(response?)?;
        self.location = response.location().or(Some(request.url));
        self.content = Content::Unhashed(stream.sent.get());
        Ok(())
    }
}

impl Drop for Upload {
    fn drop(&mut self) {
        if let Some(location) = self.location.take() {
            let _ = self.repository.cancel(location).recv_timeout(CANCEL_WAIT);
        }
    }
}

/// A body that can be read once. It keeps its own error, which ureq would report as the connection's.
struct Stream<R> {
    bytes: RefCell<R>,
    sent: Cell<u64>,
    size: Option<u64>,
    failure: Cell<Option<Error>>,
}

impl<R: Read> Stream<R> {
    fn open(&self) -> Box<dyn Read + '_> {
        if self.sent.get() > 0 {
            let problem = "the registry wants the upload again from its start";
            self.failure.set(Some(Error::Refused(problem.to_owned())));
        }
        Box::new(self)
    }

    fn next(&self, buffer: &mut [u8]) -> Result<usize> {
        if let Some(error) = self.failure.take() {
            return Err(error);
        }
        let mut bytes = self.bytes.borrow_mut();
        let count = bytes
            .read(buffer)
            .map_err(|it| Error::io("the source", it))?;
        let sent = self.sent.get() + count as u64;
        self.sent.set(sent);
        match self.size {
            Some(size) if sent > size || (count == 0 && sent < size) => {
                Err(wrong_size("the source", size, sent))
            }
            _ => Ok(count),
        }
    }
}

impl<R: Read> Read for &Stream<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.next(buffer).map_err(|error| {
            self.failure.set(Some(error));
            io::Error::other("the source failed")
        })
    }
}
