//! Times the creator with `-daemon` on each image store, with a 200 MB run image. Needs root.
//!
//! `LIFECYCLE` and `GO_LIFECYCLE` name the programs, and `ROUNDS` (3) and `STORES` change the work.
#![allow(clippy::unwrap_used)]

#[path = "../tests/daemon/support"]
#[allow(dead_code, reason = "the tests use the rest")]
mod support {
    pub(crate) mod builder;
    pub(crate) mod engine;
    pub(crate) mod registry;
}

use std::path::PathBuf;
use std::time::Instant;
use std::{env, fs};

use support::builder::Builder;
use support::engine::{Engine, Store, private_network};
use support::registry::{RUN_IMAGE, Registry};

const RUN_IMAGE_SIZE: usize = 200_000_000;
const APP_FILES: usize = 500;

fn main() {
    // `cargo test --all-targets` runs a benchmark too, but without this flag.
    if !env::args().any(|argument| argument == "--bench") {
        return;
    }
    let mut builder = Builder::new();
    let mut programs = vec![builder.lifecycle.clone()];
    programs.extend(env::var_os("GO_LIFECYCLE").map(PathBuf::from));
    let rounds = env::var("ROUNDS").map_or(3, |text| text.parse().unwrap());
    let wanted = env::var("STORES").unwrap_or("classic containerd podman".to_owned());
    private_network().expect("root");
    let registry = Registry::start().expect("a registry");
    registry.publish_run_image(RUN_IMAGE, "oci", "base", &programs_of_this_machine());

    println!("| Store | Build | Ours | Go | Ratio |\n|---|---|--:|--:|--:|");
    for store in [Store::Classic, Store::Containerd, Store::Podman] {
        if !wanted.contains(&format!("{store:?}").to_lowercase()) {
            continue;
        }
        let engine = Engine::start(store, &builder.path("run/docker.sock")).expect("a daemon");
        engine.docker(&format!("pull {RUN_IMAGE}"));
        let mut times = vec![[Vec::new(), Vec::new()]; programs.len()];
        for _ in 0..rounds {
            for (program, times) in programs.iter().zip(&mut times) {
                builder.lifecycle.clone_from(program);
                one_round(&builder, &engine, times);
            }
        }
        for (at, build) in ["first", "rebuild"].into_iter().enumerate() {
            let medians: Vec<_> = times.iter_mut().map(|it| median(&mut it[at])).collect();
            let peer = (medians.get(1)).map(|go| format!("{go:.2} s | {:.1}", go / medians[0]));
            let peer = peer.unwrap_or("|".to_owned());
            println!("| {store:?} | {build} | {:.2} s | {peer} |", medians[0]);
        }
    }
}

/// A build with no caches and no previous image, then one with an app file edited.
fn one_round(builder: &Builder, engine: &Engine, times: &mut [Vec<f64>; 2]) {
    builder.clear("launch-cache");
    builder.clear("cache");
    let mut built = Vec::new();
    for (app, times) in ["first", "edited"].into_iter().zip(times) {
        builder.new_build(app);
        for number in 0..APP_FILES {
            builder.write(
                &format!("workspace/{number}"),
                format!("{number:8}").repeat(500),
            );
        }
        nix::unistd::sync();
        let started = Instant::now();
        builder.run(&format!(
            "creator -daemon -cache-dir /cache -launch-cache /launch-cache -run-image {RUN_IMAGE} app"
        ));
        times.push(started.elapsed().as_secs_f64());
        built.push(engine.id("app"));
    }
    for id in built {
        // Go's load leaves the containerd store no image under the old ID.
        engine.command(&format!("rmi {id}")).output().unwrap();
    }
}

/// Real programs and libraries, so that the layer compresses as a run image's does.
fn programs_of_this_machine() -> Vec<u8> {
    let (mut bulk, mut pending) = (
        Vec::new(),
        vec![PathBuf::from("/usr/lib"), "/usr/bin".into()],
    );
    while bulk.len() < RUN_IMAGE_SIZE {
        let path = pending.pop().expect("200 MB under /usr");
        if path.is_symlink() {
            continue;
        }
        match fs::read_dir(&path) {
            Ok(entries) => {
                let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
                paths.sort();
                pending.extend(paths);
            }
            Err(_) => bulk.extend(fs::read(path).unwrap_or_default()),
        }
    }
    bulk.truncate(RUN_IMAGE_SIZE);
    bulk
}

fn median(times: &mut [f64]) -> f64 {
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}
