//! TLS, passwords, credential helpers and tokens.

use std::sync::Mutex;

use serde_json::json;

use crate::support::http::Message;
use crate::support::image::{Image, LAUNCHER};
use crate::support::launchers::ours;
use crate::support::logins::{PASSWORD, basic, install_helper, log_in};
use crate::support::proxy::{Proxy, count};
use crate::support::registry::Registry;
use crate::support::sandbox::{PROGRAM, Run, Sandbox, closed_port, tool};
use crate::support::{container, need};

/// A registry that wants a password, with a certificate from `ca.crt` or with that very one.
fn secure_registry(sandbox: &Sandbox, self_signed: bool) -> Option<Registry> {
    let openssl = tool("openssl")?;
    let new = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 \
               -addext subjectAltName=IP:127.0.0.1";
    sandbox
        .run(
            &openssl,
            &format!("{new} -subj /CN=ca -keyout ca.key -out ca.crt"),
        )
        .ok();
    let leaf = "-subj /CN=leaf -keyout leaf.key -out leaf.crt -CA ca.crt -CAkey ca.key \
                -addext basicConstraints=CA:FALSE";
    sandbox.run(&openssl, &format!("{new} {leaf}")).ok();
    sandbox
        .run(
            tool("htpasswd")?,
            &format!("-cBb -C 4 passwords ci {PASSWORD}"),
        )
        .ok();
    let file = |end| {
        sandbox.path(&format!(
            "{}.{end}",
            if self_signed { "ca" } else { "leaf" }
        ))
    };
    Registry::start_with(|config| {
        config["http"]["tls"] = json!({"certificate": file("crt"), "key": file("key")});
        config["auth"] = json!({"htpasswd": {"realm": "test", "path": sandbox.path("passwords")}});
    })
}

#[test]
fn an_app_is_swapped_in_a_registry_with_tls_and_a_login() {
    let sandbox = Sandbox::with_app("app-p0.15");
    let registry = need!(secure_registry(&sandbox, false));
    let app = format!("docker://{}", registry.at("app:v1"));
    need!(sandbox.skopeo_copy(&format!("--dest-creds ci:{PASSWORD} oci:app {app}")));
    let fetch = |to| sandbox.skopeo_copy(&format!("--src-creds ci:{PASSWORD} {app} oci:{to}:v1"));
    let swap = || {
        let mut command = sandbox.cnb_command(&format!("swap {app} --launcher ours/launcher"));
        Run::of(command.env("SSL_CERT_FILE", "ca.crt"))
    };

    swap().refused("login refused").says("docker login");
    log_in(&sandbox, &registry.host, "wrong-password");
    let refused = swap().refused("login refused").stderr;
    assert!(!refused.contains("wrong-password") && !refused.contains(&basic("wrong-password")));
    log_in(&sandbox, &registry.host, PASSWORD);
    sandbox.swap(&app).refused("certificate");
    need!(fetch("before"));
    assert_eq!(
        sandbox.load("before").diff_ids(),
        sandbox.load("app").diff_ids()
    );

    swap().ok();
    need!(fetch("after"));
    need!(container::assert_runs_like(
        &sandbox.load("after"),
        "app-p0.15"
    ));
}

#[test]
fn a_self_signed_certificate_counts_only_when_trusted_and_for_its_own_name() {
    let sandbox = Sandbox::with_app("app-p0.15");
    let registry = need!(secure_registry(&sandbox, true));
    let by_name = registry.host.replace("127.0.0.1", "localhost");
    let push = |host: &str, flags: &str| {
        log_in(&sandbox, host, PASSWORD);
        sandbox.swap(&format!("oci:app --to {host}/app:v1 {flags}"))
    };
    push(&registry.host, "").refused("certificate");
    push(&registry.host, "--ca-file leaf.crt").refused("certificate");
    push(&registry.host, "--ca-file passwords").refused("passwords: not a PEM certificate");
    push(&by_name, "--ca-file ca.crt").refused("not valid for name");
    let mut misled = sandbox.cnb_command(&format!("inspect {}", registry.at("app:v1")));
    Run::of(misled.env("SSL_CERT_FILE", "absent.crt"))
        .refused("SSL_CERT_FILE is unusable: absent.crt");
    push(&registry.host, "--ca-file ca.crt").ok();
    push(&by_name, &format!("--insecure-registry {by_name}")).ok();
    let trusted = format!(".config/containers/certs.d/{}/ca.crt", registry.host);
    sandbox.write(&trusted, std::fs::read(sandbox.path("ca.crt")).unwrap());
    push(&registry.host, "").ok();
}

/// A registry front whose tokens carry their scopes and are good for `uses` requests.
fn token_proxy(registry: &Registry, uses: usize) -> Proxy {
    let issued = Mutex::new(Vec::<(String, usize)>::new());
    Proxy::new(registry, move |request, forward| {
        let authorization = request.header("authorization").unwrap_or_default();
        let mut tokens = issued.lock().unwrap();
        if request.line.contains(" /token") {
            let asked = format!(
                "{} {}",
                request.line,
                String::from_utf8_lossy(&request.body)
            );
            let known = authorization == format!("Basic {}", basic(PASSWORD))
                || asked.contains("refresh_token=refresh%26me");
            if !known || !asked.contains("service=test") {
                return Some(Message::response(401));
            }
            tokens.push((asked.replace("%3A", ":").replace("%2C", ","), uses));
            let answer = json!({"access_token": (tokens.len() - 1).to_string()});
            return Some(Message::response(200).with_body(answer.to_string()));
        }
        let repository = request.line.split('/').nth(2).unwrap_or_default();
        let rights = if request.is("P", "") {
            "pull,push"
        } else {
            "pull"
        };
        let mut needed = vec![format!("repository:{repository}:{rights}")];
        let from = request
            .line
            .split_once("from=")
            .and_then(|(_, rest)| rest.split(' ').next());
        needed.extend(from.map(|from| format!("repository:{from}:pull")));
        let token = authorization
            .strip_prefix("Bearer ")
            .and_then(|it| it.parse::<usize>().ok());
        match token.and_then(|token| tokens.get_mut(token)) {
            Some((scopes, left @ 1..)) if needed.iter().all(|it| scopes.contains(it)) => *left -= 1,
            _ => {
                let host = request.header("host")?;
                let challenge = format!(r#"Bearer realm="http://{host}/token",service="test""#);
                return Some(Message::response(401).with("www-authenticate", &challenge));
            }
        }
        drop(tokens);
        forward(request)
    })
}

#[test]
fn tokens_are_scoped_reused_and_renewed_when_they_expire() {
    let registry = need!(Registry::start());
    let sandbox = Sandbox::with_launcher();
    registry.push("app:v1", &Image::named("app-p0.15"));
    for uses in [1, 2, 3, 1000] {
        let proxy = token_proxy(&registry, uses);
        log_in(&sandbox, &proxy.host, PASSWORD);
        sandbox
            .swap(&format!("{0}/app:v1 --to {0}/copy{uses}:v1", proxy.host))
            .ok();
        assert_eq!(
            registry
                .pull(&format!("copy{uses}:v1"))
                .file(LAUNCHER)
                .unwrap()
                .content,
            ours()
        );
        let log = proxy.take_log();
        let kept = Image::named("app-p0.15").manifest["layers"][0]["digest"].take();
        assert_eq!(
            count(&log, "GET", kept.as_str().unwrap()),
            0,
            "a mount fell back to a copy"
        );
        assert_eq!(count(&log, "GET", "/token") > 4, uses < 1000);
    }
}

#[test]
fn credentials_come_from_helpers_refresh_tokens_and_the_environment() {
    let registry = need!(Registry::start());
    let (sandbox, proxy) = (Sandbox::new(), token_proxy(&registry, 1000));
    registry.push("app:v1", &Image::named("app-p0.15"));
    let host = proxy.host.as_str();
    let answer = json!({"Username": "ci", "Secret": PASSWORD});
    for (name, script) in [
        (
            "good",
            format!("[ \"$1 $(cat)\" = 'get {host}' ] && echo '{answer}'"),
        ),
        (
            "empty",
            "cat >&2; echo credentials not found in native keychain; exit 1".to_owned(),
        ),
        ("broken", format!("cat >&2; echo '{answer}'; exit 1")),
    ] {
        install_helper(&sandbox, name, &script);
    }
    let inspect = |config: serde_json::Value, variable: &str| {
        sandbox.write("docker/config.json", config.to_string());
        let mut command = sandbox.cnb_command(&format!("inspect {host}/app:v1"));
        let run = Run::of(command.env("CNB_REGISTRY_AUTH", variable));
        assert!(!run.stderr.contains("s3cret"));
        run
    };
    inspect(json!({"credHelpers": {host: "good"}}), "").ok();
    inspect(
        json!({"auths": {host: {"auth": ""}}, "credsStore": "good"}),
        "",
    )
    .ok();
    inspect(
        json!({"auths": {host: {"identitytoken": "refresh&me"}}}),
        "",
    )
    .ok();
    inspect(json!({"credsStore": "empty"}), "").refused("no credentials were found");
    inspect(json!({"credsStore": "broken"}), "").refused("docker-credential-broken failed");
    inspect(json!({"credsStore": "absent"}), "").refused("cannot run its helper");
    inspect(json!([]), "").refused("config.json: not a JSON object");

    let with_header = |header: &str| inspect(json!({}), &json!({host: header}).to_string());
    with_header(&format!("Basic {}", basic(PASSWORD))).ok();
    with_header("X-Identity refresh&me").ok();
    with_header("Bearer 0").ok();
    with_header("Bearer s3cret\r\nX-Injected: 1").refused("control character");
    with_header("s3cret").refused("CNB_REGISTRY_AUTH");
}

#[test]
fn a_login_does_not_follow_blobs_to_other_storage() {
    let registry = need!(Registry::start());
    let (sandbox, storage) = (Sandbox::with_launcher(), Proxy::plain(&registry));
    registry.push("app:v1", &Image::named("app-p0.15"));
    let elsewhere = storage.host.clone();
    let front = Proxy::new(&registry, move |request, forward| {
        match request.header("authorization") {
            None => Some(Message::response(401).with("www-authenticate", "Basic realm=\"test\"")),
            Some(_) if request.is("GET", "/blobs/") => {
                let location = format!("http://{elsewhere}{}", request.line.split(' ').nth(1)?);
                Some(Message::response(307).with("location", &location))
            }
            // The registry builds an upload's location from this header.
            Some(_) => forward(&request.clone().with("host", &elsewhere)),
        }
    });
    log_in(&sandbox, &front.host, PASSWORD);
    sandbox.swap(&format!("{}/app:v1", front.host)).ok();
    let log = storage.take_log();
    assert_eq!(
        (count(&log, "GET", "/blobs/"), count(&log, "PUT", "/blobs/")),
        (4, 3)
    );
    assert!(
        log.iter()
            .all(|request| request.header("authorization").is_none())
    );
}

#[test]
fn a_token_that_is_never_good_leaves_the_tag() {
    let registry = need!(Registry::start());
    let (sandbox, proxy) = (Sandbox::with_app("app-p0.15"), token_proxy(&registry, 0));
    let old = registry.push("app:v1", &Image::named("app-p0.9"));
    log_in(&sandbox, &proxy.host, PASSWORD);
    let swap = format!("oci:app --to {}/app:v1", proxy.host);
    sandbox.swap(&swap).refused("login refused");
    assert_eq!(registry.digest("app:v1"), Some(old));
}

#[test]
fn a_password_typed_into_a_name_is_not_printed() {
    let sandbox = Sandbox::with_app("app-p0.15");
    sandbox.link("rebaser", PROGRAM);
    for login in ["ci:s3cret", "docker://ci:s3cret/@s3cret", "dir:s3cret"] {
        let name = format!("{login}@{}/app", closed_port());
        sandbox.write("list", &name);
        let mut rebaser = sandbox.command(sandbox.path("rebaser"), &name);
        for run in [
            sandbox.swap(&name).exits(2),
            sandbox.swap(&format!("oci:app --to={name}")).exits(2),
            sandbox.swap(&format!("oci:app {name}")).exits(2),
            sandbox
                .cnb(&format!("swap --launcher ours/launcher {name}"))
                .exits(2),
            sandbox.swap("--from-file list --json").exits(1),
            Run::of(rebaser.env("CNB_PLATFORM_API", "0.15")).exits(3),
        ] {
            assert!(!format!("{run:?}").contains("s3cret"), "{run:?}");
            run.says("<hidden>@127.0.0.1");
        }
    }
}

#[test]
fn a_password_that_a_registry_repeats_is_not_printed() {
    let registry = need!(Registry::start());
    let sandbox = Sandbox::with_app("app-p0.15");
    for (status, message, is_shown) in [
        (403, format!("bad header Basic {}", basic(PASSWORD)), false),
        (400, format!("bad password {PASSWORD}"), false),
        (403, "the quota is spent".to_owned(), true),
    ] {
        let body = json!({"errors": [{"message": message}]}).to_string();
        let proxy = Proxy::new(&registry, move |request, forward| {
            let host = request.header("host")?;
            let upload = format!("http://ci:s3cret@{host}/upload");
            match request.header("authorization") {
                None => Some(Message::response(401).with("www-authenticate", "Basic realm=test")),
                _ if request.is("POST", "") => {
                    Some(Message::response(202).with("location", &upload))
                }
                _ if request.is("PUT", "") => Some(Message::response(status).with_body(&*body)),
                _ => forward(request),
            }
        });
        log_in(&sandbox, &proxy.host, PASSWORD);
        let run = sandbox.swap(&format!("oci:app --to {}/app:v1", proxy.host));
        let said = run.refused(&format!(" {status} ")).stderr;
        assert_eq!(said.contains(&message), is_shown, "{said}");
        assert!(!said.contains("s3cret"), "{said}");
    }
}
