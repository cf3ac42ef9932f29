//! Finding the user's credentials for a registry. No message here ever quotes one.

use std::collections::HashMap;
use std::env;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use base64::prelude::{BASE64_STANDARD, Engine};
use docker_credential::{CredentialRetrievalError as Failure, DockerCredential};
use reqwest::header::HeaderValue;
use serde_json::Value;

use crate::error::{Error, Result};
use crate::format::json;
use crate::limits;
use crate::place::reference::{DOCKER_HUB, canonical_host};

const VARIABLE: &str = "CNB_REGISTRY_AUTH";

#[derive(Clone, PartialEq)]
pub(super) enum Credential {
    Anonymous,
    /// `user:password` in base64.
    Basic(String),
    /// A token that the registry itself takes.
    Bearer(String),
    /// An OAuth refresh token, for the registry's token service.
    Identity(String),
}

/// What a request carried, kept with its answer because a registry's message may quote it.
#[derive(Clone, Default)]
pub(super) struct Secrets(Vec<String>);

impl Secrets {
    pub(super) fn of(authorization: &HeaderValue) -> Self {
        let header = String::from_utf8_lossy(authorization.as_bytes());
        let secret = header.split_once(' ').map_or("", |(_, secret)| secret);
        let pair = BASE64_STANDARD.decode(secret).unwrap_or_default();
        let pair = String::from_utf8_lossy(&pair);
        let password = pair.split_once(':').map_or("", |(_, password)| password);
        Self(vec![secret.to_owned(), password.to_owned()])
    }

    pub(super) fn appear_in(&self, text: &str) -> bool {
        (self.0.iter()).any(|secret| !secret.is_empty() && text.contains(secret))
    }
}

/// `CNB_REGISTRY_AUTH`, then `REGISTRY_AUTH_FILE`, then Docker's config and its helpers.
pub struct Keychain(HashMap<String, Value>);

impl Keychain {
    pub fn from_environment() -> Result<Self> {
        let Some(value) = env::var_os(VARIABLE).filter(|value| !value.is_empty()) else {
            return Ok(Self(HashMap::new()));
        };
        let headers = json::parse_object(value.as_bytes(), VARIABLE)?.into_iter();
        let by_host = headers.map(|(address, header)| (canonical_host(&address), header));
        Ok(Self(by_host.collect()))
    }

    pub(super) fn credential(&self, host: &str) -> Result<Credential> {
        if let Some(header) = self.0.get(host) {
            return header.as_str().and_then(from_header).ok_or_else(|| {
                let problem = format!("the value for {host} is not Basic, Bearer or X-Identity");
                Error::malformed(VARIABLE, problem)
            });
        }
        for path in config_files() {
            if let Some(credential) = from_config(&path, host)? {
                return Ok(credential);
            }
        }
        Ok(Credential::Anonymous)
    }
}

fn from_header(header: &str) -> Option<Credential> {
    let (scheme, secret) = header.split_once(' ')?;
    let secret = secret.trim().to_owned();
    match scheme.to_ascii_lowercase().as_str() {
        "basic" => Some(Credential::Basic(secret)),
        "bearer" => Some(Credential::Bearer(secret)),
        "x-identity" => Some(Credential::Identity(secret)),
        _ => None,
    }
}

fn config_files() -> impl Iterator<Item = PathBuf> {
    let path = |name| {
        env::var_os(name)
            .filter(|it| !it.is_empty())
            .map(PathBuf::from)
    };
    let docker = path("DOCKER_CONFIG").or_else(|| Some(env::home_dir()?.join(".docker")));
    let docker = docker.map(|folder| folder.join("config.json"));
    path("REGISTRY_AUTH_FILE").into_iter().chain(docker)
}

fn from_config(path: &Path, host: &str) -> Result<Option<Credential>> {
    let bytes = limits::read_file_if_present(path)?.unwrap_or_default();
    if bytes.trim_ascii().is_empty() {
        return Ok(None);
    }
    let mut config = json::parse_object(&bytes, path.display())?;
    if let Some(Value::Object(entries)) = config.get_mut("auths") {
        // Docker leaves empty strings behind when a helper holds the secret.
        for entry in entries.values_mut().filter_map(Value::as_object_mut) {
            entry.retain(|_, value| *value != "");
        }
    }
    config.retain(|_, value| *value != "");
    let server = match host {
        DOCKER_HUB => "https://index.docker.io/v1/",
        _ => host,
    };
    let config = json::encode(&config);
    let problem = match docker_credential::get_credential_from_reader(config.as_bytes(), server) {
        Ok(DockerCredential::IdentityToken(token)) => return Ok(Some(Credential::Identity(token))),
        Ok(DockerCredential::UsernamePassword(user, password)) => {
            let pair = BASE64_STANDARD.encode(format!("{user}:{password}"));
            return Ok((!password.is_empty()).then_some(Credential::Basic(pair)));
        }
        Err(Failure::NoCredentialConfigured) => return Ok(None),
        Err(Failure::HelperFailure { stdout, .. }) if stdout.contains("credentials not found") => {
            return Ok(None);
        }
        // What a helper printed may be the secret itself.
        Err(Failure::HelperFailure { helper, .. }) => format!("{helper} failed"),
        Err(Failure::HelperCommunicationError) => "cannot run its helper from PATH".to_owned(),
        Err(other) => other.to_string().to_lowercase(),
    };
    let what = format!("{}: the credentials for {host}", path.display());
    Err(Error::malformed(what, problem))
}
