//! A run that is killed leaves every destination whole, and a rerun finishes its work.

use std::collections::HashSet;
use std::process::{Child, Stdio};
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::sync::{Arc, Mutex, mpsc};
use std::time::{Duration, Instant};

use crate::faults::set_up;
use crate::support::image::{Image, root_of, tar_of};
use crate::support::need;
use crate::support::proxy::Proxy;
use crate::support::registry::Registry;
use crate::support::sandbox::Sandbox;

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

fn start(sandbox: &Sandbox, words: &str) -> Child {
    let mut command = sandbox.cnb_command(&format!("swap {words} --launcher ours/launcher"));
    let quiet = command.stdout(Stdio::null()).stderr(Stdio::null());
    quiet.spawn().unwrap()
}

fn list(sandbox: &Sandbox, host: &str, names: &[String]) {
    let lines: Vec<_> = names.iter().map(|name| format!("{host}/{name}")).collect();
    sandbox.write("list", lines.join("\n"));
}

/// Swaps the images as a fleet, and kills the run while its request number `point` is on the way.
fn swap_until_killed(registry: &Registry, sandbox: &Sandbox, names: &[String], point: u64) {
    let (reached, arrived) = mpsc::channel();
    let (seen, gate) = (AtomicU64::new(0), Arc::new(Mutex::new(())));
    let (opened, closed) = (Arc::clone(&gate), gate.lock().unwrap());
    let proxy = Proxy::new(registry, move |request, forward| {
        if seen.fetch_add(1, SeqCst) == point {
            reached.send(()).unwrap();
            drop(opened.lock());
        }
        forward(request)
    });
    list(sandbox, &proxy.host, names);
    let mut child = start(sandbox, "--from-file list --jobs 2");
    arrived.recv_timeout(Duration::from_mins(2)).unwrap();
    child.kill().unwrap();
    assert_eq!(child.wait().unwrap().code(), None);
    drop(closed);
    // Requests outlive their client, and docker-registry answers 500 for a tag that it is writing.
    proxy.finish();
}

#[test]
fn after_sigkill_at_random_requests_a_rerun_finishes_the_fleet() {
    let (registry, sandbox, image, swapped) = need!(set_up());
    let mut digests = HashSet::new();
    // Each point has to come before the last request of a whole run.
    for (round, point) in points(1, 36).take(10).enumerate() {
        let names = [0, 1, 2].map(|n| format!("round{round}-{n}:v1"));
        let old = names.each_ref().map(|name| registry.push(name, &image));
        swap_until_killed(&registry, &sandbox, &names, point);
        for (name, old) in names.iter().zip(&old) {
            let now = registry.digest(name).unwrap();
            assert!([old, &swapped].contains(&&now));
            assert_eq!(registry.pull(name).blobs.len(), 12);
            digests.insert(now);
        }
        list(&sandbox, &registry.host, &names);
        sandbox.swap("--from-file list").ok();
        for name in &names {
            assert_eq!(registry.digest(name).as_ref(), Some(&swapped));
        }
    }
    assert_eq!(digests.len(), 2, "kills should leave both old and new tags");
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
        let (before, began) = (state(&sandbox), Instant::now());
        sandbox.swap(&words).ok();
        let (whole_run, after) = (began.elapsed(), state(&sandbox));
        for percent in points(seed, 100).take(8) {
            let sandbox = fresh();
            let mut child = start(&sandbox, &words);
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
