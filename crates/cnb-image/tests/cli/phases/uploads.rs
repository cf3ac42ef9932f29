//! Uploads that are held open, and what is made sure of before a manifest is written.

use std::io::{self, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

use cnb_oci::blob::Blob;
use cnb_oci::config::Platform;
use cnb_oci::image::encode::{Encoded, encode};
use cnb_oci::image::tree::Tree;
use cnb_oci::layout::Layout;
use cnb_oci::{Error, threads};
use serde_json::json;

use super::build::Build;
use crate::support::http::Message;
use crate::support::image::Image;
use crate::support::need;
use crate::support::proxy::{Proxy, count};
use crate::support::registry::Registry;
use crate::support::sandbox::{Sandbox, wait_until};

fn content(byte: u8) -> Vec<u8> {
    vec![byte; 300_000]
}

fn encoded(image: cnb_oci::image::Image) -> Encoded {
    encode(&Tree::Image(Box::new(image)), None).unwrap()
}

fn from_layout(sandbox: &Sandbox) -> Encoded {
    let (path, tag) = (&sandbox.path("app"), None);
    let image = Layout { path, tag }.read_for(&Platform::linux("amd64"));
    encoded(image.unwrap().unwrap())
}

fn error_with(status: u16, code: &str) -> Message {
    Message::response(status).with_body(json!({"errors": [{"code": code}]}).to_string())
}

#[test]
fn early_bytes_are_invisible_until_completed_and_are_not_sent_twice() {
    let registry = need!(Registry::start());
    let proxy = Proxy::plain(&registry);
    let repository = Build::at(&proxy.host).open("app").0;
    for (byte, size) in [(1, Some(300_000)), (2, None)] {
        let blob = Blob::from_bytes(content(byte));
        let mut upload = repository.start_upload().unwrap();
        upload.send(&mut &content(byte)[..], size).unwrap();
        assert!(!repository.probe(&blob));
        proxy.take_log();
        let stored = repository.complete(upload, &blob, &|_| {}).unwrap();
        repository.provide(&blob).unwrap();
        let log = proxy.take_log();
        assert!(log.len() == 1 && log[0].is("PUT", "digest=") && log[0].body.is_empty());
        assert!(repository.probe(&blob));
        assert!(stored.read(blob.size, "blob").unwrap() == content(byte));
    }
}

#[test]
fn unhashed_bytes_are_completed_only_as_a_blob_of_their_length() {
    let registry = need!(Registry::start());
    let proxy = Proxy::plain(&registry);
    let repository = Build::at(&proxy.host).open("app").0;
    for (byte, length) in [(1, 300_000), (2, 1000)] {
        let (blob, bytes) = (Blob::from_bytes(content(byte)), content(byte));
        let mut upload = repository.start_upload().unwrap();
        upload.send_unhashed(&mut &bytes[..length], None).unwrap();
        proxy.take_log();
        repository.complete(upload, &blob, &|_| {}).unwrap();
        let log = proxy.take_log();
        let puts = log.iter().filter(|it| it.is("PUT", "digest="));
        let sent_again: Vec<_> = puts.map(|it| it.body == bytes).collect();
        assert_eq!(sent_again, [length < bytes.len()]);
        assert!(repository.verify(&blob).unwrap());
    }
}

#[test]
fn an_upload_that_is_opened_ahead_takes_a_small_blob_in_one_request() {
    let registry = need!(Registry::start());
    let proxy = Proxy::plain(&registry);
    let (repository, blob) = (
        Build::at(&proxy.host).open("app").0,
        Blob::from_bytes(*b"{}"),
    );
    let upload = repository.start_upload().unwrap();
    proxy.take_log();
    repository.complete(upload, &blob, &|_| {}).unwrap();
    assert_eq!(proxy.take_log().len(), 1);
    assert!(repository.holds(&blob).unwrap());
}

#[test]
fn an_upload_that_is_dropped_broken_off_or_out_of_date_is_cancelled() {
    struct Failing;
    impl Read for Failing {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(io::Error::other("called off"))
        }
    }
    let registry = need!(Registry::start());
    let proxy = Proxy::plain(&registry);
    let repository = Build::at(&proxy.host).open("app").0;
    let (early, blob) = (content(1), Blob::from_bytes(content(2)));
    let [mut dropped, mut broken, mut stale] = [(); 3].map(|()| repository.start_upload().unwrap());
    dropped.send(&mut &early[..], None).unwrap();
    let error = broken.send(&mut early.chain(Failing), None).unwrap_err();
    assert!(error.to_string().contains("called off"), "{error}");
    stale.send(&mut &early[..], None).unwrap();
    drop((dropped, broken));
    repository.complete(stale, &blob, &|_| {}).unwrap();
    let mut cancelled = 0;
    wait_until(|| {
        cancelled += count(&proxy.take_log(), "DELETE", "/uploads/");
        cancelled == 3
    });
    assert!(repository.verify(&blob).unwrap());
    assert!(!repository.holds(&Blob::from_bytes(early)).unwrap());
}

#[test]
fn a_run_ends_only_after_its_needless_uploads_are_given_back() {
    let registry = need!(Registry::start());
    let is_given_back = Arc::new(AtomicBool::new(false));
    let flag = Arc::clone(&is_given_back);
    let proxy = Proxy::new(&registry, move |request, forward| {
        if request.is("DELETE", "/uploads/") {
            std::thread::sleep(Duration::from_millis(50));
            flag.store(true, SeqCst);
        }
        forward(request)
    });
    let build = Build::at(&proxy.host);
    let (repository, reference) = build.open("app");
    repository.check_write(&reference).unwrap();
    drop(build);
    assert!(is_given_back.load(SeqCst));
}

#[test]
fn a_blob_is_sent_anew_if_the_registry_takes_no_patch_or_lets_the_upload_lapse() {
    let registry = need!(Registry::start());
    for (byte, method, status) in [(1, "PATCH", 405), (2, "PUT", 404), (3, "PUT", 400)] {
        let is_spent = AtomicBool::new(false);
        let proxy = Proxy::new(&registry, move |request, forward| {
            if request.is(method, "/uploads/") && !is_spent.swap(true, SeqCst) {
                return Some(Message::response(status));
            }
            forward(request)
        });
        let (repository, blob) = (
            Build::at(&proxy.host).open("app").0,
            Blob::from_bytes(content(byte)),
        );
        let mut upload = repository.start_upload().unwrap();
        let sent = upload.send(&mut &content(byte)[..], Some(blob.size));
        assert_eq!(sent.is_ok(), method == "PUT");
        repository.complete(upload, &blob, &|_| {}).unwrap();
        assert!(repository.verify(&blob).unwrap());
    }
}

#[test]
fn a_reused_blob_is_asked_for_again_before_the_manifest() {
    let registry = need!(Registry::start());
    let (original, sandbox) = (Image::named("app-p0.15"), Sandbox::with_app("app-p0.15"));
    registry.push("elsewhere:v1", &original);
    // The repository seems to have the image, but has none of its blobs.
    let proxy = Proxy::new(&registry, |request, forward| {
        let mut request = request.clone();
        if request.is("GET", "") {
            request.line = request.line.replace("/app/", "/elsewhere/");
        }
        forward(&request)
    });
    let build = Build::at(&proxy.host);
    let previous = encoded(build.read("app:v1", "amd64").unwrap().unwrap());
    let repository = build.open("app").0;
    let error = repository.upload(&previous).unwrap_err().to_string();
    assert!(error.contains("no longer has the blob sha256:"), "{error}");
    // With another source they are sent, and then the manifest is taken at once.
    let local = from_layout(&sandbox);
    repository.upload(&local).unwrap();
    proxy.take_log();
    repository.tag("v2", &local.root).unwrap();
    assert_eq!(proxy.take_log().len(), 1);
    assert!(registry.pull("app:v2").blobs == original.blobs);
}

#[test]
fn a_damaged_blob_is_never_named_and_a_busy_registry_is_not_taken_for_damage() {
    let registry = need!(Registry::start());
    registry.push("app:v1", &Image::named("app-p0.15"));
    let image = encoded(
        Build::at(&registry.host)
            .read("app:v1", "amd64")
            .unwrap()
            .unwrap(),
    );
    let [sound, busy, damaged] = [0, 1, 2].map(|at| &image.blobs[at]);
    let [busy_name, damaged_name] = [busy, damaged].map(|it| it.digest.to_string());
    let proxy = Proxy::new(&registry, move |request, forward| {
        let mut response = forward(request)?;
        if request.is("GET", &damaged_name) {
            response.body[9] ^= 1;
        } else if request.is("GET", &busy_name) {
            response = Message::response(503);
        }
        Some(response)
    });
    let build = Build::at(&proxy.host);
    let (repository, other) = (build.open("app").0, build.open("other").0);
    assert!(repository.verify(sound).unwrap());
    assert!(matches!(
        repository.verify(busy),
        Err(Error::Transient { .. })
    ));
    assert!(!repository.verify(damaged).unwrap());
    assert_eq!(
        [sound, busy, damaged].map(|it| other.is_damaged(&it.digest)),
        [false, false, true]
    );
    proxy.take_log();
    for result in [
        other.provide(damaged).map(drop),
        repository.upload(&image),
        repository.tag("v1", &image.root),
    ] {
        assert!(
            result
                .unwrap_err()
                .to_string()
                .contains("holds damaged bytes")
        );
    }
    assert!(proxy.take_log().is_empty());
}

#[test]
fn the_tags_of_one_repository_are_written_one_after_another() {
    let registry = need!(Registry::start());
    registry.push("app:v1", &Image::named("app-p0.15"));
    let under_way = AtomicUsize::new(0);
    let proxy = Proxy::new(&registry, move |request, forward| {
        if !request.is("PUT", "/manifests/") {
            return forward(request);
        }
        let is_alone = under_way.fetch_add(1, SeqCst) == 0;
        std::thread::sleep(Duration::from_millis(100));
        under_way.fetch_sub(1, SeqCst);
        Some(error_with(
            if is_alone { 201 } else { 400 },
            "MANIFEST_INVALID",
        ))
    });
    let build = Build::at(&proxy.host);
    let image = encoded(build.read("app:v1", "amd64").unwrap().unwrap());
    let tagged = threads::map(3, ["a", "b", "c"], |tag| {
        build.open("app").0.tag(tag, &image.root)
    });
    assert!(tagged.iter().all(Result::is_ok));
}

#[test]
fn what_go_takes_for_temporary_is_tried_again_and_nothing_else() {
    let registry = need!(Registry::start());
    let digest = registry.push("app:v1", &Image::named("app-p0.15"));
    for (part, status, code, passes) in [
        ("/uploads/", 400, "BLOB_UPLOAD_INVALID", true),
        ("/uploads/", 499, "", true),
        ("/uploads/", 403, "TOOMANYREQUESTS", true),
        ("/uploads/", 400, "DIGEST_INVALID", false),
        ("/manifests/", 400, "UNKNOWN", true),
        ("/manifests/", 405, "UNAVAILABLE", true),
        ("/manifests/", 400, "MANIFEST_INVALID", false),
    ] {
        let is_spent = AtomicBool::new(false);
        let proxy = Proxy::new(&registry, move |request, forward| {
            if request.is("PUT", part) && !is_spent.swap(true, SeqCst) {
                return Some(error_with(status, code));
            }
            forward(request)
        });
        let (build, tag) = (Build::at(&proxy.host), format!("{status}{code}"));
        let repository = build.open("app").0;
        let result = if part == "/uploads/" {
            repository
                .provide(&Blob::from_bytes(tag.as_bytes()))
                .map(drop)
        } else {
            let image = encoded(build.read("app:v1", "amd64").unwrap().unwrap());
            let result = repository.tag(&tag, &image.root);
            assert_eq!(
                registry.digest(&format!("app:{tag}")).as_ref(),
                passes.then_some(&digest)
            );
            result
        };
        assert_eq!(result.is_ok(), passes, "{tag}");
    }
}

#[test]
fn a_blob_of_another_length_is_damaged_and_an_unclear_answer_is_not_a_no() {
    let registry = need!(Registry::start());
    registry.push("app:v1", &Image::named("app-p0.15"));
    let image = encoded(
        Build::at(&registry.host)
            .read("app:v1", "amd64")
            .unwrap()
            .unwrap(),
    );
    let [misreported, refused, emptied] = [0, 1, 2].map(|at| &image.blobs[at]);
    let names = [misreported, refused, emptied].map(|it| it.digest.to_string());
    let proxy = Proxy::new(&registry, move |request, forward| {
        if request.is("HEAD", &names[0]) || request.is("", &names[2]) {
            Some(Message::response(200))
        } else if request.is("", &names[1]) {
            Some(Message::response(400))
        } else {
            forward(request)
        }
    });
    let fresh = || Build::at(&proxy.host).open("app").0;
    let repository = fresh();
    assert!(repository.holds(misreported).unwrap());
    assert!(
        repository
            .holds(refused)
            .unwrap_err()
            .to_string()
            .contains("400")
    );
    assert!(!repository.holds(emptied).unwrap() && repository.is_damaged(&emptied.digest));
    let build = Build::at(&proxy.host);
    let previous = encoded(build.read("app:v1", "amd64").unwrap().unwrap());
    for result in [
        fresh().provide(emptied).map(drop),
        build.open("app").0.upload(&previous),
    ] {
        assert!(
            result
                .unwrap_err()
                .to_string()
                .contains("holds damaged bytes")
        );
    }
}
