//! Whatever the network does, a run succeeds or leaves the tags as they were.

use std::collections::HashSet;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Mutex, OnceLock, mpsc};
use std::time::{Duration, Instant};

use serde_json::json;

use crate::support::http::Message;
use crate::support::image::{Image, LAUNCHER, tar_of};
use crate::support::launchers::ours;
use crate::support::need;
use crate::support::proxy::{Forward, Proxy, count};
use crate::support::registry::Registry;
use crate::support::sandbox::{Run, Sandbox};

#[derive(Clone, Copy, Debug)]
enum Fault {
    Status(u16),
    CutBeforeTheRequest,
    CutBeforeTheAnswer,
    CutInTheBody,
}

const FAULTS: [Fault; 6] = [
    Fault::Status(429),
    Fault::Status(500),
    Fault::Status(503),
    Fault::CutBeforeTheRequest,
    Fault::CutBeforeTheAnswer,
    Fault::CutInTheBody,
];

impl Fault {
    fn inject(self, request: &Message, forward: Forward) -> Option<Message> {
        match self {
            Self::Status(status) => Some(Message::response(status)),
            Self::CutBeforeTheRequest => None,
            Self::CutBeforeTheAnswer => forward(request).and(None),
            Self::CutInTheBody => {
                forward(request)
                    .filter(|it| !it.body.is_empty())
                    .map(|mut it| {
                        it.body.truncate(it.body.len() / 2);
                        it
                    })
            }
        }
    }
}

/// A registry with `app:v1` in it, and the digest that a swap of that gives.
pub(crate) fn set_up() -> Option<(Registry, Sandbox, Image, String)> {
    let (registry, sandbox) = (Registry::start()?, Sandbox::with_launcher());
    let image = Image::named("app-p0.15");
    registry.push("app:v1", &image);
    let foretold = sandbox
        .swap(&format!("{} --dry-run --json", registry.at("app:v1")))
        .ok();
    Some((
        registry,
        sandbox,
        image,
        foretold.json()["new_digest"].as_str().unwrap().to_owned(),
    ))
}

#[test]
fn a_passing_fault_on_any_request_is_survived() {
    let (registry, sandbox, image, swapped) = need!(set_up());
    std::thread::scope(|scope| {
        for (n, fault) in FAULTS.into_iter().enumerate() {
            let (registry, sandbox, image, swapped) = (&registry, &sandbox, &image, &swapped);
            scope.spawn(move || {
                // Each kind of request fails the first time it is made for a digest or a tag.
                let seen = Mutex::new(HashSet::new());
                let proxy = Proxy::new(registry, move |request, forward| {
                    let digest = request.line.split_once("digest=").map(|(_, digest)| digest);
                    if seen
                        .lock()
                        .unwrap()
                        .insert(digest.unwrap_or(&request.line).to_owned())
                    {
                        return fault.inject(request, forward);
                    }
                    forward(request)
                });
                let (source, copy) = (format!("app{n}:v1"), format!("copy{n}:v1"));
                registry.push(&source, image);
                sandbox
                    .swap(&format!("{0}/{source} --to {0}/{copy}", proxy.host))
                    .ok();
                sandbox.swap(&format!("{}/{source}", proxy.host)).ok();
                for name in [source, copy] {
                    assert_eq!(registry.digest(&name).as_ref(), Some(swapped), "{fault:?}");
                    assert_eq!(registry.pull(&name).file(LAUNCHER).unwrap().content, ours());
                }
            });
        }
    });
}

#[test]
fn a_lasting_fault_ends_the_run_with_the_tag_as_its_exit_code_says() {
    let (registry, sandbox, image, swapped) = need!(set_up());
    let steps = [
        ("GET", "/manifests/"),
        ("GET", "/blobs/"),
        ("POST", ""),
        ("PUT", "/blobs/"),
        ("PUT", "/manifests/"),
    ];
    let cases = steps
        .into_iter()
        .flat_map(|step| FAULTS.map(|fault| (step, fault)));
    std::thread::scope(|scope| {
        for (n, ((method, target), fault)) in cases.enumerate() {
            let (registry, sandbox, image, swapped) = (&registry, &sandbox, &image, &swapped);
            scope.spawn(move || {
                let name = format!("app{n}:v1");
                let old = registry.push(&name, image);
                let proxy = Proxy::new(registry, move |request, forward| {
                    if request.is(method, target) {
                        fault.inject(request, forward)
                    } else {
                        forward(request)
                    }
                });
                let run = sandbox.swap(&format!("{}/{name}", proxy.host));
                // Only here does the registry move the tag, though it never gets to say so.
                let lands = (method, target) == steps[4]
                    && matches!(fault, Fault::CutBeforeTheAnswer | Fault::CutInTheBody);
                let expected = if lands { swapped } else { &old };
                assert_eq!(
                    registry.digest(&name).as_ref(),
                    Some(expected),
                    "{method} {fault:?}"
                );
                if lands {
                    run.ok()
                } else {
                    run.refused(method)
                };
                assert!(count(&proxy.take_log(), method, target) <= 7);
            });
        }
    });
}

#[test]
fn a_refused_mount_becomes_a_copy() {
    let (registry, sandbox, image, swapped) = need!(set_up());
    for status in [202, 400, 401, 403, 404, 405] {
        let proxy = Proxy::new(&registry, move |request, forward| {
            match request.is("POST", "mount=") {
                true if status == 202 => {
                    let mut plain = request.clone();
                    plain.line = format!("{} HTTP/1.1", request.line.split_once('?')?.0);
                    forward(&plain)
                }
                true => Some(Message::response(status)),
                false => forward(request),
            }
        });
        let copy = format!("copy{status}:v1");
        sandbox
            .swap(&format!("{0}/app:v1 --to {0}/{copy}", proxy.host))
            .ok();
        assert_eq!(count(&proxy.take_log(), "PUT", "/blobs/"), 13);
        assert_eq!(registry.digest(&copy).as_ref(), Some(&swapped));
        assert_eq!(registry.pull(&copy).blobs[0], image.blobs[0]);
    }
}

#[test]
fn a_manifest_is_sent_again_only_if_it_was_refused_for_a_blob_that_may_yet_appear() {
    let (registry, sandbox, image, swapped) = need!(set_up());
    let errors = |codes: &[&str]| {
        let errors: Vec<_> = codes.iter().map(|code| json!({"code": code})).collect();
        Message::response(400).with_body(json!({"errors": errors}).to_string())
    };
    // The first is docker-registry's answer while another client stores one of the image's blobs.
    for (refusal, sent) in [
        (errors(&["DIGEST_INVALID", "MANIFEST_BLOB_UNKNOWN"]), 2),
        (errors(&["BLOB_UNKNOWN"]), 2),
        (errors(&["MANIFEST_INVALID"]), 1),
    ] {
        let old = registry.push("app:v1", &image);
        let refusal = Mutex::new(Some(refusal));
        let proxy = Proxy::new(&registry, move |request, forward| {
            let is_manifest = request.is("PUT", "/manifests/");
            let refusal = refusal.lock().unwrap().take_if(|_| is_manifest);
            refusal.or_else(|| forward(request))
        });
        let run = sandbox.swap(&format!("{}/app:v1", proxy.host));
        assert_eq!(count(&proxy.take_log(), "PUT", "/manifests/"), sent);
        let (code, digest) = if sent == 2 { (0, &swapped) } else { (1, &old) };
        run.exits(code);
        assert_eq!(registry.digest("app:v1").as_ref(), Some(digest));
    }
}

#[test]
fn a_cut_download_resumes_whether_or_not_the_registry_takes_ranges() {
    let (registry, sandbox, image, _) = need!(set_up());
    let large = image.with_layer(7, &tar_of(&[("/workspace/large", &vec![7; 3 << 20])]));
    registry.push("app:large", &large);
    let digest = large.manifest["layers"][7]["digest"].as_str().unwrap();
    for takes_ranges in [true, false] {
        let (cuts, wanted) = (AtomicUsize::new(0), digest.to_owned());
        let proxy = Proxy::new(&registry, move |request, forward| {
            let mut request = request.clone();
            request
                .headers
                .retain(|(name, _)| takes_ranges || name != "range");
            if request.is("GET", &wanted) && cuts.fetch_add(1, SeqCst) < 2 {
                return Fault::CutInTheBody.inject(&request, forward);
            }
            forward(&request)
        });
        sandbox
            .swap(&format!("{}/app:large --to oci:{takes_ranges}", proxy.host))
            .ok();
        assert!(sandbox.load(&takes_ranges.to_string()).blobs[7] == large.blobs[7]);
        assert_eq!(
            proxy
                .take_log()
                .iter()
                .filter(|it| it.header("range").is_some())
                .count(),
            2
        );
    }
}

#[test]
fn retry_after_is_obeyed() {
    let (registry, sandbox, ..) = need!(set_up());
    let first = OnceLock::new();
    let proxy = Proxy::new(&registry, move |request, forward| {
        if request.is("PUT", "")
            && first.get_or_init(Instant::now).elapsed() < Duration::from_secs(2)
        {
            return Some(Message::response(429).with("retry-after", "2"));
        }
        forward(request)
    });
    sandbox.swap(&format!("{}/app:v1", proxy.host)).ok();
    assert_eq!(count(&proxy.take_log(), "PUT", "/blobs/"), 4);
}

#[test]
fn a_wait_of_hours_is_reported_at_once() {
    let (registry, sandbox, ..) = need!(set_up());
    let proxy = Proxy::new(&registry, |_, _| {
        Some(Message::response(429).with("retry-after", "21600"))
    });
    let run = sandbox.swap(&format!("{}/app:v1", proxy.host));
    run.refused("try again in 21600 s");
    assert_eq!(count(&proxy.take_log(), "GET", "/manifests/"), 1);
}

#[test]
fn a_file_that_a_new_build_replaces_meanwhile_is_left_alone() {
    let registry = need!(Registry::start());
    registry.push("example/run:v1", &Image::named("run-v2"));
    for (kind, file) in [("oci", "/index.json"), ("docker-archive", "")] {
        let sandbox = Sandbox::with_launcher();
        let [built, replaced] = ["built", "old"].map(|it| sandbox.path(&format!("{it}{file}")));
        let (from, to) = (built.clone(), replaced.clone());
        // The recorded run image is asked for only after the app has been read.
        let proxy = Proxy::new(&registry, move |request, forward| {
            let _ = std::fs::rename(&from, &to);
            forward(request)
        });
        for (name, image) in [("old", "app-p0.15"), ("built", "app-p0.9")] {
            let image = Image::named(image).replacing("127.0.0.1:5000/", "localhost:5000/");
            sandbox.save("app", &image.replacing("localhost:5000", &proxy.host));
            sandbox.swap(&format!("oci:app --to {kind}:{name}")).ok();
        }
        let content = std::fs::read(built).unwrap();
        let run = sandbox.cnb(&format!("rebase {kind}:old"));
        run.refused("no longer points at");
        assert!(std::fs::read(replaced).unwrap() == content);
    }
}

#[test]
fn a_tag_that_a_new_build_moves_meanwhile_is_left_alone() {
    let (registry, sandbox, ..) = need!(set_up());
    let built = Image::named("app-p0.9");
    let digest = registry.push("app:built", &built);
    let retag = Message::request("PUT", "/v2/app/manifests/v1")
        .with(
            "content-type",
            built.manifest["mediaType"].as_str().unwrap(),
        )
        .with_body(built.documents().0);
    let proxy = Proxy::new(&registry, move |request, forward| {
        if request.is("POST", "") {
            forward(&retag);
        }
        forward(request)
    });
    sandbox
        .swap(&format!("{}/app:v1", proxy.host))
        .refused("no longer points at");
    assert_eq!(registry.digest("app:v1"), Some(digest));
}

#[test]
fn a_request_that_is_never_answered_times_out_and_is_made_again() {
    let (registry, sandbox, _, swapped) = need!(set_up());
    let (release, held) = mpsc::channel::<()>();
    let held = Mutex::new(Some(held));
    let proxy = Proxy::new(&registry, move |request, forward| {
        let first = held
            .lock()
            .unwrap()
            .take_if(|_| request.is("GET", "/blobs/"));
        match first {
            Some(held) => held.recv().ok().and(None),
            None => forward(request),
        }
    });
    let words = format!("swap {}/app:v1 --launcher ours/launcher", proxy.host);
    let swap = |seconds| {
        Run::of(
            sandbox
                .cnb_command(&words)
                .env("CNB_REGISTRY_TIMEOUT", seconds),
        )
    };
    swap("soon").refused("CNB_REGISTRY_TIMEOUT");
    swap("10").ok();
    assert_eq!(registry.digest("app:v1"), Some(swapped));
    drop(release);
}
