//! Builds that log in with a cloud's identity, against mocks on loopback.

// A helper that fails should stop the test as plainly as the test itself would.
#![allow(clippy::unwrap_used)]

mod build;
mod renewal;
mod support;
