//! The endpoint that gives a container its keys: ECS's, or the agent of EKS Pod Identity.

use std::path::PathBuf;
use std::sync::Arc;

use rustls::ClientConfig;

use super::keys::Keys;
use crate::auth::cloud::call::{Call, endpoint};
use crate::auth::cloud::environment::Environment;
use crate::auth::cloud::session::Session;
use crate::net::http::Url;

const RELATIVE: &str = "AWS_CONTAINER_CREDENTIALS_RELATIVE_URI";
const FULL: &str = "AWS_CONTAINER_CREDENTIALS_FULL_URI";
const ECS: &str = "http://169.254.170.2";

pub(super) struct Container {
    /// The one that names the endpoint.
    pub(super) variable: &'static str,
    pub(super) token_file: Option<PathBuf>,
    token: Option<String>,
    url: Url,
}

impl Container {
    pub(super) fn read(environment: &Environment) -> Result<Option<Self>, String> {
        let (variable, url) = match (environment.text(RELATIVE), environment.text(FULL)) {
            (Some(path), _) => (RELATIVE, format!("{ECS}/{}", path.trim_start_matches('/'))),
            (None, Some(url)) => (FULL, url),
            (None, None) => return Ok(None),
        };
        Ok(Some(Self {
            variable,
            token_file: environment.path("AWS_CONTAINER_AUTHORIZATION_TOKEN_FILE"),
            token: environment.text("AWS_CONTAINER_AUTHORIZATION_TOKEN"),
            url: endpoint(variable, &url)?,
        }))
    }

    pub(super) fn keys(
        &self,
        tls: Option<&Arc<ClientConfig>>,
        session: &mut Session,
    ) -> Result<Keys, String> {
        let token = match &self.token_file {
            Some(file) => Some(session.token_from(file)?),
            None => self.token.clone(),
        };
        let mut call = Call::get(self.url.clone()).with("accept", "application/json");
        if let Some(token) = &token {
            call = call.with("authorization", session.conceal(token));
        }
        Keys::from_answer(&session.json(&call.trusting(tls))?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_relative_uri_comes_first_and_cannot_leave_ecss_address() {
        for (path, expected) in [("/v2/x?a=b", "/v2/x?a=b"), ("@a.test/x", "/@a.test/x")] {
            let environment = Environment::of(&format!("{RELATIVE}={path} {FULL}=https://a.test"));
            let url = Container::read(&environment).unwrap().unwrap().url;
            assert_eq!(url.to_uri(), format!("http://169.254.170.2{expected}"));
        }
    }
}
