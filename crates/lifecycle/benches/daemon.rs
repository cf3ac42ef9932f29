//! Times the creator with `-daemon` on each image store, with a 200 MB run image. Needs root.
//!
//! `LIFECYCLE` and `GO_LIFECYCLE` name the programs, and `ROUNDS` (3) and `STORES` change the work.
//! Three floors are the daemon's own time: a load with no new layer, one with as many as the build
//! has but empty, and one with the build's own.
#![allow(clippy::unwrap_used)]

#[path = "../tests/daemon/support"]
#[allow(dead_code, reason = "the tests use the rest")]
mod support {
    pub(crate) mod builder;
    pub(crate) mod engine;
    pub(crate) mod registry;
}

use std::io::{Read, Write};
use std::os::unix::net::UnixStream;
use std::path::PathBuf;
use std::time::{Instant, SystemTime};
use std::{env, fs};

use cnb_oci::Digest;
use serde_json::json;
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

    println!("| Store | Build | Ours | Go | × Go | Floor: no layer | Empty layers | Same layers |");
    println!("|---|---|--:|--:|--:|--:|--:|--:|");
    for store in [Store::Classic, Store::Containerd, Store::Podman] {
        if !wanted.contains(&format!("{store:?}").to_lowercase()) {
            continue;
        }
        let engine = Engine::start(store, &builder.path("run/docker.sock")).expect("a daemon");
        engine.docker(&format!("pull {RUN_IMAGE}"));
        let mut times = vec![[Vec::new(), Vec::new()]; programs.len()];
        let mut floors: [[Vec<f64>; 3]; 2] = Default::default();
        for _ in 0..rounds {
            let mut new_layers = [Vec::new(), Vec::new()];
            for (program, times) in programs.iter().zip(&mut times) {
                builder.lifecycle.clone_from(program);
                new_layers = one_round(&builder, &engine, times);
            }
            // That store needs the run image's blobs named, which this archive cannot do.
            if store != Store::Containerd {
                for ([none, empty, same], layers) in floors.iter_mut().zip(new_layers) {
                    let of_one_empty_file = |at| tar_of(&[(format!("empty-{at}"), Vec::new())]);
                    none.push(load(&engine, Vec::new()));
                    empty.push(load(
                        &engine,
                        (0..layers.len()).map(of_one_empty_file).collect(),
                    ));
                    same.push(load(&engine, layers));
                }
            }
        }
        for (at, build) in ["first", "rebuild"].into_iter().enumerate() {
            let ours = median(&mut times[0][at]);
            let go = times.get_mut(1).and_then(|it| median(&mut it[at]));
            let ratio = go.zip(ours).map(|(go, ours)| format!("{:.1}", go / ours));
            let seconds =
                |time: Option<f64>| time.map(|it| format!("{it:.3} s")).unwrap_or_default();
            let [none, empty, same] = floors[at].each_mut().map(|it| seconds(median(it)));
            let (ours, go, ratio) = (seconds(ours), seconds(go), ratio.unwrap_or_default());
            println!(
                "| {store:?} | {build} | {ours} | {go} | {ratio} | {none} | {empty} | {same} |"
            );
        }
    }
}

fn tar_of(files: &[(String, Vec<u8>)]) -> Vec<u8> {
    let mut tar = tar::Builder::new(Vec::new());
    for (name, content) in files {
        let mut header = tar::Header::new_ustar();
        header.set_size(content.len() as u64);
        header.set_mode(0o644);
        tar.append_data(&mut header, name, &content[..]).unwrap();
    }
    tar.into_inner().unwrap()
}

/// Seconds for one request that loads and names the run image with these tars on top. The daemon
/// has none of them, since each image that was built has been removed.
fn load(engine: &Engine, tars: Vec<Vec<u8>>) -> f64 {
    let unique = SystemTime::UNIX_EPOCH.elapsed().unwrap().as_nanos();
    let mut diff_ids = diff_ids(engine, RUN_IMAGE);
    let mut layers = vec![Vec::new(); diff_ids.len()];
    for layer in tars {
        diff_ids.push(Digest::of(&layer).to_string());
        layers.push(layer);
    }
    let names: Vec<_> = (0..layers.len()).map(|at| format!("{at}.tar")).collect();
    let config = json!({
        "os": "linux", "architecture": cnb_oci::config::Platform::of_this_machine().cpu,
        "author": unique.to_string(), "rootfs": {"type": "layers", "diff_ids": diff_ids},
    });
    let contents = json!([{"Config": "config.json", "RepoTags": ["floor:1"], "Layers": names}]);
    let documents = [("config.json", config), ("manifest.json", contents)];
    let documents = documents.map(|(name, it)| (name.to_owned(), it.to_string().into_bytes()));
    let body = tar_of(
        &names
            .into_iter()
            .zip(layers)
            .chain(documents)
            .collect::<Vec<_>>(),
    );
    let head = "POST /images/load?quiet=1 HTTP/1.0\r\nContent-Type: application/x-tar";
    let head = format!("{head}\r\nContent-Length: {}\r\n\r\n", body.len());

    nix::unistd::sync();
    let (started, mut reply) = (Instant::now(), String::new());
    let mut stream = UnixStream::connect(&engine.socket).unwrap();
    stream
        .write_all(&[head.as_bytes(), &body].concat())
        .unwrap();
    stream.read_to_string(&mut reply).unwrap();
    let seconds = started.elapsed().as_secs_f64();
    assert!(reply.contains("Loaded image"), "{reply}");
    engine.docker("rmi floor:1");
    seconds
}

fn diff_ids(engine: &Engine, name: &str) -> Vec<String> {
    let reply = engine.docker(&format!("image inspect {name}"));
    let mut reply: serde_json::Value = serde_json::from_str(&reply).unwrap();
    serde_json::from_value(reply[0]["RootFS"]["Layers"].take()).unwrap()
}

/// A build with no caches and no previous image, then one with an app file edited. Gives the
/// tars of the layers that the daemon had to make for each.
fn one_round(builder: &Builder, engine: &Engine, times: &mut [Vec<f64>; 2]) -> [Vec<Vec<u8>>; 2] {
    builder.clear("launch-cache");
    builder.clear("cache");
    let (mut built, mut before) = (Vec::new(), diff_ids(engine, RUN_IMAGE));
    let mut made = [Vec::new(), Vec::new()];
    for ((app, times), made) in ["first", "edited"].into_iter().zip(times).zip(&mut made) {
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
        let layers = diff_ids(engine, "app");
        let kept = (layers.iter().zip(&before)).take_while(|(new, old)| new == old);
        let tar = |id| fs::read(builder.path(&format!("launch-cache/committed/{id}.tar"))).unwrap();
        *made = layers[kept.count()..].iter().map(tar).collect();
        before = layers;
    }
    for id in built {
        // Go's load leaves the containerd store no image under the old ID.
        engine.command(&format!("rmi {id}")).output().unwrap();
    }
    made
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

fn median(times: &mut [f64]) -> Option<f64> {
    times.sort_by(f64::total_cmp);
    times.get(times.len() / 2).copied()
}
