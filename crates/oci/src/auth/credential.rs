//! A login, as a header, a file or a helper gives it.

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::Value;

/// With no part at all, it is the anonymous login.
#[derive(Clone, Default, PartialEq, Eq)]
pub(crate) struct Credential {
    /// `user:password` in base64.
    pub(crate) basic: Option<String>,
    /// A token that the registry itself takes.
    pub(crate) bearer: Option<String>,
    /// An OAuth refresh token, for the registry's token service.
    pub(crate) identity: Option<String>,
}

impl Credential {
    pub(crate) fn is_anonymous(&self) -> bool {
        self.secrets().next().is_none()
    }

    pub(crate) fn secrets(&self) -> impl Iterator<Item = &String> {
        [&self.basic, &self.bearer, &self.identity]
            .into_iter()
            .flatten()
    }

    pub(crate) fn if_any(self) -> Option<Self> {
        (!self.is_anonymous()).then_some(self)
    }

    pub(crate) fn from_header(header: &str) -> Option<Self> {
        let (scheme, secret) = header.split_once(' ')?;
        let mut credential = Self::default();
        let part = match scheme.to_ascii_lowercase().as_str() {
            "basic" => &mut credential.basic,
            "bearer" => &mut credential.bearer,
            "x-identity" => &mut credential.identity,
            _ => return None,
        };
        *part = Some(secret.trim().to_owned()).filter(|it| !it.is_empty());
        Some(credential)
    }

    /// From an entry of `auths`.
    pub(crate) fn from_entry(entry: &Value) -> Result<Self, &'static str> {
        let basic = match text(entry, "auth") {
            Some(auth) => {
                // Go's decoder skips the line breaks that `base64` puts in a long one.
                let pair = BASE64_STANDARD.decode(auth.replace(['\r', '\n'], "")).ok();
                let pair = pair.ok_or("its auth is not base64")?;
                let at = memchr::memchr(b':', &pair).ok_or("its auth is not USER:PASSWORD")?;
                let length = pair.iter().rposition(|&byte| byte != 0).unwrap_or(at);
                (length > at).then(|| BASE64_STANDARD.encode(&pair[..=length]))
            }
            None => basic(text(entry, "username"), text(entry, "password")),
        };
        Ok(Self {
            basic,
            bearer: text(entry, "registrytoken").map(str::to_owned),
            identity: text(entry, "identitytoken").map(str::to_owned),
        })
    }

    pub(crate) fn from_helper(answer: &Value) -> Self {
        match (text(answer, "Username"), text(answer, "Secret")) {
            (Some("<token>"), token) => Self {
                identity: token.map(str::to_owned),
                ..Self::default()
            },
            (user, password) => Self {
                basic: basic(user, password),
                ..Self::default()
            },
        }
    }
}

fn basic(user: Option<&str>, password: Option<&str>) -> Option<String> {
    let pair = format!("{}:{}", user.unwrap_or_default(), password?);
    Some(BASE64_STANDARD.encode(pair))
}

/// Go matches the names of fields in any case.
pub(crate) fn field<'a>(object: &'a Value, name: &str) -> Option<&'a Value> {
    let mut fields = object.as_object()?.iter().rev();
    fields.find_map(|(key, value)| key.eq_ignore_ascii_case(name).then_some(value))
}

/// Docker leaves empty strings behind when a helper holds the secret.
pub(crate) fn text<'a>(object: &'a Value, name: &str) -> Option<&'a str> {
    field(object, name)?.as_str().filter(|it| !it.is_empty())
}
