//! Where a registry may send us, and when a login may go without TLS. The names here are known
//! only to a proxy on loopback, and every address is that of a mock.

use serde_json::json;

use crate::support::http::Message;
use crate::support::image::Image;
use crate::support::logins::{PASSWORD, challenge, has_password, log_in, password_proxy};
use crate::support::need;
use crate::support::proxy::{Proxy, count};
use crate::support::registry::Registry;
use crate::support::sandbox::{PROGRAM, Run, Sandbox};

fn set_up() -> Option<(Registry, Sandbox)> {
    let (registry, sandbox) = (Registry::start()?, Sandbox::with_launcher());
    registry.push("app:v1", &Image::named("app-p0.15"));
    Some((registry, sandbox))
}

fn carries_login(proxy: &Proxy) -> bool {
    (proxy.take_log().iter()).any(|it| has_password(it, PASSWORD))
}

#[test]
fn a_public_registry_cannot_point_to_this_machine() {
    let (registry, sandbox) = need!(set_up());
    let inner = Proxy::plain(&registry);
    let port = inner.host.rsplit_once(':').unwrap().1;
    for (kind, host) in [
        ("ping", "127.0.0.1"),
        ("blob", "localhost"),
        ("blob", "[::ffff:127.0.0.1]"),
        ("upload", "0x7f.1"),
        ("realm", "2130706433"),
        ("token", "127.1"),
    ] {
        let url = format!("http://{host}:{port}/v2/");
        let outer = Proxy::new(&registry, move |request, forward| {
            let at = |status| Some(Message::response(status).with("location", &url));
            match kind {
                "ping" => at(307),
                "blob" if request.is("GET", "/blobs/") => at(302),
                "upload" if request.is("POST", "") => at(202),
                "realm" => Some(challenge(&format!(r#"Bearer realm="{url}""#))),
                "token" if request.is("GET", "/token") => at(307),
                "token" => Some(challenge(r#"Bearer realm="/token""#)),
                _ => forward(request),
            }
        });
        let words =
            "swap registry.test/app:v1 --launcher ours/launcher --insecure-registry registry.test";
        let mut command = sandbox.cnb_command(words);
        let run = Run::of(command.env("HTTP_PROXY", &outer.host));
        run.refused(&format!(
            "registry.test points to {host}, which is a loopback address"
        ));
        assert!(inner.take_log().is_empty() && count(&outer.take_log(), "", host) == 0);
    }
}

#[test]
fn the_urls_of_a_layer_are_never_fetched() {
    let (registry, sandbox) = need!(set_up());
    let elsewhere = Proxy::plain(&registry);
    let mut manifest: serde_json::Value =
        serde_json::from_slice(&registry.manifest("app:v1").unwrap()).unwrap();
    let digest = manifest["layers"][0]["digest"].as_str().unwrap().to_owned();
    manifest["layers"][0]["urls"] =
        json!([format!("http://{}/v2/app/blobs/{digest}", elsewhere.host)]);
    let front = Proxy::new(&registry, move |request, forward| match forward(request)? {
        response if request.is("GET", "/manifests/") => {
            Some(response.with_body(manifest.to_string()))
        }
        _ if request.is("", &digest) => Some(Message::response(404)),
        response => Some(response),
    });
    sandbox
        .swap(&format!(
            "{}/app:v1 --to docker-archive:out.tar",
            front.host
        ))
        .refused("404");
    assert!(elsewhere.take_log().is_empty());
}

#[test]
fn a_registry_in_a_cluster_gets_a_login_over_plain_http_only_once_it_is_listed() {
    let (registry, sandbox) = need!(set_up());
    registry.push("run:v2", &Image::named("run-v2"));
    sandbox.link("rebaser", PROGRAM);
    let rebase = |proxy: &Proxy, host: &str, insecure: &str| {
        log_in(&sandbox, host, PASSWORD);
        let words = format!("-force -report report.toml -run-image {host}/run:v2 {host}/app:v1");
        let mut rebaser = sandbox.command(sandbox.path("rebaser"), &words);
        rebaser.envs([("CNB_PLATFORM_API", "0.15"), ("HTTP_PROXY", &proxy.host)]);
        Run::of(rebaser.env("CNB_INSECURE_REGISTRIES", insecure))
    };
    let (open, closed) = (Proxy::plain(&registry), password_proxy(&registry));
    for host in ["registry.corp.local", "registry.localhost"] {
        let run = rebase(&open, host, "").ok();
        assert_eq!(
            (run.stdout + &run.stderr)
                .matches("so it gets no login")
                .count(),
            1
        );
        let run = rebase(&closed, host, "").says("no login is sent over plain HTTP");
        run.says("CNB_INSECURE_REGISTRIES");
        assert!(!carries_login(&open) && !carries_login(&closed));
        rebase(&closed, host, host).ok();
        assert!(carries_login(&closed));
    }
    rebase(&open, "registry.127.0.0.1.test", "").says("GET https://registry.127.0.0.1.test/v2/");
    assert!(open.take_log().is_empty());
}

#[test]
fn a_token_service_on_another_host_must_be_listed_too() {
    let (registry, sandbox) = need!(set_up());
    let proxy = Proxy::new(&registry, |request, forward| {
        if request.is("GET", "//tokens.test/") {
            let token = if has_password(request, PASSWORD) {
                "good"
            } else {
                "anonymous"
            };
            Some(Message::response(200).with_body(json!({"token": token}).to_string()))
        } else if request.header("authorization") == Some("Bearer good") {
            forward(request)
        } else {
            Some(challenge(r#"Bearer realm="http://tokens.test/""#))
        }
    });
    log_in(&sandbox, "registry.test", PASSWORD);
    let inspect = |more: &str| {
        let words =
            format!("inspect registry.test/app:v1 --insecure-registry registry.test {more}");
        Run::of(sandbox.cnb_command(&words).env("HTTP_PROXY", &proxy.host))
    };
    inspect("").refused("name tokens.test in --insecure-registry");
    assert!(!carries_login(&proxy));
    inspect("--insecure-registry tokens.test").ok();
}
