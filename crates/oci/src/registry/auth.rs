//! Answering a registry's challenges.

mod authorizer;
mod challenge;
mod plain_http;
mod token;
mod token_cache;

pub(super) use self::authorizer::{Access, Authorizer};
pub(super) use self::challenge::Challenge;
pub(super) use self::plain_http::Insecure;
