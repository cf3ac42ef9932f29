//! What a transfer fetches, waits for and sends again.

use std::fs;
use std::io::{self, Read};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};

use serde_json::json;

use crate::faults::set_up;
use crate::support::http::Message;
use crate::support::image::{Image, LAUNCHER, blob_path, digest_of, tar_of};
use crate::support::launchers::ours;
use crate::support::need;
use crate::support::proxy::{Proxy, count};
use crate::support::registry::Registry;
use crate::support::relay::Relay;
use crate::support::sandbox::{Run, Sandbox, wait_until};

#[test]
fn a_blob_that_the_registry_has_lost_is_sent_again_and_no_other() {
    let (registry, sandbox) = (need!(Registry::start()), Sandbox::with_app("app-p0.15"));
    for (name, denies_it, manifests) in [("admits:v1", false, 2), ("denies:v1", true, 3)] {
        let lost = sandbox.load("app").manifest["layers"][0]["digest"].take();
        let is_dropped = AtomicBool::new(false);
        let proxy = Proxy::new(&registry, move |request, forward| {
            let is = |method| request.is(method, &lost.as_str().unwrap()[7..]);
            if is("PUT") && !is_dropped.swap(true, SeqCst) {
                Some(Message::response(201))
            } else if is("HEAD") && denies_it && is_dropped.load(SeqCst) {
                Some(Message::response(200))
            } else {
                forward(request)
            }
        });
        sandbox
            .swap(&format!("oci:app --to {}/{name}", proxy.host))
            .ok();
        let log = proxy.take_log();
        let sent = ["/blobs/", "/manifests/"].map(|part| count(&log, "PUT", part));
        assert_eq!(sent, [14, manifests]);
        assert_eq!(registry.pull(name).blobs[0], sandbox.load("app").blobs[0]);
    }
}

#[test]
fn a_wrong_digest_header_counts_for_nothing() {
    let (registry, sandbox, image, swapped) = need!(set_up());
    let proxy = Proxy::new(&registry, |request, forward| {
        Some(forward(request)?.with("docker-content-digest", &digest_of(b"wrong")))
    });
    let run = sandbox.swap(&format!("{}/app:v1 --json", proxy.host)).ok();
    assert_eq!(run.json()["old_digest"], digest_of(&image.documents().0));
    assert_eq!(registry.digest("app:v1"), Some(swapped));
}

#[test]
fn a_manifest_that_is_asked_for_by_digest_must_have_it() {
    let (registry, sandbox, image, _) = need!(set_up());
    let proxy = Proxy::new(&registry, |request, forward| {
        let response = forward(request)?;
        let body = [&response.body[..], b"\n"].concat();
        Some(
            response
                .with("docker-content-digest", &digest_of(&body))
                .with_body(body),
        )
    });
    let pinned = format!("{}/app@{}", proxy.host, digest_of(&image.documents().0));
    sandbox
        .cnb(&format!("inspect {pinned}"))
        .refused("digest mismatch");
}

#[test]
fn a_layout_may_lack_layers_that_are_only_kept() {
    let sandbox = Sandbox::with_app("app-p0.15-oci");
    for layer in &sandbox.load("app").manifest["layers"].as_array().unwrap()[..2] {
        fs::remove_file(blob_path(&sandbox.path("app"), &layer["digest"])).unwrap();
    }
    let copied = sandbox
        .swap("oci:app --to oci:copy --json")
        .ok()
        .says("2 layers");
    let swapped = sandbox.swap("oci:app --json").ok();
    assert_eq!(swapped.json()["new_digest"], copied.json()["new_digest"]);
    sandbox
        .swap("oci:app --to docker-archive:app.tar")
        .refused("No such file");
    let registry = need!(Registry::start());
    let push = || sandbox.swap(&format!("oci:app --to {}", registry.at("app:v1")));
    push().refused("No such file");
    registry.push("app:old", &Image::named("app-p0.15-oci"));
    push().ok();
    assert_eq!(
        registry.pull("app:v1").file(LAUNCHER).unwrap().content,
        ours()
    );
}

fn swap_fleet(sandbox: &Sandbox, host: &str) -> Run {
    let names: Vec<_> = (0..30).map(|n| format!("{host}/app{n}:v1")).collect();
    sandbox.write("list", names.join("\n"));
    let mut command =
        sandbox.cnb_command("swap --from-file list --jobs 2 --launcher ours/launcher");
    Run::of(command.env("CNB_REGISTRY_TIMEOUT", "1"))
        .exits(1)
        .says("30 failed")
}

#[test]
fn a_silent_registry_costs_a_fleet_one_wait() {
    let silent = Relay::new(|mut client| io::copy(&mut client, &mut io::sink()).ok().and(None));
    swap_fleet(&Sandbox::with_launcher(), &silent.host).says("not asked again");
    // Three attempts at each scheme.
    assert!(silent.connections() <= 6);
}

#[test]
fn a_registry_that_fails_every_request_costs_a_fleet_one_series_of_attempts() {
    let registry = need!(Registry::start());
    let proxy = Proxy::new(&registry, |_, _| Some(Message::response(503)));
    swap_fleet(&Sandbox::with_launcher(), &proxy.host).says("not asked again");
    assert!(count(&proxy.take_log(), "GET", "/manifests/") <= 2 * 7);
}

#[test]
fn one_image_that_keeps_failing_does_not_fail_the_others() {
    let (registry, sandbox, _, swapped) = need!(set_up());
    let proxy = Proxy::new(&registry, |request, forward| {
        if request.is("", "/bad/") {
            Some(Message::response(500))
        } else {
            forward(request)
        }
    });
    sandbox.write("list", format!("{0}/bad:v1\n{0}/app:v1", proxy.host));
    sandbox
        .swap("--from-file list --jobs 1")
        .exits(1)
        .says("1 failed");
    assert_eq!(registry.digest("app:v1"), Some(swapped));
}

#[test]
fn an_archives_layers_are_uploaded_side_by_side() {
    let sandbox = Sandbox::with_app("app-p0.15");
    sandbox.swap("oci:app --to docker-archive:app.tar").ok();
    let (registry, begun) = (need!(Registry::start()), AtomicUsize::new(0));
    let proxy = Proxy::new(&registry, move |request, forward| {
        if request.is("PUT", "/blobs/") {
            begun.fetch_add(1, SeqCst);
            wait_until(|| begun.load(SeqCst) >= 4);
        }
        forward(request)
    });
    sandbox
        .swap(&format!(
            "docker-archive:app.tar --to {}/app:v1",
            proxy.host
        ))
        .ok();
    assert_eq!(count(&proxy.take_log(), "PUT", "/blobs/"), 13);
}

#[test]
fn a_refusal_that_comes_before_the_upload_ends_is_shown() {
    let sandbox = Sandbox::with_launcher();
    let mut image = Image::named("app-p0.15");
    let tar = tar_of(&[("/workspace/large", &vec![7; 24 << 20])]);
    image.config["rootfs"]["diff_ids"][7] = digest_of(&tar).into();
    image.set_blob(7, tar);
    sandbox.save("app", &image);
    let large = image.manifest["layers"][7]["digest"].as_str().unwrap()[7..].to_owned();
    let server = Relay::new(move |mut client| {
        let mut head = [0; 4096];
        let length = client.read(&mut head).ok()?;
        let head = String::from_utf8_lossy(&head[..length]);
        let reason = json!({"errors": [{"message": "over the quota"}]}).to_string();
        let response = match head.split(' ').next()? {
            "POST" => Message::response(202).with("location", "/upload"),
            "PUT" => Message::response(413).with_body(reason),
            "HEAD" if !head.contains(&large) => Message::response(200),
            _ => Message::response(404),
        };
        response.write(client).ok().and(None)
    });
    let run = sandbox.swap(&format!("oci:app --to {}/app:v1", server.host));
    run.refused("413 Payload Too Large (over the quota)");
}

#[test]
fn plain_requests_are_handed_to_the_proxy_with_their_whole_url() {
    let (registry, sandbox, _, swapped) = need!(set_up());
    let proxy = Proxy::plain(&registry);
    let words = "swap registry.test/app:v1 --launcher ours/launcher";
    let swap = |flags| {
        let mut command = sandbox.cnb_command(&format!("{words} {flags}"));
        Run::of(command.env("HTTP_PROXY", format!("me:pw@{}", proxy.host)))
    };
    swap("").refused("GET https://registry.test/v2/: no answer: the proxy");
    assert!(proxy.take_log().is_empty());
    swap("--insecure-registry registry.test").ok();
    assert_eq!(registry.digest("app:v1"), Some(swapped));
    for request in proxy.take_log() {
        assert!(
            request.is("", " http://registry.test/v2/"),
            "{}",
            request.line
        );
        assert_eq!(
            request.header("proxy-authorization"),
            Some("Basic bWU6cHc=")
        );
    }
}

#[test]
fn a_blob_that_the_registry_keeps_failing_to_serve_is_not_called_damaged() {
    let (registry, sandbox, image, _) = need!(set_up());
    let config = image.manifest["config"]["digest"]
        .as_str()
        .unwrap()
        .to_owned();
    let proxy = Proxy::new(&registry, move |request, forward| {
        if request.is("GET", "/blobs/") && !request.is("GET", &config) {
            return Some(Message::response(503));
        }
        forward(request)
    });
    let run = sandbox.swap(&format!("{}/app:v1", proxy.host));
    let told = run.refused("").stderr;
    assert!(
        told.contains("/app:v1: GET ") && told.ends_with(": 503 Service Unavailable\n"),
        "{told}"
    );
}
