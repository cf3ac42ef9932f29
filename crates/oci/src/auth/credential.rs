//! A login, as a header, a file or a helper gives it.

use base64::Engine;
use base64::prelude::{BASE64_STANDARD, BASE64_STANDARD_NO_PAD};
use serde_json::Value;

use crate::text::without_bom;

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

    /// What looks like a slip in a password, though it may be meant.
    pub(crate) fn flaw(&self) -> Option<&'static str> {
        let Some(pair) = decode(self.basic.as_ref()?) else {
            return Some("the login is not in base64");
        };
        let pair = String::from_utf8_lossy(&pair);
        let Some((user, password)) = pair.split_once(':') else {
            return Some("the login is not USER:PASSWORD");
        };
        if pair.contains('\0') {
            Some("the login has NUL characters, as text in UTF-16 does")
        } else if trim(user) != user {
            Some("the user's name starts or ends with white space")
        } else if trim(password) != password {
            Some("the password starts or ends with white space")
        } else {
            None
        }
    }

    pub(crate) fn from_header(header: &str) -> Option<Self> {
        let header = header.trim_start_matches(is_blank);
        let (scheme, secret) = header.split_once(is_blank)?;
        let secret = Some(trim(secret).to_owned()).filter(|it| !it.is_empty());
        let mut credential = Self::default();
        match scheme.to_ascii_lowercase().as_str() {
            // What is not base64 is sent as it is, as Go sends it.
            "basic" => credential.basic = secret.map(|it| decode(&it).map_or(it, |it| encode(&it))),
            "bearer" => credential.bearer = secret,
            "x-identity" => credential.identity = secret,
            _ => return None,
        }
        Some(credential)
    }

    /// From an entry of `auths`.
    pub(crate) fn from_entry(entry: &Value) -> Result<Self, &'static str> {
        let basic = match word(entry, "auth") {
            Some(auth) => {
                let pair = decode(auth).ok_or("its auth is not base64")?;
                let pair = without_bom(&pair);
                let at = memchr::memchr(b':', &pair).ok_or("its auth is not USER:PASSWORD")?;
                let length = pair.iter().rposition(|&byte| byte != 0).unwrap_or(at);
                (length > at).then(|| encode(&pair[..=length]))
            }
            None => basic(text(entry, "username"), text(entry, "password")),
        };
        Ok(Self {
            basic,
            bearer: word(entry, "registrytoken").map(str::to_owned),
            identity: word(entry, "identitytoken").map(str::to_owned),
        })
    }

    pub(crate) fn from_helper(answer: &Value) -> Self {
        match word(answer, "Username") {
            Some("<token>") => Self {
                identity: word(answer, "Secret").map(str::to_owned),
                ..Self::default()
            },
            _ => Self {
                basic: basic(text(answer, "Username"), text(answer, "Secret")),
                ..Self::default()
            },
        }
    }
}

fn basic(user: Option<&str>, password: Option<&str>) -> Option<String> {
    let password = password?.trim_start_matches('\u{feff}');
    Some(encode(
        format!("{}:{password}", user.unwrap_or_default()).as_bytes(),
    ))
}

/// Takes the line breaks that `base64` puts in a long text, and one that has lost its padding.
fn decode(text: &str) -> Option<Vec<u8>> {
    let text = text.replace(is_blank, "");
    BASE64_STANDARD_NO_PAD
        .decode(text.trim_end_matches('='))
        .ok()
}

/// Without the byte-order mark and the line ends that `echo` or a file adds. RFC 7617 allows
/// neither part a control character, so no login that works is changed.
fn encode(pair: &[u8]) -> String {
    let pair = without_bom(pair);
    let parts = pair.splitn(2, |&byte| byte == b':').map(|mut part| {
        while let [rest @ .., b'\r' | b'\n'] = part {
            part = rest;
        }
        part
    });
    BASE64_STANDARD.encode(parts.collect::<Vec<_>>().join(&b':'))
}

fn is_blank(character: char) -> bool {
    character.is_whitespace() || character == '\u{feff}'
}

/// Without the white space and byte-order mark around it.
pub(crate) fn trim(text: &str) -> &str {
    text.trim_matches(is_blank)
}

/// Go matches the names of fields in any case.
pub(crate) fn field<'a>(object: &'a Value, name: &str) -> Option<&'a Value> {
    let mut fields = object.as_object()?.iter().rev();
    fields.find_map(|(key, value)| key.eq_ignore_ascii_case(name).then_some(value))
}

/// Docker leaves empty strings behind when a helper holds the secret.
fn text<'a>(object: &'a Value, name: &str) -> Option<&'a str> {
    field(object, name)?.as_str().filter(|it| !it.is_empty())
}

/// A field of which blanks can be no part.
pub(crate) fn word<'a>(object: &'a Value, name: &str) -> Option<&'a str> {
    text(object, name).map(trim).filter(|it| !it.is_empty())
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    const CLEAN: &str = "bWU6cGFzcw==";

    #[test]
    fn a_login_is_the_same_however_it_was_saved() {
        let utf16: Vec<u8> = "\u{feff}me:pass\r\n"
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect();
        let pairs = [
            &b"me:pass\n"[..],
            b"me:pass\r\n",
            b"me\n:pass",
            b"\xef\xbb\xbfme:pass",
            &utf16,
        ];
        let mut auths = pairs.map(|pair| BASE64_STANDARD.encode(pair)).to_vec();
        auths.extend(
            [
                " bWU6cGFzcw== \r\n",
                "bWU6\ncGFzcw",
                "\u{feff}bWU6cGFzcw==\u{a0}",
            ]
            .map(String::from),
        );
        for auth in auths {
            let entry = Credential::from_entry(&json!({"auth": auth})).unwrap();
            assert_eq!(entry.basic.unwrap(), CLEAN, "{auth:?}");
            let header = Credential::from_header(&format!(" Basic\t{auth}")).unwrap();
            assert_eq!(header.basic.unwrap(), CLEAN, "{auth:?}");
        }
        let fields =
            json!({"username": "me\r\n", "password": "\u{feff}pass\n", "registrytoken": " t\n"});
        let fields = Credential::from_entry(&fields).unwrap();
        assert_eq!(
            (fields.basic.unwrap(), fields.bearer.unwrap()),
            (CLEAN.into(), "t".into())
        );
        let helper = Credential::from_helper(&json!({"Username": "me", "Secret": "pass\n"}));
        assert_eq!(helper.basic.unwrap(), CLEAN);
    }

    #[test]
    fn a_blank_may_be_meant_so_it_is_kept_and_pointed_out() {
        let flaw = |pair: &str| {
            let header = format!("Basic {}", BASE64_STANDARD.encode(pair));
            Credential::from_header(&header).unwrap().flaw()
        };
        assert_eq!(flaw("me:a b"), None);
        assert!(flaw("me:pass \r\n").unwrap().starts_with("the password"));
        assert!(flaw(" me:pass").unwrap().starts_with("the user"));
        assert!(flaw("m\0e\0:\0p\0").unwrap().contains("UTF-16"));
        let plain = Credential::from_header("Basic me:pass").unwrap();
        assert!(plain.flaw().unwrap().contains("base64"));
    }
}
