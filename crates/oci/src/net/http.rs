//! HTTP over ureq, one hop at a time: whoever follows a redirect decides what the next hop gets.

mod client;
mod dialer;
mod failure;
mod no_lookup;
mod proxy;
mod request;
mod response;
mod socket;
mod transport;
mod tunnel;
mod url;
mod waits;

pub(crate) use ureq::http::{HeaderValue, Method, StatusCode};

pub(crate) use self::client::Client;
pub(crate) use self::request::{Body, Request};
pub(crate) use self::response::{Refusal, Response, one_line};
pub(crate) use self::url::{Origin, Url, form, login_in};
pub(crate) use self::waits::Waits;
