//! Artifact Registry, from Google's Application Default Credentials.

mod external_account;
mod key_file;
mod service_account;
mod token;

use std::path::Path;

use base64::prelude::{BASE64_STANDARD, Engine};

use self::key_file::KeyFile;
use self::token::Token;
use super::call::{BRIEF_WAIT, Call, METADATA_SERVICE, below, endpoint};
use super::environment::Environment;
use super::login::Login;
use super::provider::Provider;
use super::session::Session;
use crate::auth::credential::Credential;
use crate::net::http::Url;

const KEY_FILE: &str = "GOOGLE_APPLICATION_CREDENTIALS";
const GCLOUD_FILE: &str = ".config/gcloud/application_default_credentials.json";
const METADATA_HOST: &str = "GCE_METADATA_HOST";
const TOKEN_PATH: &str = "computeMetadata/v1/instance/service-accounts/default/token";

pub(super) enum Google {
    KeyFile(KeyFile),
    /// Of Compute Engine, Cloud Run, Cloud Build, or GKE's workload identity.
    MetadataServer(Url),
}

pub(super) fn owns(name: &str) -> bool {
    match name.split('.').collect::<Vec<_>>()[..] {
        ["gcr", "io"] | [_, "gcr", "io"] | ["docker", _, "rep", "pkg", "dev"] => true,
        [location, "pkg", "dev"] => location.ends_with("-docker"),
        _ => false,
    }
}

impl Google {
    pub(super) fn read(environment: &Environment) -> Result<Self, String> {
        let gclouds = || environment.in_home(GCLOUD_FILE).filter(|it| it.exists());
        if let Some(path) = environment.path(KEY_FILE).or_else(gclouds) {
            return KeyFile::read(path).map(Self::KeyFile);
        }
        let url = (environment.text(METADATA_HOST)).map(|host| format!("http://{host}"));
        endpoint(METADATA_HOST, url.as_deref().unwrap_or(METADATA_SERVICE))
            .map(Self::MetadataServer)
    }
}

impl Provider for Google {
    fn source(&self) -> String {
        match self {
            Self::KeyFile(file) => file.path.display().to_string(),
            Self::MetadataServer(_) => "the metadata server".to_owned(),
        }
    }

    fn token_file(&self) -> Option<&Path> {
        match self {
            Self::KeyFile(file) => file.token_file(),
            Self::MetadataServer(_) => None,
        }
    }

    fn log_in(&self, _: &str, session: &mut Session) -> Result<Login, String> {
        let token = match self {
            Self::KeyFile(file) => file.token(session)?,
            Self::MetadataServer(server) => ask_metadata_server(server, session)?,
        };
        let pair = format!("oauth2accesstoken:{}", token.value);
        Ok(Login {
            credential: Credential {
                basic: Some(BASE64_STANDARD.encode(pair)),
                ..Credential::default()
            },
            life: token.life,
        })
    }
}

fn ask_metadata_server(server: &Url, session: &Session) -> Result<Token, String> {
    // Many public run images are at Google, and Go's lifecycle pulls them with no such wait.
    if !session.is_needed {
        return Err("not asked before the registry wants a login".to_owned());
    }
    let get = |path| Call::get(below(server, path)).with("metadata-flavor", "Google");
    // A token may take seconds, so a quicker request tells whether anything is there.
    session.send(&get("").probing(BRIEF_WAIT))?;
    Token::from_answer(&session.json(&get(TOKEN_PATH))?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_is_matched_whole() {
        for name in [
            "gcr.io",
            "eu.gcr.io",
            "us-west1-docker.pkg.dev",
            "docker.me-central2.rep.pkg.dev",
        ] {
            assert!(owns(name), "{name}");
        }
        for name in [
            "gcr.io.example.org",
            "notgcr.io",
            "127.0.0.1.gcr.io",
            "us-docker.pkg.dev.example.org",
            "us-docker.notpkg.dev",
            "us-python.pkg.dev",
            "sites.google.com",
        ] {
            assert!(!owns(name), "{name}");
        }
    }

    #[test]
    fn with_no_file_it_is_the_metadata_server() {
        let Ok(Google::MetadataServer(url)) = Google::read(&Environment::of("")) else {
            panic!("not the metadata server");
        };
        assert_eq!(url.to_uri(), "http://169.254.169.254/");
    }
}
