//! An answer, and what may be quoted from it.

use std::io::{self, Read};

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::Value;
use ureq::BodyReader;
use ureq::http::{self, HeaderMap, StatusCode};

use super::failure::broken;
use super::url::{Url, form};
use crate::digest::Digest;
use crate::error::{Error, Result};
use crate::json;
use crate::limits;
use crate::net::settings::Names;

/// An unwanted body up to this size is read, so that its connection can serve again.
const WORTH_DRAINING: u64 = 64 << 10;
const LONGEST_REASON: usize = 300;

pub(crate) struct Response {
    pub(crate) status: StatusCode,
    pub(crate) headers: HeaderMap,
    pub(crate) url: Url,
    /// The request's name, for messages.
    pub(crate) request: String,
    pub(crate) length: Option<u64>,
    /// What the request carried, which the server's message may quote.
    secrets: Vec<String>,
    body: BodyReader<'static>,
    is_broken: bool,
    names: Names,
}

/// What a server said against a request.
pub(crate) struct Refusal {
    /// The status, and the server's own reason if that is known to hold no secret.
    pub(crate) text: String,
    /// The code of each error in the body, as the distribution specification has them.
    pub(crate) codes: Vec<String>,
    /// Whether it says that a blob is unknown, and the digests that it gives.
    pub(crate) unknown_blobs: Option<Vec<Digest>>,
}

impl Response {
    pub(super) fn new(
        request: String,
        url: Url,
        answer: http::Response<ureq::Body>,
        names: Names,
    ) -> Self {
        let (head, body) = answer.into_parts();
        Self {
            status: head.status,
            headers: head.headers,
            url,
            request,
            length: body.content_length(),
            secrets: Vec::new(),
            body: body.into_reader(),
            is_broken: false,
            names,
        }
    }

    /// Keeps a token or `user:password` in base64 out of messages, in each form it may return in.
    pub(crate) fn conceal(&mut self, secret: &str) {
        let pair = BASE64_STANDARD.decode(secret).unwrap_or_default();
        let pair = String::from_utf8_lossy(&pair);
        let password = pair.split_once(':').map(|(_, password)| password.trim());
        for secret in [secret].into_iter().chain(password) {
            let escaped = form(&[("", secret)]).split_off(1);
            self.secrets.extend([secret.to_owned(), escaped]);
        }
    }

    pub(crate) fn header(&self, name: &str) -> Option<&str> {
        str::from_utf8(self.headers.get(name)?.as_bytes()).ok()
    }

    pub(crate) fn location(&self) -> Option<Url> {
        self.url.join(self.header("location")?)
    }

    /// A body of bounded size. A break in it is worth another attempt.
    pub(crate) fn bytes(&mut self) -> Result<Vec<u8>> {
        let request = self.request.clone();
        limits::read(&mut *self, limits::MANIFEST, request).map_err(|error| match error {
            Error::Io { source, .. } => self.broken(&source),
            other => other,
        })
    }

    /// The error for a body that could not be read.
    pub(crate) fn broken(&self, cause: &io::Error) -> Error {
        broken(&self.request, cause, self.names)
    }

    pub(crate) fn refusal(&mut self) -> Refusal {
        let bytes = self.bytes().unwrap_or_default();
        let body = json::parse(&bytes, "").ok();
        let reason = match &body {
            Some(body) => reason(body),
            None => str::from_utf8(&bytes).ok().filter(|it| !it.contains('<')),
        };
        let is_secret =
            |text: &str| (self.secrets.iter()).any(|it| !it.is_empty() && text.contains(it));
        let reason = reason.filter(|it| !is_secret(it) && !it.trim().is_empty());
        Refusal {
            text: match reason {
                Some(reason) => format!("{} ({})", self.status, one_line(reason)),
                None => self.status.to_string(),
            },
            codes: body.as_ref().map(codes).unwrap_or_default(),
            unknown_blobs: body.as_ref().and_then(unknown_blobs),
        }
    }
}

/// Where the distribution specification, OAuth, Docker Hub and GitLab put it.
fn reason(body: &Value) -> Option<&str> {
    let others = ["error_description", "details", "message", "error"].map(|key| &body[key]);
    let mut places = [&body["errors"][0]["message"]].into_iter().chain(others);
    places.find_map(|place| place.as_str().filter(|it| !it.is_empty()))
}

fn codes(body: &Value) -> Vec<String> {
    let errors = body["errors"].as_array().into_iter().flatten();
    let code = |error: &Value| error["code"].as_str().unwrap_or_default().to_owned();
    errors.map(code).collect()
}

fn unknown_blobs(body: &Value) -> Option<Vec<Digest>> {
    let is_unknown = |error: &&Value| {
        error["code"]
            .as_str()
            .is_some_and(|it| it.ends_with("BLOB_UNKNOWN"))
    };
    let errors: Vec<_> = body["errors"]
        .as_array()?
        .iter()
        .filter(is_unknown)
        .collect();
    // The digest may be anywhere in the message or the detail.
    let text = json::encode(&errors);
    let digests = text
        .split("sha256:")
        .filter_map(|rest| Digest::from_hex(rest.get(..64)?));
    (!errors.is_empty()).then(|| digests.collect())
}

/// What another program said, as a message may quote it.
pub(crate) fn one_line(text: &str) -> String {
    let characters = text.trim().chars().take(LONGEST_REASON);
    (characters.map(|it| if it.is_control() { ' ' } else { it })).collect()
}

impl Read for Response {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        (self.body.read(buffer)).inspect_err(|_| self.is_broken = true)
    }
}

impl Drop for Response {
    fn drop(&mut self) {
        let is_short = (self.length).map_or(!self.status.is_success(), |it| it <= WORTH_DRAINING);
        if is_short && !self.is_broken {
            let _ = io::copy(&mut self.take(WORTH_DRAINING), &mut io::sink());
        }
    }
}
