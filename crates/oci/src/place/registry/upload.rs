//! The requests that find, mount and upload one blob.

use std::cell::{Cell, RefCell};
use std::io::{self, Read};
use std::thread;

use super::http::{Body, Method, Request, StatusCode, Url, broken};
use super::login::Access;
use super::repository::{Attempt, Repository};
use super::retry::{self, Backoff};
use crate::blob::{Blob, Origin};
use crate::digest::{Digest, wrong_size};
use crate::error::{Error, Result};

/// A busy registry gets this many chances to mount a blob before it is copied instead.
const MOUNT_ATTEMPTS: usize = 3;

pub(super) enum Mount {
    Done,
    /// Declined, perhaps with an upload opened in its place.
    Declined(Option<Url>),
}

impl Repository {
    pub(super) fn has(&self, digest: &Digest, access: &Access) -> Result<bool> {
        self.retry(|attempt| {
            let request = attempt.request(Method::HEAD, &format!("blobs/{digest}"));
            match attempt.send(&request, access)? {
                response if retry::is_transient(response.status) => {
                    Err(retry::unexpected(response))
                }
                response => Ok(response.status == StatusCode::OK),
            }
        })
    }

    pub(super) fn mount(&self, digest: &Digest, from: &str) -> Result<Mount> {
        let mut access = self.to_push();
        access.scopes.push(format!("repository:{from}:pull"));
        self.retry(|attempt| {
            let path = format!("blobs/uploads/?mount={digest}&from={from}");
            let request = attempt.request(Method::POST, &path);
            let mut backoff = Backoff::default();
            for left in (0..MOUNT_ATTEMPTS).rev() {
                match attempt.send(&request, &access).and_then(retry::successful) {
                    Ok(response) if response.status == StatusCode::CREATED => {
                        return Ok(Mount::Done);
                    }
                    Ok(response) => return Ok(Mount::Declined(response.location())),
                    Err(error) => {
                        if left == 0 || backoff.wait(error).is_err() {
                            break;
                        }
                    }
                }
            }
            Ok(Mount::Declined(None))
        })
    }

    /// Gives back an upload that is not needed. As in Go, nobody waits for that or minds a failure.
    pub(super) fn cancel(&self, location: Url) {
        let repository = self.clone();
        let request = move |attempt: &Attempt| {
            let request = Request::new(Method::DELETE, location.clone());
            let _ = attempt.send(&request, &attempt.repository.to_push());
            Ok(())
        };
        let _ = thread::Builder::new().spawn(move || repository.retry(request));
    }

    pub(super) fn send_blob(
        &self,
        blob: &Blob,
        mut opened: Option<Url>,
        progress: &dyn Fn(u64),
    ) -> Result<()> {
        // A source that has failed has had its own attempts, so its error ends this loop too.
        self.retry(|attempt| {
            let location = opened.take().map_or_else(|| attempt.open_upload(), Ok)?;
            attempt.put(blob, location, progress)
        })?
    }
}

impl Attempt<'_> {
    pub(super) fn open_upload(&self) -> Result<Url> {
        let request = self.request(Method::POST, "blobs/uploads/");
        let response = retry::successful(self.send(&request, &self.repository.to_push())?)?;
        response.location().ok_or_else(|| Error::Registry {
            request: request.name,
            problem: "the registry gave no upload location".to_owned(),
        })
    }

    /// The outer error is the destination's and the inner one the source's.
    fn put(&self, blob: &Blob, location: Url, progress: &dyn Fn(u64)) -> Result<Result<()>> {
        let source = Source {
            blob,
            is_own_work: self.repository.registry.connection.program.has_one_image(),
            progress,
            failure: Cell::default(),
            reader: RefCell::default(),
            sent: Cell::default(),
        };
        let open = || source.rewound();
        let url = location.with_query(&[("digest", blob.digest.as_str())]);
        let request = Request::new(Method::PUT, url);
        let request = request.sending("application/octet-stream", Body::Stream(blob.size, &open));
        let response = self.send(&request, &self.repository.to_push());
        if let Some(error) = source.failure.take() {
            return Ok(Err(error));
        }
        match response? {
            // The upload has expired, or was opened on another replica. A new one may work.
            response if response.status == StatusCode::NOT_FOUND => {
                let lost = io::Error::other("the registry lost the upload");
                Err(broken(&request.name, &lost))
            }
            response => retry::successful(response).map(|_| Ok(())),
        }
    }
}

/// A blob as a body. It keeps its own error, which ureq would report as the connection's.
struct Source<'a> {
    blob: &'a Blob,
    /// Whether a blob in memory or in a nameless file is one that this process has just hashed.
    is_own_work: bool,
    progress: &'a dyn Fn(u64),
    failure: Cell<Option<Error>>,
    reader: RefCell<Option<Box<dyn Read>>>,
    sent: Cell<u64>,
}

impl Source<'_> {
    fn rewound(&self) -> Box<dyn Read + '_> {
        self.reader.take();
        self.sent.set(0);
        Box::new(self)
    }

    fn open(&self) -> Result<Box<dyn Read>> {
        Ok(match &self.blob.origin {
            // The registry hashes what it gets, so doing it again here would only cost time.
            Origin::Memory(bytes) if self.is_own_work => Box::new(io::Cursor::new(bytes.clone())),
            Origin::Section(section) if self.is_own_work => Box::new(section.clone()),
            _ => Box::new(self.blob.open()?),
        })
    }

    fn next(&self, buffer: &mut [u8]) -> Result<usize> {
        let mut reader = self.reader.take().map_or_else(|| self.open(), Ok)?;
        let count = (reader.read(buffer)).map_err(|error| Error::io("the source", error))?;
        self.reader.replace(Some(reader));
        let (sent, size) = (self.sent.get() + count as u64, self.blob.size);
        if sent > size || (count == 0 && sent < size) {
            return Err(wrong_size(
                format_args!("blob {}", self.blob.digest),
                size,
                sent,
            ));
        }
        self.sent.set(sent);
        (self.progress)(sent);
        Ok(count)
    }
}

impl Read for &Source<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.next(buffer).map_err(|error| {
            self.failure.set(Some(error));
            io::Error::other("the source failed")
        })
    }
}
