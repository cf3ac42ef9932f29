//! The signed JWT with which a service account proves itself (RFC 7523).

use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};
use ring::rand::SystemRandom;
use ring::signature::{RSA_PKCS1_SHA256, RsaKeyPair};
use rustls::pki_types::PrivateKeyDer;
use rustls::pki_types::pem::PemObject;
use serde_json::{Value, json};

use super::token::{SCOPE, field};
use crate::auth::cloud::login::unix_time;

/// Google refuses one that was issued in its future, so this allows for a clock that is ahead.
const BACKDATED_SECONDS: u64 = 10;
/// The longest that Google allows.
const LIFE_SECONDS: u64 = 3600;

pub(super) fn assertion(document: &Value, audience: &str) -> Result<String, String> {
    let unusable = "its private_key is not an RSA key of 2048 to 4096 bits in PEM";
    let key = match PrivateKeyDer::from_pem_slice(field(document, "private_key")?.as_bytes()) {
        Ok(PrivateKeyDer::Pkcs8(key)) => RsaKeyPair::from_pkcs8(key.secret_pkcs8_der()).ok(),
        Ok(PrivateKeyDer::Pkcs1(key)) => RsaKeyPair::from_der(key.secret_pkcs1_der()).ok(),
        _ => None,
    };
    let key = key.ok_or(unusable)?;
    let mut header = json!({"alg": "RS256", "typ": "JWT"});
    if let Ok(id) = field(document, "private_key_id") {
        header["kid"] = id.into();
    }
    let issued = unix_time().as_secs().saturating_sub(BACKDATED_SECONDS);
    let claims = json!({
        "iss": field(document, "client_email")?,
        "scope": SCOPE,
        "aud": audience,
        "iat": issued,
        "exp": issued + LIFE_SECONDS,
    });
    let parts = [header, claims].map(|part| BASE64_URL_SAFE_NO_PAD.encode(part.to_string()));
    let message = parts.join(".");
    let mut signature = vec![0; key.public().modulus_len()];
    let random = SystemRandom::new();
    key.sign(
        &RSA_PKCS1_SHA256,
        &random,
        message.as_bytes(),
        &mut signature,
    )
    .map_err(|_| unusable)?;
    Ok(format!(
        "{message}.{}",
        BASE64_URL_SAFE_NO_PAD.encode(signature)
    ))
}
