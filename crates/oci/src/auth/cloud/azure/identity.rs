//! Who we are to Microsoft Entra, and getting a token for it.

use std::path::{Path, PathBuf};

use super::clouds::Endpoints;
use crate::auth::cloud::call::{BRIEF_WAIT, Call, METADATA_SERVICE, below, endpoint};
use crate::auth::cloud::environment::Environment;
use crate::auth::cloud::login::required;
use crate::auth::cloud::session::Session;
use crate::net::http::Url;

pub(super) const TENANT: &str = "AZURE_TENANT_ID";
const CLIENT: &str = "AZURE_CLIENT_ID";
const SECRET: &str = "AZURE_CLIENT_SECRET";
const TOKEN: &str = "AZURE_FEDERATED_TOKEN";
const TOKEN_FILE: &str = "AZURE_FEDERATED_TOKEN_FILE";
const METADATA_HOST: &str = "AZURE_POD_IDENTITY_AUTHORITY_HOST";
const ASSERTION_TYPE: &str = "urn:ietf:params:oauth:client-assertion-type:jwt-bearer";

pub(super) struct Identity {
    /// For messages.
    pub(super) name: &'static str,
    client: Option<String>,
    kind: Kind,
}

enum Kind {
    Application { tenant: String, proof: Proof },
    Managed(Url, Host),
}

enum Proof {
    Secret {
        secret: String,
        resource: Option<String>,
    },
    Token(String),
    TokenFile(PathBuf),
}

/// Each has a protocol of its own for a managed identity.
enum Host {
    VirtualMachine,
    AppService { secret: String },
    OlderAppService { secret: String },
    CloudShell,
}

impl Identity {
    /// The first that is set up is the only one tried.
    pub(super) fn choose(environment: &Environment) -> Result<Self, String> {
        let text = |name| environment.text(name);
        let application = |name, proof| {
            let needed =
                |other| text(other).ok_or_else(|| format!("{name} is set, but not {other}"));
            let (client, tenant) = (Some(needed(CLIENT)?), needed(TENANT)?);
            // It becomes part of a path.
            let is_plain = |it: char| it.is_ascii_alphanumeric() || matches!(it, '-' | '.');
            if !tenant.chars().all(is_plain) {
                return Err(format!("{TENANT} is neither an ID nor a domain"));
            }
            let kind = Kind::Application { tenant, proof };
            Ok(Self { name, client, kind })
        };
        let unsupported = |name| Err(format!("{name} is left to a credential helper"));
        if let Some(secret) = text(SECRET) {
            let resource = text("AZURE_AD_RESOURCE");
            application(SECRET, Proof::Secret { secret, resource })
        } else if text("AZURE_CERTIFICATE_PATH").is_some() {
            unsupported("AZURE_CERTIFICATE_PATH")
        } else if text("AZURE_USERNAME").and(text("AZURE_PASSWORD")).is_some() {
            unsupported("AZURE_USERNAME")
        } else if let Some(token) = text(TOKEN) {
            application(TOKEN, Proof::Token(token))
        } else if let Some(file) = environment.path(TOKEN_FILE) {
            application(TOKEN_FILE, Proof::TokenFile(file))
        } else {
            Self::managed(environment)
        }
    }

    fn managed(environment: &Environment) -> Result<Self, String> {
        let text = |name| environment.text(name);
        let newer = text("IDENTITY_ENDPOINT").zip(text("IDENTITY_HEADER"));
        let (url, host) = if let Some((url, secret)) = newer {
            (
                endpoint("IDENTITY_ENDPOINT", &url)?,
                Host::AppService { secret },
            )
        } else if let Some(url) = text("MSI_ENDPOINT") {
            let older = text("MSI_SECRET").map(|secret| Host::OlderAppService { secret });
            (
                endpoint("MSI_ENDPOINT", &url)?,
                older.unwrap_or(Host::CloudShell),
            )
        } else {
            let base = text(METADATA_HOST);
            let base = endpoint(METADATA_HOST, base.as_deref().unwrap_or(METADATA_SERVICE))?;
            (
                below(&base, "metadata/identity/oauth2/token"),
                Host::VirtualMachine,
            )
        };
        Ok(Self {
            name: "a managed identity",
            client: text(CLIENT),
            kind: Kind::Managed(url, host),
        })
    }

    pub(super) fn token_file(&self) -> Option<&Path> {
        match &self.kind {
            Kind::Application {
                proof: Proof::TokenFile(file),
                ..
            } => Some(file),
            _ => None,
        }
    }

    pub(super) fn token(&self, cloud: &Endpoints, session: &mut Session) -> Result<String, String> {
        let call = match &self.kind {
            Kind::Application { tenant, proof } => {
                let authority = endpoint("the authority", &cloud.authority)?;
                let url = below(&authority, &format!("{tenant}/oauth2/token"));
                self.as_application(url, proof, &cloud.resource, session)?
            }
            Kind::Managed(url, host) => self.as_managed(url, host, &cloud.resource, session)?,
        };
        required(&session.json(&call)?, "access_token").map(str::to_owned)
    }

    fn as_application(
        &self,
        url: Url,
        proof: &Proof,
        resource: &str,
        session: &mut Session,
    ) -> Result<Call, String> {
        let (field, secret, other_resource) = match proof {
            Proof::Secret { secret, resource } => {
                ("client_secret", secret.clone(), resource.as_deref())
            }
            Proof::Token(token) => ("client_assertion", token.clone(), None),
            Proof::TokenFile(file) => ("client_assertion", session.token_from(file)?, None),
        };
        let mut fields = self.fields("client_id", other_resource.unwrap_or(resource));
        fields.push(("grant_type", "client_credentials"));
        fields.push((field, session.conceal(&secret)));
        if !matches!(proof, Proof::Secret { .. }) {
            fields.push(("client_assertion_type", ASSERTION_TYPE));
        }
        Ok(Call::form(url, &fields))
    }

    fn as_managed(
        &self,
        url: &Url,
        host: &Host,
        resource: &str,
        session: &mut Session,
    ) -> Result<Call, String> {
        let get = |version, client_field| {
            let url = url.clone().with_query(&[("api-version", version)]);
            Call::get(url.with_query(&self.fields(client_field, resource)))
        };
        Ok(match host {
            Host::VirtualMachine => {
                // A token may take seconds, so a quicker request tells whether anything is there.
                let probe = Call::get(url.origin.at("/")).with("metadata", "true");
                session.send(&probe.probing(BRIEF_WAIT))?;
                get("2018-02-01", "client_id").with("metadata", "true")
            }
            Host::AppService { secret } => {
                get("2019-08-01", "client_id").with("x-identity-header", session.conceal(secret))
            }
            Host::OlderAppService { secret } => {
                get("2017-09-01", "clientid").with("secret", session.conceal(secret))
            }
            Host::CloudShell => Call::form(url.clone(), &self.fields("client_id", resource))
                .with("metadata", "true"),
        })
    }

    fn fields<'a>(&'a self, client_field: &'a str, resource: &'a str) -> Vec<(&'a str, &'a str)> {
        let client = self.client.as_deref().map(|client| (client_field, client));
        [("resource", resource)].into_iter().chain(client).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sources_come_in_gos_order() {
        let mut variables = String::new();
        for (added, expected) in [
            ("AZURE_CLIENT_ID=c", "a managed identity"),
            (
                "AZURE_FEDERATED_TOKEN_FILE=/t",
                "AZURE_FEDERATED_TOKEN_FILE is set, but not AZURE_TENANT_ID",
            ),
            (
                "AZURE_TENANT_ID=a/b",
                "AZURE_TENANT_ID is neither an ID nor a domain",
            ),
            ("AZURE_TENANT_ID=t", TOKEN_FILE),
            ("AZURE_FEDERATED_TOKEN=t", TOKEN),
            (
                "AZURE_CERTIFICATE_PATH=/c",
                "AZURE_CERTIFICATE_PATH is left to a credential helper",
            ),
            ("AZURE_CLIENT_SECRET=s", SECRET),
        ] {
            variables = format!("{variables} {added}");
            let chosen = Identity::choose(&Environment::of(&variables));
            assert_eq!(chosen.map_or_else(|it| it, |it| it.name.into()), expected);
        }
    }

    #[test]
    fn with_no_variable_it_is_the_machines_identity() {
        let Kind::Managed(url, _) = Identity::choose(&Environment::of("")).unwrap().kind else {
            panic!("not a managed identity");
        };
        let expected = "http://169.254.169.254/metadata/identity/oauth2/token";
        assert_eq!(url.to_uri(), expected);
    }
}
