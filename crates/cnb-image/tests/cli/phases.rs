//! The calls that only the build phases make, on the same registry and proxies as the rest.

mod build;
mod uploads;

use std::sync::Mutex;

use cnb_oci::blob::{Blob, Origin};
use cnb_oci::config::Platform;
use cnb_oci::image::encode::encode;
use cnb_oci::image::tree::Tree;
use cnb_oci::layout::Layout;
use cnb_oci::registry::Registries;
use cnb_oci::{Error, threads};
use serde_json::json;

use self::build::Build;
use crate::indexes::{load_index, save_index};
use crate::support::http::Message;
use crate::support::image::{Image, blob_path, digest_of, read_json};
use crate::support::logins::{PASSWORD, has_password};
use crate::support::need;
use crate::support::proxy::{Proxy, count};
use crate::support::registry::Registry;
use crate::support::relay::Relay;
use crate::support::sandbox::{Sandbox, closed_port, wait_until};

#[test]
fn bad_json_in_the_variable_is_refused_without_its_text() {
    for text in [
        r#"{"a.test": "Basic s3cret"#,
        r#""s3cret""#,
        r#"{"s3cret": ["s3cret"]}"#,
    ] {
        let error = Registries::for_lifecycle(&[], Some(text))
            .err()
            .unwrap()
            .to_string();
        assert!(
            error.contains("CNB_REGISTRY_AUTH") && !error.contains("s3cret"),
            "{error}"
        );
    }
}

#[test]
fn a_blob_is_uploaded_once_and_mounted_everywhere_else() {
    let registry = need!(Registry::start());
    let proxy = Proxy::plain(&registry);
    let (build, blob) = (Build::at(&proxy.host), Blob::from_bytes(vec![7; 300_000]));
    let progress = Mutex::new(Vec::new());
    let provided = threads::map(9, ["app", "cache", "other"].repeat(3), |name| {
        build
            .open(name)
            .0
            .provide_with(&blob, &|sent| progress.lock().unwrap().push(sent))
    });
    let log = proxy.take_log();
    let counts = [("GET", ""), ("HEAD", ""), ("PUT", ""), ("POST", "mount=")];
    assert_eq!(
        counts.map(|(method, part)| count(&log, method, part)),
        [1, 1, 1, 2]
    );
    // As with Go, the login goes along although the registry has not asked for it.
    assert!(
        log[1..]
            .iter()
            .all(|request| has_password(request, PASSWORD))
    );
    let progress = progress.into_inner().unwrap();
    assert!(progress.len() > 1 && progress.is_sorted() && progress.ends_with(&[blob.size]));
    for provided in provided.into_iter().map(Result::unwrap) {
        assert!(matches!(provided.origin, Origin::Registry(_)));
        assert_eq!(provided.read(blob.size, "blob").unwrap().len(), 300_000);
    }
}

#[test]
fn a_source_that_is_shorter_than_it_says_fails_the_upload() {
    let registry = need!(Registry::start());
    let blob = Blob {
        size: 9,
        ..Blob::from_bytes(*b"short")
    };
    let error = Build::at(&registry.host)
        .open("app")
        .0
        .provide(&blob)
        .err()
        .unwrap();
    assert!(
        error.to_string().contains("truncated after 5 of 9 bytes"),
        "{error}"
    );
}

#[test]
fn one_connection_serves_one_request_after_another() {
    let registry = need!(Registry::start());
    registry.push("app:v1", &Image::named("app-p0.15"));
    let host = registry.host.clone();
    let relay = Relay::new(move |_| Some(host.clone()));
    let build = Build::at(&relay.host);
    build.read("app:v1", "amd64").unwrap().unwrap();
    let after_ping = relay.connections();
    for _ in 0..5 {
        assert!(build.read("app:absent", "amd64").unwrap().is_none());
        build.read("app:v1", "amd64").unwrap().unwrap();
    }
    assert_eq!(relay.connections(), after_ping);
}

#[test]
fn one_platform_is_read_and_each_failure_has_its_own_kind() {
    let (registry, sandbox) = (need!(Registry::start()), Sandbox::new());
    save_index(&sandbox.path("app"), &Image::named("app-p0.15-oci"));
    need!(sandbox.skopeo_copy(&format!("--all oci:app docker://{}", registry.at("app:v1"))));
    let proxy = Proxy::new(&registry, |request, forward| {
        match request.line.split('/').nth(2) {
            Some("private") => Some(Message::response(401)),
            Some("broken") => Some(Message::response(200).with_body("{}")),
            _ => forward(request),
        }
    });
    let build = Build::at(&proxy.host);
    let image = build.read("app:v1", "arm64").unwrap().unwrap();
    let listed = &load_index(&sandbox.path("app")).0["manifests"][1]["digest"];
    assert_eq!(image.stored_digest().as_str(), listed);
    assert_eq!(count(&proxy.take_log(), "GET", "/app/"), 3);
    assert!(build.read("app:v1", "s390x").unwrap().is_none());
    assert!(matches!(
        build.read("private", "amd64"),
        Err(Error::Login { .. })
    ));
    assert!(matches!(
        build.read("broken", "amd64"),
        Err(Error::Malformed { .. })
    ));
    let down = Build::at(&closed_port()).read("app", "amd64");
    assert!(matches!(down, Err(Error::Unreachable { .. })));
}

#[test]
fn access_is_checked_as_imgutil_checks_it() {
    let registry = need!(Registry::start());
    // The repository's name gives the answers to a read and to the start of an upload.
    let proxy = Proxy::new(&registry, |request, _| {
        let mut statuses = request.line.split('/').nth(2)?.split('-');
        let status = statuses.nth(usize::from(request.is("POST", "")))?.parse();
        Some(Message::response(status.unwrap_or(200)).with("location", "/v2/204/upload"))
    });
    let build = Build::at(&proxy.host);
    for (name, reads, writes) in [
        ("404-202", true, true),
        ("400-202", true, true),
        ("200-403", true, false),
        ("200-405", true, false),
        ("401-202", false, false),
        ("403-403", false, false),
    ] {
        let (repository, reference) = build.open(name);
        let checks = [
            repository.check_read(&reference),
            repository.check_write(&reference),
        ];
        assert_eq!(checks.map(|it| it.is_ok()), [reads, writes], "{name}");
    }
    let mut cancelled = 0;
    wait_until(|| {
        cancelled += count(&proxy.take_log(), "DELETE", "/upload");
        cancelled == 3
    });
    let (repository, reference) = Build::at(&closed_port()).open("app");
    assert!(repository.check_read(&reference).is_err());
}

#[test]
fn a_manifest_is_deleted_by_its_digest() {
    let can_delete =
        |config: &mut serde_json::Value| config["storage"]["delete"] = json!({"enabled": true});
    let registry = need!(Registry::start_with(can_delete));
    let digest = registry.push("cache:v1", &Image::named("run-v1"));
    let repository = Build::at(&registry.host).open("cache").0;
    for _ in 0..2 {
        repository
            .delete(&cnb_oci::Digest::parse(&digest).unwrap())
            .unwrap();
        assert_eq!(registry.digest("cache:v1"), None);
    }
}

#[test]
fn a_sparse_layout_is_written_as_go_writes_it() {
    let (sandbox, original) = (Sandbox::with_app("app-p0.15"), Image::named("app-p0.15"));
    let (source, out) = (sandbox.path("app"), sandbox.path("out"));
    sandbox.save("out", &Image::named("run-v1"));
    let [absent, present] = [0, 1].map(|at| &original.manifest["layers"][at]["digest"]);
    std::fs::remove_file(blob_path(&source, absent)).unwrap();
    let _ = std::fs::remove_file(blob_path(&out, absent));
    let read = |path| {
        Layout { path, tag: None }
            .read_for(&Platform::linux("arm64"))
            .unwrap()
    };
    let image = encode(&Tree::Image(Box::new(read(&source).unwrap())), None).unwrap();
    Layout {
        path: &out,
        tag: Some("v1"),
    }
    .write_alone(&image)
    .unwrap();
    let manifest = original.documents().0;
    let entry = json!({
        "mediaType": original.manifest["mediaType"],
        "size": manifest.len(),
        "digest": digest_of(&manifest),
        "annotations": {"org.opencontainers.image.ref.name": "v1"},
    });
    assert_eq!(
        read_json(&out.join("index.json"))["manifests"],
        json!([entry])
    );
    assert!(!blob_path(&out, absent).exists() && blob_path(&out, present).exists());
    let nowhere = sandbox.path("nowhere");
    assert!(read(&nowhere).is_none());
}
