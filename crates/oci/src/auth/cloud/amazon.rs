//! Elastic Container Registry, by the rules of `amazon-ecr-credential-helper` and Go's SDK.

mod chain;
mod container;
mod endpoints;
mod host;
mod imds;
mod ini;
mod keys;
mod profiles;
mod sigv4;
mod sts;

use std::path::Path;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::json;

use self::chain::{Chain, Source};
use self::endpoints::{Endpoints, Service};
use self::host::Registry;
use self::keys::Keys;
use self::profiles::Profiles;
use self::sts::Sts;
use super::call::Call;
use super::environment::Environment;
use super::login::{self, Login};
use super::provider::Provider;
use super::session::Session;
use crate::auth::credential::Credential;
use crate::reference::without_port;

/// The public registry's API is in one region.
const PUBLIC_REGION: &str = "us-east-1";

pub(super) struct Amazon {
    chain: Chain,
    endpoints: Endpoints,
}

pub(super) fn owns(name: &str) -> bool {
    Registry::of(name).is_some()
}

impl Amazon {
    pub(super) fn read(environment: &Environment) -> Result<Self, String> {
        let profiles = Profiles::read(environment)?;
        Ok(Self {
            chain: Chain::choose(&profiles)?,
            endpoints: Endpoints::read(&profiles)?,
        })
    }

    fn keys(&self, region: &str, session: &mut Session) -> Result<Keys, String> {
        let sts = Sts {
            endpoints: &self.endpoints,
            region,
        };
        let mut keys = match &self.chain.source {
            Source::Keys(keys) => keys.clone(),
            Source::WebIdentity(file, role) => sts.assume_with_web_identity(role, file, session)?,
            Source::Container(container) => container.keys(self.endpoints.tls(), session)?,
            Source::Instance(imds) => imds.keys(session)?,
        };
        for role in &self.chain.roles {
            keys = sts.assume(role, &keys, session)?;
        }
        Ok(keys)
    }
}

impl Provider for Amazon {
    fn source(&self) -> String {
        self.chain.name.clone()
    }

    fn token_file(&self) -> Option<&Path> {
        match &self.chain.source {
            Source::WebIdentity(file, _) => Some(file),
            Source::Container(container) => container.token_file.as_deref(),
            Source::Keys(_) | Source::Instance(_) => None,
        }
    }

    fn log_in(&self, host: &str, session: &mut Session) -> Result<Login, String> {
        let registry = Registry::of(without_port(host)).ok_or("not a registry of Amazon's")?;
        let (service, region, api, input) = match registry {
            Registry::Public => (
                Service::EcrPublic,
                PUBLIC_REGION,
                "SpencerFrontendService",
                json!({}),
            ),
            Registry::Private {
                account, region, ..
            } => (
                Service::Ecr,
                region,
                "AmazonEC2ContainerRegistry_V20150921",
                json!({"registryIds": [account]}),
            ),
        };
        let is_fips = matches!(registry, Registry::Private { fips: true, .. });
        let url = self.endpoints.url(service, region, is_fips)?;
        let own_region = self.endpoints.region.as_deref();
        let own_region = own_region.filter(|_| registry == Registry::Public);
        let keys = self.keys(own_region.unwrap_or(region), session)?;
        keys.conceal_in(session);

        let call = Call::post(url, "application/x-amz-json-1.1", input.to_string())
            .with("x-amz-target", &format!("{api}.GetAuthorizationToken"))
            .trusting(self.endpoints.tls());
        let call = sigv4::sign(call, &keys, region, service.name(), login::unix_time());
        let answer = session.json(&call)?;
        let data = &answer["authorizationData"];
        let data = data.get(0).unwrap_or(data);
        let token = login::required(data, "authorizationToken")?;
        if !(BASE64_STANDARD.decode(token)).is_ok_and(|pair| pair.contains(&b':')) {
            return Err("the authorizationToken is not USER:PASSWORD in base64".to_owned());
        }
        Ok(Login {
            credential: Credential {
                basic: Some(token.to_owned()),
                ..Credential::default()
            },
            life: login::until(&data["expiresAt"]),
        })
    }
}
