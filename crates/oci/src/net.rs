//! HTTP, TLS and proxies.

pub(crate) mod http;
pub(crate) mod no_lookup;
pub(crate) mod tls;
pub(crate) mod variables;
