//! A request, and following it through redirects.

use std::io::Read;
use std::time::Duration;

use ureq::http::Method;

use super::response::Response;
use super::url::Url;
use crate::error::{Error, Result};

const MOST_REDIRECTS: usize = 10;

#[derive(Clone)]
pub(crate) struct Request<'a> {
    pub(crate) method: Method,
    pub(crate) url: Url,
    pub(crate) body: Body<'a>,
    /// For messages. It has no login, and no query, which may be signed.
    pub(crate) name: String,
    /// For the first byte, if not the usual time.
    pub(crate) wait: Option<Duration>,
    pub(super) headers: Vec<(&'static str, String)>,
}

#[derive(Clone, Copy)]
pub(crate) enum Body<'a> {
    None,
    Bytes(&'a [u8]),
    /// So many bytes, or else chunks, opened anew for each hop. The reader must fail rather than
    /// end early.
    Stream(Option<u64>, &'a dyn Fn() -> Box<dyn Read + 'a>),
}

impl<'a> Request<'a> {
    pub(crate) fn new(method: Method, url: Url) -> Self {
        Self {
            name: format!("{method} {}{}", url.origin.authority(), url.path()),
            body: match method {
                Method::POST => Body::Bytes(b""),
                _ => Body::None,
            },
            method,
            url,
            wait: None,
            headers: Vec::new(),
        }
    }

    pub(crate) fn with(mut self, header: &'static str, value: impl Into<String>) -> Self {
        self.headers.push((header, value.into()));
        self
    }

    pub(crate) fn sending(mut self, media_type: &str, body: Body<'a>) -> Self {
        self.body = body;
        self.with("content-type", media_type)
    }

    pub(crate) fn only_reads(&self) -> bool {
        matches!(self.method, Method::GET | Method::HEAD)
    }

    /// Has `hop` send this request, and again wherever it is redirected.
    pub(crate) fn follow(
        &self,
        mut hop: impl FnMut(&Self) -> Result<Response>,
    ) -> Result<Response> {
        let failed = |problem: &str| Error::Registry {
            request: self.name.clone(),
            problem: problem.to_owned(),
        };
        let mut request = self.clone();
        for _ in 0..=MOST_REDIRECTS {
            let response = hop(&request)?;
            // A write keeps its method. Turned into a GET, it would seem to have succeeded.
            match response.status.as_u16() {
                301 | 302 | 307 | 308 => {}
                303 if self.only_reads() => {}
                _ => return Ok(response),
            }
            let location = response.location();
            request.url = location.ok_or_else(|| failed("a redirect with no usable location"))?;
            if request.url.origin.authority() != self.url.origin.authority() {
                request.name = format!("{}, sent on to {}", self.name, request.url.origin);
            }
        }
        Err(failed("too many redirects"))
    }
}
