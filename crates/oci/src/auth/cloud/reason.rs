//! A service's own reason for a refusal, without the secrets that it may quote.

use serde_json::Value;

use super::xml;
use crate::auth::credential::word;
use crate::json;
use crate::net::http::form;

const LONGEST: usize = 400;
/// So many bytes of a secret in a row are hidden too, since a service may quote only its start.
const FRAGMENT: usize = 10;

/// The code and the message on one line, or nothing.
pub(super) fn of(body: &str, secrets: &[String]) -> Option<String> {
    let parts = match json::parse(body.as_bytes(), "") {
        Ok(document) => in_json(&document).map(|part| part.map(str::to_owned)),
        Err(_) if body.contains('<') => ["Code", "Message"].map(|name| xml::text(body, name)),
        Err(_) => [None, Some(body.trim().to_owned())],
    };
    let parts: Vec<_> = parts.into_iter().flatten().collect();
    Some(conceal(&parts.join(": "), secrets)).filter(|it| !it.is_empty())
}

/// Where Amazon's protocol, OAuth, Google's APIs and registries put them.
fn in_json(document: &Value) -> [Option<&str>; 2] {
    let places = [document, &document["error"], &document["errors"][0]];
    let find = |names: &[&str]| {
        let in_place = |place| names.iter().find_map(|name| word(place, name));
        places.into_iter().find_map(in_place)
    };
    let code = find(&["__type", "error", "code", "status"]);
    [
        code.and_then(|it| it.rsplit('#').next()),
        find(&["error_description", "message"]),
    ]
}

fn conceal(reason: &str, secrets: &[String]) -> String {
    // Beyond the cut too, so that a secret that lies across it is known for one.
    let bytes = &reason.as_bytes()[..reason.len().min(LONGEST + FRAGMENT)];
    let mut is_secret = vec![false; bytes.len()];
    let spellings = |it: &String| [it.clone(), form(&[("", it)]).split_off(1)];
    for secret in secrets.iter().flat_map(spellings) {
        let width = secret.len().clamp(1, FRAGMENT);
        for (at, window) in bytes.windows(width).enumerate() {
            if memchr::memmem::find(secret.as_bytes(), window).is_some() {
                is_secret[at..at + width].fill(true);
            }
        }
    }
    let (mut shown, mut was_secret) = (String::new(), false);
    for (at, character) in reason.char_indices().take_while(|it| it.0 < LONGEST) {
        match (is_secret[at], was_secret) {
            (true, true) => {}
            (true, false) => shown.push_str("[secret]"),
            (false, _) if character.is_control() => shown.push(' '),
            (false, _) => shown.push(character),
        }
        was_secret = is_secret[at];
    }
    shown
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_reason_is_found_where_each_service_puts_it() {
        for body in [
            r#"{"__type": "com.amazon.coral.service#No", "Message": "a & b"}"#,
            r#"{"error": "No", "error_description": "a & b"}"#,
            r#"{"error": {"code": 403, "status": "No", "message": "a & b"}}"#,
            r#"{"errors": [{"code": "No", "message": "a & b"}]}"#,
            "<R xmlns='x'><Error><Code>No</Code><Message>a &amp; b</Message></Error></R>",
            "No: a\n& b\r\n",
        ] {
            assert_eq!(of(body, &[]).unwrap(), "No: a & b", "{body}");
        }
        for body in ["", "<html><p>Not found</html>", r#"{"Token": "t"}"#] {
            assert_eq!(of(body, &[]), None, "{body}");
        }
    }

    #[test]
    fn a_secret_is_hidden_whole_escaped_in_part_and_at_the_cut() {
        let secrets = ["0123456789/abcdefghij", "p+w", ""].map(str::to_owned);
        for quoted in [
            "0123456789/abcdefghij",
            "0123456789%2Fabcdefghij",
            "0123456789/a",
            "p+w",
            "p%2Bw",
        ] {
            let reason = of(&format!("bad é '{quoted}'"), &secrets);
            assert_eq!(reason.unwrap(), "bad é '[secret]'");
        }
        let long = format!("{}{}", "x".repeat(LONGEST - 3), secrets[0]);
        assert!(of(&long, &secrets).unwrap().ends_with("x[secret]"));
    }
}
