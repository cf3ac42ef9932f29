//! An access key, with which requests to Amazon are signed.

use serde_json::Value;

use crate::auth::cloud::login::required;
use crate::auth::cloud::session::Session;
use crate::auth::credential::word;

#[derive(Clone)]
pub(super) struct Keys {
    pub(super) id: String,
    pub(super) secret: String,
    pub(super) session_token: Option<String>,
}

impl Keys {
    /// As the container's endpoint and the instance's service give them.
    pub(super) fn from_answer(answer: &Value) -> Result<Self, String> {
        Ok(Self {
            id: required(answer, "AccessKeyId")?.to_owned(),
            secret: required(answer, "SecretAccessKey")?.to_owned(),
            session_token: word(answer, "Token").map(str::to_owned),
        })
    }

    pub(super) fn conceal_in(&self, session: &mut Session) {
        for secret in [&self.secret].into_iter().chain(&self.session_token) {
            session.conceal(secret);
        }
    }
}
