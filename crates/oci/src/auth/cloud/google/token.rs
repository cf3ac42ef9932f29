//! An access token of Google's.

use std::time::Duration;

use serde_json::Value;

use crate::auth::cloud::login::{required, seconds};

/// What Artifact Registry asks for. The account's roles decide what it opens.
pub(super) const SCOPE: &str = "https://www.googleapis.com/auth/cloud-platform";

pub(super) struct Token {
    pub(super) value: String,
    pub(super) life: Option<Duration>,
}

impl Token {
    pub(super) fn from_answer(answer: &Value) -> Result<Self, String> {
        Ok(Self {
            value: required(answer, "access_token")?.to_owned(),
            life: seconds(&answer["expires_in"]),
        })
    }
}

/// A field that a file of credentials must have.
pub(super) fn field<'a>(document: &'a Value, name: &str) -> Result<&'a str, String> {
    crate::auth::credential::word(document, name).ok_or_else(|| format!("it has no {name}"))
}
