//! Workload identity federation: another platform's token, from a file, is exchanged for Google's.

use std::path::Path;

use serde_json::{Value, json};

use super::token::{SCOPE, Token, field};
use crate::auth::cloud::call::{Call, endpoint};
use crate::auth::cloud::login::required;
use crate::auth::cloud::session::Session;
use crate::json;

const TOKEN_URL: &str = "https://sts.googleapis.com/v1/token";
const IMPERSONATION_URL: &str = "service_account_impersonation_url";

pub(super) fn token_file(document: &Value) -> Option<&Path> {
    (field(&document["credential_source"], "file").ok()).map(Path::new)
}

pub(super) fn token(document: &Value, session: &mut Session) -> Result<Token, String> {
    let subject = subject_token(document, session)?;
    let fields = [
        (
            "grant_type",
            "urn:ietf:params:oauth:grant-type:token-exchange",
        ),
        (
            "requested_token_type",
            "urn:ietf:params:oauth:token-type:access_token",
        ),
        ("audience", field(document, "audience")?),
        ("scope", SCOPE),
        ("subject_token_type", field(document, "subject_token_type")?),
        ("subject_token", session.conceal(&subject)),
    ];
    let url = endpoint(
        "token_url",
        field(document, "token_url").unwrap_or(TOKEN_URL),
    )?;
    let federated = Token::from_answer(&session.json(&Call::form(url, &fields))?)?;
    let Ok(url) = field(document, IMPERSONATION_URL) else {
        return Ok(federated);
    };
    let input = json!({"scope": [SCOPE]}).to_string();
    let bearer = format!("Bearer {}", session.conceal(&federated.value));
    let call = Call::post(endpoint(IMPERSONATION_URL, url)?, "application/json", input);
    let answer = session.json(&call.with("authorization", &bearer))?;
    Ok(Token {
        value: required(&answer, "accessToken")?.to_owned(),
        // An hour, since no other life was asked for.
        life: None,
    })
}

fn subject_token(document: &Value, session: &mut Session) -> Result<String, String> {
    let file = token_file(document);
    let file = file.ok_or("a credential_source with no file is left to a credential helper")?;
    let content = session.token_from(file)?;
    let format = &document["credential_source"]["format"];
    if format["type"] != "json" {
        return Ok(content);
    }
    let name = field(format, "subject_token_field_name")?;
    let content = json::parse(content.as_bytes(), file.display()).map_err(|it| it.to_string())?;
    let token = field(&content, name).map(str::to_owned);
    token.map_err(|problem| format!("{}: {problem}", file.display()))
}
