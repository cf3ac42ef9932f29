//! The requests that find, mount and upload one blob.

use std::sync::mpsc::{Receiver, channel};
use std::thread;

use super::auth::Access;
use super::known_blobs::Evidence;
use super::repository::Attempt;
use super::retry::{self, Backoff};
use super::source::Source;
use crate::blob::{Blob, Repository};
use crate::digest::Digest;
use crate::error::{Error, Result};
use crate::net::http::{Body, Method, Request, Response, StatusCode, Url};

/// A busy registry gets this many chances to mount a blob before it is copied instead.
const MOUNT_ATTEMPTS: usize = 3;
pub(super) const OCTETS: &str = "application/octet-stream";

pub(super) enum Mount {
    Done,
    /// Declined, perhaps with an upload opened in its place.
    Declined(Option<Url>),
}

pub(super) enum Presence {
    Here,
    Absent,
    /// The registry's copy has another length. It has been marked.
    Damaged,
    /// The answer was neither yes nor no.
    Unknown(Error),
}

impl Repository {
    /// Whether the blob need not be sent. A damaged copy is an error, since no upload replaces it.
    pub(super) fn has(&self, blob: &Blob) -> Result<bool> {
        let presence = self.ask_for(&blob.digest, Some(blob.size), &self.to_push())?;
        self.check_undamaged(&blob.digest)?;
        Ok(matches!(presence, Presence::Here))
    }

    pub(super) fn ask_for(
        &self,
        digest: &Digest,
        size: Option<u64>,
        access: &Access,
    ) -> Result<Presence> {
        let is_other_length = |response: &Response| {
            let length = response
                .header("content-length")
                .and_then(|it| it.parse::<u64>().ok());
            let both = length.zip(size.filter(|size| *size > 0));
            response.status == StatusCode::OK
                && response.header("content-encoding").is_none()
                && both.is_some_and(|(length, size)| length != size)
        };
        let presence = self.retry(|attempt| {
            let ask = |method| match attempt
                .send(&attempt.request(method, &format!("blobs/{digest}")), access)?
            {
                response if retry::is_transient(response.status) => {
                    Err(retry::unexpected(response))
                }
                response => Ok(response),
            };
            let response = ask(Method::HEAD)?;
            Ok(match response.status {
                // A proxy may give a HEAD any length, so a GET must agree.
                _ if is_other_length(&response) && is_other_length(&ask(Method::GET)?) => {
                    Presence::Damaged
                }
                StatusCode::OK => Presence::Here,
                StatusCode::NOT_FOUND => Presence::Absent,
                _ => Presence::Unknown(retry::unexpected(response)),
            })
        })?;
        match presence {
            Presence::Here => self.note(digest, Evidence::Reported),
            Presence::Damaged => self.registry().known_blobs.mark_damaged(digest),
            Presence::Absent | Presence::Unknown(_) => {}
        }
        Ok(presence)
    }

    fn note(&self, digest: &Digest, evidence: Evidence) {
        self.registry()
            .known_blobs
            .note(&self.name, digest, evidence);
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
                        self.note(digest, Evidence::Reported);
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

    /// Gives back an upload that is not needed. As in Go, nobody minds a failure. The channel
    /// closes when it is done.
    pub(super) fn cancel(&self, location: Url) -> Receiver<()> {
        let (repository, (under_way, done)) = (self.clone(), channel());
        let counted = self.registry().cancellations.begin();
        let _ = thread::Builder::new().spawn(move || {
            let request = Request::new(Method::DELETE, location);
            let _ = repository
                .once()
                .and_then(|attempt| attempt.send(&request, &repository.to_push()));
            drop((under_way, counted));
        });
        done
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
    pub(super) fn put(
        &self,
        blob: &Blob,
        location: Url,
        progress: &dyn Fn(u64),
    ) -> Result<Result<()>> {
        let is_own_work = self
            .repository
            .registry()
            .connection
            .workload
            .is_one_image();
        let source = Source::new(blob, is_own_work, progress);
        let open = || source.rewound();
        let url = location.with_query(&[("digest", blob.digest.as_str())]);
        let request = Request::new(Method::PUT, url);
        let request = request.sending(OCTETS, Body::Stream(Some(blob.size), &open));
        let response = self.send(&request, &self.repository.to_push());
        if let Some(error) = source.take_failure() {
            return Ok(Err(error));
        }
        match response? {
            // The upload has expired, or was opened on another replica. A new one may work.
            response if response.status == StatusCode::NOT_FOUND => Err(Error::Transient {
                request: request.name,
                problem: "the transfer broke: the registry lost the upload".to_owned(),
                retry_after: None,
            }),
            response => {
                retry::successful(response)?;
                self.repository.note(&blob.digest, Evidence::Received);
                Ok(Ok(()))
            }
        }
    }

    /// Finishes an upload that has its bytes.
    pub(super) fn commit(&self, digest: &Digest, location: Url) -> Result<()> {
        let url = location.with_query(&[("digest", digest.as_str())]);
        let request = Request::new(Method::PUT, url).sending(OCTETS, Body::Bytes(b""));
        retry::successful(self.send(&request, &self.repository.to_push())?).map(drop)
    }
}
