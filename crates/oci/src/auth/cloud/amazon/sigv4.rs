//! Signature Version 4, for requests with no query, which is all that a login needs.

use std::fmt::Write;
use std::time::{Duration, UNIX_EPOCH};

use ring::hmac;

use super::keys::Keys;
use crate::auth::cloud::call::Call;
use crate::digest::Digest;
use crate::net::http::form;

const ALGORITHM: &str = "AWS4-HMAC-SHA256";
/// The last second that a date with a year of four digits can name.
const LATEST: Duration = Duration::from_secs(253_402_300_799);

/// `now` is the time since 1970.
pub(super) fn sign(call: Call, keys: &Keys, region: &str, service: &str, now: Duration) -> Call {
    let time = humantime::format_rfc3339_seconds(UNIX_EPOCH + now.min(LATEST));
    let time = time.to_string().replace(['-', ':'], "");
    let day = time.split('T').next().unwrap_or_default();
    // Stated, so that the client cannot send another spelling than the one that is signed.
    let host = call.url.origin.authority();
    let mut call = call.with("host", &host).with("x-amz-date", &time);
    if let Some(token) = &keys.session_token {
        call = call.with("x-amz-security-token", token);
    }
    call.url = call.url.origin.at(call.url.path());
    call.headers.sort();

    let names: Vec<_> = call.headers.iter().map(|(name, _)| *name).collect();
    let names = names.join(";");
    // The path is escaped once more than it is sent.
    let escape = |segment| form(&[("", segment)]).split_off(1);
    let path: Vec<_> = call.url.path().split('/').map(escape).collect();
    let mut canonical = format!("{}\n{}\n\n", call.method, path.join("/"));
    for (name, value) in &call.headers {
        let words: Vec<_> = value.split_ascii_whitespace().collect();
        let _ = writeln!(canonical, "{name}:{}", words.join(" "));
    }
    let _ = write!(canonical, "\n{names}\n{}", sha256(&call.body));

    let scope = [day, region, service, "aws4_request"];
    let credential = scope.join("/");
    let text = format!("{ALGORITHM}\n{time}\n{credential}\n{}", sha256(&canonical));
    let mut signature = format!("AWS4{}", keys.secret).into_bytes();
    for part in scope.into_iter().chain([text.as_str()]) {
        let key = hmac::Key::new(hmac::HMAC_SHA256, &signature);
        signature = hmac::sign(&key, part.as_bytes()).as_ref().to_vec();
    }
    let mut header = format!(
        "{ALGORITHM} Credential={}/{credential}, SignedHeaders={names}, Signature=",
        keys.id
    );
    for byte in signature {
        let _ = write!(header, "{byte:02x}");
    }
    call.with("authorization", &header)
}

fn sha256(text: &str) -> String {
    Digest::of(text.as_bytes()).hex().to_owned()
}

/// The requests and signatures are those of Amazon's Signature Version 4 test suite.
#[cfg(test)]
mod tests {
    use super::*;
    use crate::net::http::{Method, Url};

    const SESSION_TOKEN: &str = "AQoDYXdzEPT//////////wEXAMPLEtc764bNrC9SAPBSM22wDOk4x4HIZ8j4FZTwdQ\
        WLWsKWHGBuFqwAeMicRXmxfpSPfIeoIYRqTflfKD8YUuwthAx7mSEI/qkPpKPi/kMcGdQrmGdeehM4IC1NtBmUpp2wUE\
        8phUZampKsburEDy0KPkyQDYwT7WZ0wq5VSXDvp75YU9HFvlRd8Tx6q6fE8YQcHNVXAkiY9q6d+xo0rKwT38xVqr7ZD0\
        u0iPPkUL64lIZbqBAz+scqKmlzm8FDrypNC9Yjc8fPOLn9FX9KSYvKTr4rvx3iSIlTJabIQwj2ICCR/oLxBA==";

    fn url(path: &str) -> Url {
        Url::parse(&format!("https://example.amazonaws.com{path}")).unwrap()
    }

    #[track_caller]
    fn check(call: Call, session_token: Option<&str>, names: &str, signature: &str) {
        let keys = Keys {
            id: "AKIDEXAMPLE".into(),
            secret: "wJalrXUtnFEMI/K7MDENG+bPxRfiCYEXAMPLEKEY".into(),
            session_token: session_token.map(str::to_owned),
        };
        let now = humantime::parse_rfc3339("2015-08-30T12:36:00Z").unwrap();
        let now = now.duration_since(UNIX_EPOCH).unwrap();
        let expected = format!(
            "AWS4-HMAC-SHA256 Credential=AKIDEXAMPLE/20150830/us-east-1/service/aws4_request, \
             SignedHeaders={names}, Signature={signature}"
        );
        let mut signed = sign(call, &keys, "us-east-1", "service", now);
        assert_eq!(signed.headers.pop(), Some(("authorization", expected)));
    }

    #[test]
    fn plain_requests_have_amazons_signatures() {
        let unreserved = "/-._~0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";
        for (method, path, signature) in [
            (
                Method::GET,
                "/",
                "5fa00fa31553b73ebf1942676e86291e8372ff2a2260956d9b8aae1d763fbf31",
            ),
            (
                Method::POST,
                "",
                "5da7c1a2acd57cee7505fc6676e4e544621c30862966e37dddb68e92efbe5d6b",
            ),
            (
                Method::GET,
                unreserved,
                "07ef7494c76fa4850883e2b006601f940f8a34d404d0cfa977f52a65bbf5f24f",
            ),
        ] {
            check(
                Call::new(method, url(path)),
                None,
                "host;x-amz-date",
                signature,
            );
        }
    }

    #[test]
    fn headers_a_session_token_and_a_body_have_amazons_signatures() {
        check(
            Call::new(Method::POST, url("/")).with("my-header1", "value1"),
            None,
            "host;my-header1;x-amz-date",
            "c5410059b04c1ee005303aed430f6e6645f61f4dc9e1461ec8f8916fdf18852c",
        );
        check(
            Call::new(Method::POST, url("/")),
            Some(SESSION_TOKEN),
            "host;x-amz-date;x-amz-security-token",
            "85d96828115b5dc0cfc3bd16ad9e210dd772bbebba041836c64533a82be05ead",
        );
        check(
            Call::form(url("/"), &[("Param1", "value1")])
                .with("content-length", "13")
                .with("x-amz-content-sha256", &sha256("Param1=value1")),
            None,
            "content-length;content-type;host;x-amz-content-sha256;x-amz-date",
            "d3875051da38690788ef43de4db0d8f280229d82040bfac253562e56c3f20e0b",
        );
    }
}
