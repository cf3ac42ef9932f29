//! Token services and redirects: what is asked for, and which hop gets which login.

mod confinement;

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use serde_json::json;

use crate::support::http::Message;
use crate::support::image::Image;
use crate::support::logins::{PASSWORD, basic, challenge, entry, has_password, log_in};
use crate::support::need;
use crate::support::proxy::{Proxy, count};
use crate::support::registry::Registry;
use crate::support::sandbox::Sandbox;

fn set_up() -> Option<(Registry, Sandbox)> {
    let registry = Registry::start()?;
    registry.push("app:v1", &Image::named("app-p0.15"));
    Some((registry, Sandbox::with_launcher()))
}

fn target(request: &Message) -> &str {
    request.line.split(' ').nth(1).unwrap()
}

fn redirect(location: &str) -> Message {
    Message::response(307).with("location", location)
}

fn token(text: &str) -> Message {
    Message::response(200).with_body(json!({"token": text}).to_string())
}

/// The values of a field in the query or the form.
fn asked(request: &Message, field: &str) -> Vec<String> {
    let text = format!(
        "{}&{}",
        target(request),
        String::from_utf8_lossy(&request.body)
    );
    let values = text
        .split(['?', '&'])
        .filter_map(|it| it.strip_prefix(field)?.strip_prefix('='));
    let plain = |it: &str| {
        it.replace("%3A", ":")
            .replace("%2C", ",")
            .replace("%20", " ")
    };
    values.map(plain).collect()
}

/// Answers a token service's request with `issue`, and wants the token `good` for any other.
fn guarded(
    registry: &Registry,
    scope: &'static str,
    issue: impl Fn(&Message) -> Message + Send + Sync + 'static,
) -> Proxy {
    Proxy::new(registry, move |request, forward| {
        let host = request.header("host")?;
        match request.header("authorization") {
            _ if request.is("", " /token") => Some(issue(request)),
            Some("Bearer good") => forward(request),
            _ => Some(challenge(&format!(
                r#"Bearer realm="http://{host}/token",scope="{scope}""#
            ))),
        }
    })
}

fn use_refresh_token(sandbox: &Sandbox, host: &str) {
    let login = json!({"identitytoken": "s3cret refresh", "auth": basic(PASSWORD)});
    sandbox.write(
        "docker/config.json",
        json!({"auths": {host: login}}).to_string(),
    );
}

#[test]
fn the_scopes_that_a_challenge_names_are_asked_for_first_and_remembered() {
    let (registry, sandbox) = need!(set_up());
    let proxy = guarded(&registry, "repository:inner:pull other", |request| {
        let wanted = ["repository:inner:pull", "other", "repository:app:pull"];
        token(if asked(request, "scope") == wanted {
            "good"
        } else {
            "narrow"
        })
    });
    sandbox.cnb(&format!("inspect {}/app:v1", proxy.host)).ok();
    assert_eq!(count(&proxy.take_log(), "GET", "/token"), 2);
}

#[test]
fn the_oauth_form_has_one_scope_and_the_newest_refresh_token() {
    let (registry, sandbox) = need!(set_up());
    let issued = AtomicUsize::new(0);
    let proxy = guarded(&registry, "", move |request| {
        let number = issued.fetch_add(1, SeqCst);
        let expected = if number == 0 {
            "s3cret refresh".to_owned()
        } else {
            number.to_string()
        };
        if asked(request, "refresh_token") != [expected] {
            return Message::response(400);
        }
        let answer = json!({"access_token": "good", "refresh_token": (number + 1).to_string()});
        Message::response(200).with_body(answer.to_string())
    });
    use_refresh_token(&sandbox, &proxy.host);
    sandbox
        .swap(&format!("{0}/app:v1 --to {0}/copy:v1", proxy.host))
        .ok();
    let scopes: Vec<_> = proxy
        .take_log()
        .iter()
        .map(|it| asked(it, "scope"))
        .collect();
    assert!(scopes.iter().all(|it| it.len() <= 1));
    assert!(
        scopes
            .concat()
            .contains(&"repository:copy:pull,push repository:app:pull".to_owned())
    );
}

#[test]
fn a_token_service_without_oauth_gets_the_password() {
    let (registry, sandbox) = need!(set_up());
    let proxy = guarded(&registry, "", |request| {
        if request.is("GET", "") && has_password(request, PASSWORD) {
            return token("good");
        }
        Message::response(404)
    });
    use_refresh_token(&sandbox, &proxy.host);
    sandbox.cnb(&format!("inspect {}/app:v1", proxy.host)).ok();
}

#[test]
fn a_token_services_reason_is_shown_unless_it_quotes_the_login() {
    let (registry, sandbox) = need!(set_up());
    for (status, body, shown) in [
        (
            403,
            r#"{"errors":[{"message":"no such project"}]}"#,
            " (no such project)",
        ),
        (401, r#"{"details":"wrong\npassword"}"#, " (wrong password)"),
        (
            400,
            r#"{"error":"invalid_grant","error_description":"revoked"}"#,
            " (revoked)",
        ),
        (403, "account locked\n", " (account locked)"),
        (400, r#"{"error":"bad token s3cret refresh"}"#, "Request;"),
        (400, "bad form refresh_token=s3cret%20refresh", "Request;"),
    ] {
        let proxy = guarded(&registry, "", move |_| {
            Message::response(status).with_body(body)
        });
        use_refresh_token(&sandbox, &proxy.host);
        let run = sandbox.cnb(&format!("inspect {}/app:v1", proxy.host));
        assert!(!run.refused(shown).stderr.contains("s3cret"));
    }
}

#[test]
fn a_token_service_cannot_pass_the_login_on() {
    let (registry, sandbox) = need!(set_up());
    let elsewhere = Proxy::new(&registry, |_, _| Some(token("good")));
    let location = format!("http://{}/token", elsewhere.host);
    let proxy = guarded(&registry, "", move |_| redirect(&location));
    let inspect = || sandbox.cnb(&format!("inspect {}/app:v1", proxy.host));
    log_in(&sandbox, &proxy.host, PASSWORD);
    inspect().ok();
    use_refresh_token(&sandbox, &proxy.host);
    inspect().refused("a login is not sent to another host");
    let log = elsewhere.take_log();
    assert!(log.len() == 1 && log[0].header("authorization").is_none());
}

/// Wants the password, and sends requests for `part` on to the same path at `host`.
fn front(registry: &Registry, part: &'static str, host: &str) -> Proxy {
    let host = host.to_owned();
    Proxy::new(registry, move |request, forward| {
        if !has_password(request, PASSWORD) {
            Some(challenge("Basic realm=test"))
        } else if request.is("", part) {
            Some(redirect(&format!("http://{host}{}", target(request))))
        } else {
            forward(request)
        }
    })
}

#[test]
fn storage_that_redirects_within_itself_never_gets_the_login() {
    let (registry, sandbox) = need!(set_up());
    let storage = Proxy::new(&registry, |request, forward| {
        if request.line.contains("?signed") {
            return forward(request);
        }
        Some(redirect(&format!("{}?signed", target(request))))
    });
    let front = front(&registry, "/blobs/sha256", &storage.host);
    log_in(&sandbox, &front.host, PASSWORD);
    sandbox.swap(&format!("{}/app:v1", front.host)).ok();
    let log = storage.take_log();
    assert_eq!(count(&log, "GET", "?signed"), 4);
    assert!(log.iter().all(|it| it.header("authorization").is_none()));
}

#[test]
fn a_registry_that_we_are_sent_on_to_gets_no_login_but_its_own() {
    let (registry, sandbox) = need!(set_up());
    for needs_login in [false, true] {
        let second = guarded(&registry, "repository:app:pull", move |request| {
            let is_known = has_password(request, "second");
            token(if is_known || !needs_login {
                "good"
            } else {
                "anonymous"
            })
        });
        let front = front(&registry, "/app/", &second.host);
        let auths = json!({&front.host: entry(PASSWORD), &second.host: entry("second")});
        sandbox.write("docker/config.json", json!({"auths": auths}).to_string());
        sandbox.cnb(&format!("inspect {}/app:v1", front.host)).ok();
        let log = second.take_log();
        assert!(!log.iter().any(|it| has_password(it, PASSWORD)));
        assert_eq!(log.iter().any(|it| has_password(it, "second")), needs_login);
    }
}

#[test]
fn the_challenge_of_a_redirected_ping_is_not_the_first_registrys() {
    let (registry, sandbox) = need!(set_up());
    let second = guarded(&registry, "", |_| token("good"));
    let host = second.host.clone();
    let first = Proxy::new(&registry, move |request, _| {
        Some(redirect(&format!("http://{host}{}", target(request))))
    });
    log_in(&sandbox, &first.host, PASSWORD);
    sandbox.cnb(&format!("inspect {}/app:v1", first.host)).ok();
    assert!(
        !second
            .take_log()
            .iter()
            .any(|it| has_password(it, PASSWORD))
    );
}
