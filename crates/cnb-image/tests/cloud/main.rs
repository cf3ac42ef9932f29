//! Logins from the clouds' identities, against mocks on loopback.

// A helper that fails should stop the test as plainly as the test itself would.
#![allow(clippy::unwrap_used)]

mod amazon;
mod azure;
mod copy;
mod google;
mod rules;
#[path = "../../../lifecycle/tests/cloud/support.rs"]
mod support;
