//! Whatever the network does, a run succeeds or leaves the tags as they were.

use std::collections::HashSet;
use std::process::Stdio;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Mutex, OnceLock, mpsc};
use std::time::{Duration, Instant};

use crate::support::http::Message;
use crate::support::image::{Image, LAUNCHER, root_of, tar_of};
use crate::support::launchers::ours;
use crate::support::need;
use crate::support::proxy::{Forward, Proxy, count};
use crate::support::registry::Registry;
use crate::support::sandbox::Sandbox;

#[derive(Clone, Copy, Debug)]
enum Fault {
    Status(u16),
    CutBeforeTheRequest,
    CutBeforeTheAnswer,
    CutInTheBody,
}

const FAULTS: [Fault; 5] = [
    Fault::Status(429),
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
fn set_up() -> Option<(Registry, Sandbox, Image, String)> {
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
        foretold.json()["new_digest"].as_str()?.to_owned(),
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

/// A fixed sequence that looks random.
fn points(seed: u64, below: u64) -> impl Iterator<Item = u64> {
    let next = |state: &u64| {
        Some(
            state
                .wrapping_mul(6_364_136_223_846_793_005)
                .wrapping_add(1),
        )
    };
    std::iter::successors(Some(seed), next)
        .skip(1)
        .map(move |state| (state >> 33) % below)
}

#[test]
fn after_sigkill_at_random_requests_a_rerun_finishes_the_fleet() {
    let (registry, sandbox, image, swapped) = need!(set_up());
    let (requests, arrived) = mpsc::channel();
    let proxy = Proxy::new(&registry, move |request, forward| {
        let _ = requests.send(());
        forward(request)
    });
    let mut interrupted = 0;
    for (round, point) in points(1, 45).take(10).enumerate() {
        let names = [0, 1, 2].map(|n| format!("round{round}-{n}:v1"));
        let old = names.each_ref().map(|name| registry.push(name, &image));
        sandbox.write(
            "list",
            names
                .each_ref()
                .map(|it| format!("{}/{it}\n", proxy.host))
                .concat(),
        );
        let mut command =
            sandbox.cnb_command("swap --from-file list --jobs 2 --launcher ours/launcher");
        arrived.try_iter().count();
        let mut child = command
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        for _ in 0..=point {
            arrived.recv_timeout(Duration::from_mins(1)).unwrap();
        }
        child.kill().unwrap();
        interrupted += usize::from(child.wait().unwrap().code().is_none());
        for (name, old) in names.iter().zip(&old) {
            assert!([old, &swapped].contains(&&registry.digest(name).unwrap()));
            assert_eq!(registry.pull(name).blobs.len(), 12);
        }
        sandbox.swap("--from-file list").ok();
        assert!(
            names
                .iter()
                .all(|name| registry.digest(name).as_ref() == Some(&swapped))
        );
    }
    assert!(interrupted >= 5, "only {interrupted} runs were still going");
}

#[test]
fn after_sigkill_at_random_moments_files_are_whole_and_a_rerun_finishes() {
    let large = Image::named("app-p0.15").with_layer(7, &tar_of(&[("/large", &vec![7; 2 << 20])]));
    let fresh = || {
        let sandbox = Sandbox::with_launcher();
        sandbox.save("app", &large);
        sandbox.save("out", &Image::named("run-v1"));
        sandbox.write("out.tar", "old");
        sandbox
    };
    let state = |it: &Sandbox| {
        (
            root_of(&it.path("out")),
            std::fs::read(it.path("out.tar")).unwrap(),
        )
    };
    let mut interrupted = 0;
    for (seed, to) in [(2, "oci:out"), (3, "docker-archive:out.tar")] {
        let (sandbox, words) = (fresh(), format!("oci:app --to {to}"));
        let (before, start) = (state(&sandbox), Instant::now());
        sandbox.swap(&words).ok();
        let (whole_run, after) = (start.elapsed(), state(&sandbox));
        for percent in points(seed, 100).take(8) {
            let sandbox = fresh();
            let mut command =
                sandbox.cnb_command(&format!("swap {words} --launcher ours/launcher"));
            let mut child = command
                .stdout(Stdio::null())
                .stderr(Stdio::null())
                .spawn()
                .unwrap();
            std::thread::sleep(whole_run * u32::try_from(percent).unwrap() / 100);
            child.kill().unwrap();
            interrupted += usize::from(child.wait().unwrap().code().is_none());
            assert!([&before, &after].contains(&&state(&sandbox)));
            sandbox.load("out");
            sandbox.swap(&words).ok();
            assert!(state(&sandbox) == after);
            assert!(
                sandbox
                    .snapshot("")
                    .keys()
                    .all(|it| it.extension() != Some("partial".as_ref()))
            );
        }
    }
    assert!(interrupted > 0);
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
    sandbox.swap(&format!("{}/app:v1", proxy.host)).ok();
    assert_eq!(registry.digest("app:v1"), Some(swapped));
    drop(release);
}
