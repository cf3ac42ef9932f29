//! A file of Google's credentials, in each of its types.

use std::path::{Path, PathBuf};

use serde_json::Value;

use super::token::{Token, field};
use super::{external_account, service_account};
use crate::auth::cloud::call::{Call, endpoint};
use crate::auth::cloud::files;
use crate::auth::cloud::session::Session;

const TOKEN_URI: &str = "https://oauth2.googleapis.com/token";

pub(in crate::auth::cloud) struct KeyFile {
    pub(super) path: PathBuf,
    document: Value,
}

impl KeyFile {
    pub(super) fn read(path: PathBuf) -> Result<Self, String> {
        let document = files::read_json(&path)?;
        Ok(Self { path, document })
    }

    pub(super) fn token_file(&self) -> Option<&Path> {
        external_account::token_file(&self.document)
    }

    pub(super) fn token(&self, session: &mut Session) -> Result<Token, String> {
        let field = |name| field(&self.document, name);
        let token_uri = field("token_uri").unwrap_or(TOKEN_URI);
        let assertion;
        let fields = match field("type")? {
            "service_account" => {
                assertion = service_account::assertion(&self.document, token_uri)?;
                vec![
                    ("grant_type", "urn:ietf:params:oauth:grant-type:jwt-bearer"),
                    ("assertion", session.conceal(&assertion)),
                ]
            }
            "authorized_user" => vec![
                ("grant_type", "refresh_token"),
                ("client_id", field("client_id")?),
                ("client_secret", session.conceal(field("client_secret")?)),
                ("refresh_token", session.conceal(field("refresh_token")?)),
            ],
            "external_account" => return external_account::token(&self.document, session),
            _ => {
                return Err("a type other than service_account, authorized_user and \
                            external_account is left to a credential helper"
                    .to_owned());
            }
        };
        let call = Call::form(endpoint("token_uri", token_uri)?, &fields);
        Token::from_answer(&session.json(&call)?)
    }
}
