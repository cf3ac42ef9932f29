//! Azure Container Registry, by the rules of `docker-credential-acr-env`: a token of Microsoft
//! Entra is exchanged at the registry for a refresh token.

mod clouds;
mod identity;

use std::path::Path;
use std::time::Duration;

use base64::prelude::{BASE64_STANDARD, BASE64_URL_SAFE_NO_PAD, Engine};

use self::clouds::{Endpoints, Overrides};
use self::identity::Identity;
use super::call::{Call, endpoint};
use super::environment::Environment;
use super::login::{self, Login};
use super::provider::Provider;
use super::session::Session;
use crate::auth::credential::Credential;
use crate::json;
use crate::reference::without_port;

/// The user whose password is a refresh token.
const TOKEN_USER: &str = "00000000-0000-0000-0000-000000000000";

pub(super) struct Azure {
    identity: Identity,
    overrides: Overrides,
    tenant: Option<String>,
}

pub(super) fn owns(name: &str) -> bool {
    Endpoints::of_registry(name).is_some()
}

impl Azure {
    pub(super) fn read(environment: &Environment) -> Result<Self, String> {
        Ok(Self {
            identity: Identity::choose(environment)?,
            overrides: Overrides::read(environment)?,
            tenant: environment.text(identity::TENANT),
        })
    }
}

impl Provider for Azure {
    fn source(&self) -> String {
        self.identity.name.to_owned()
    }

    fn token_file(&self) -> Option<&Path> {
        self.identity.token_file()
    }

    fn log_in(&self, host: &str, session: &mut Session) -> Result<Login, String> {
        let usual =
            Endpoints::of_registry(without_port(host)).ok_or("not a registry of Azure's")?;
        let access_token = self.identity.token(&self.overrides.over(usual), session)?;
        let mut fields = vec![
            ("grant_type", "access_token"),
            ("service", host),
            ("access_token", session.conceal(&access_token)),
        ];
        fields.extend(self.tenant.as_deref().map(|tenant| ("tenant", tenant)));
        // Even if the registry is named as insecure, since this token opens far more than it.
        let url = endpoint("the registry", &format!("https://{host}/oauth2/exchange"))?;
        let answer = session.json(&Call::form(url, &fields))?;
        let token = login::required(&answer, "refresh_token")?;
        Ok(Login {
            credential: Credential {
                basic: Some(BASE64_STANDARD.encode(format!("{TOKEN_USER}:{token}"))),
                identity: Some(token.to_owned()),
                bearer: None,
            },
            life: life_of(token),
        })
    }
}

/// The answer does not say, but the token is a JWT.
fn life_of(token: &str) -> Option<Duration> {
    let claims = token.split('.').nth(1)?.trim_end_matches('=');
    let claims = json::parse(&BASE64_URL_SAFE_NO_PAD.decode(claims).ok()?, "").ok()?;
    login::until(&claims["exp"])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_refresh_token_lasts_as_long_as_it_claims() {
        let claims = format!(r#"{{"exp": {}}}"#, login::unix_time().as_secs() + 10_800);
        let token = format!("head.{}.signature", BASE64_URL_SAFE_NO_PAD.encode(claims));
        assert!((7200..=10_800).contains(&life_of(&token).unwrap().as_secs()));
        assert_eq!(life_of("opaque"), None);
    }
}
