//! Downloading a file from any web server.

use std::io::{self, Read};

use base64::prelude::{BASE64_STANDARD, Engine};

use super::http::{Client, HeaderValue, Method, Request, Response, Url, Waits, login_in};
use super::tls::tls_config;
use crate::error::{Error, Result};

/// The body of a successful answer. Reading it fails if it ends before its stated length.
pub struct Fetched(Response);

/// Sends a `GET`, through the environment's proxies and any redirects. A `USER:PASSWORD@` in the
/// URL goes to that server alone. Any status but a success is an error.
pub fn fetch(url: &str, user_agent: &str) -> Result<Fetched> {
    let unusable = || Error::malformed("the URL", "not an http or https URL with a host");
    let request = Request::new(Method::GET, Url::parse(url).ok_or_else(unusable)?);
    let authority = url.split(['/', '?', '#']).nth(2).unwrap_or_default();
    let pair = login_in(authority).map(|login| BASE64_STANDARD.encode(login.join(&b':')));
    let login = (pair.as_ref()).and_then(|it| HeaderValue::try_from(format!("Basic {it}")).ok());
    let client = Client::new(tls_config(None, None, true)?, Waits::default(), user_agent);
    let mut response = request.follow(|hop| {
        let is_named = request.url.origin.vouches_for(&hop.url.origin);
        client.send(hop, login.as_ref().filter(|_| is_named))
    })?;
    if response.status.is_success() {
        return Ok(Fetched(response));
    }
    if let Some(pair) = &pair {
        response.conceal(pair);
    }
    Err(Error::Registry {
        problem: response.refusal().text,
        request: response.request.clone(),
    })
}

impl Fetched {
    /// The value of a header, such as `last-modified`.
    pub fn header(&self, name: &str) -> Option<&str> {
        self.0.header(name)
    }
}

impl Read for Fetched {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        (self.0.read(buffer)).map_err(|cause| self.0.broken(&cause).into())
    }
}
