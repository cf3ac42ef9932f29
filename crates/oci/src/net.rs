//! HTTP, TLS and proxies, and which addresses may be followed.

pub(crate) mod address;
mod fetch;
pub(crate) mod http;
pub(crate) mod settings;
pub(crate) mod tls;
pub(crate) mod variables;

pub use self::fetch::{Fetched, fetch};
