//! What a swap costs in bytes, time and memory, against `docker-registry` on loopback.
//!
//! `cargo bench -p cnb-image` prints the figures, and fails if one misses its target. Set
//! `GO_LAUNCHER` to give the images a real Go launcher in place of the one-line placeholder.

#![allow(clippy::unwrap_used, clippy::cast_precision_loss)]

#[allow(dead_code, unused_imports, unused_macros)]
#[path = "../tests/cli"]
mod cli {
    pub(crate) mod support;
}
use cli::support;

use std::fs::{self, File};
use std::io::{self, Read};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::process::{Command, ExitCode};
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::thread;
use std::time::Instant;

use nix::sys::resource::{UsageWho, getrusage};

use support::image::{Image, LAUNCHER, tar_of};
use support::registry::Registry;
use support::sandbox::{PROGRAM, Run, Sandbox};

const APP_LAYER: usize = 8;
const ROUNDS: usize = 21;
const FLEET: usize = 200;
const PEAK_MEMORY: &str = "--peak-memory-of";

/// Bytes through the relay, both ways and headers included.
static MOVED: AtomicUsize = AtomicUsize::new(0);

fn main() -> ExitCode {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    if arguments.first().is_some_and(|first| first == PEAK_MEMORY) {
        // A small parent of its own, since a child's peak starts at its parent's size.
        Run::of(Command::new(PROGRAM).args(&arguments[1..])).ok();
        print!(
            "{}",
            getrusage(UsageWho::RUSAGE_CHILDREN).unwrap().max_rss()
        );
        return ExitCode::SUCCESS;
    }
    let (Some(registry), sandbox) = (Registry::start(), Sandbox::with_launcher()) else {
        return ExitCode::FAILURE;
    };
    let mut app = Image::named("app-p0.15-oci");
    if let Some(path) = std::env::var_os("GO_LAUNCHER") {
        app = with_launcher(app, &fs::read(path).unwrap());
    }
    let layer = app.blobs[app.position("launcher")].len();
    println!("the old launcher's layer: {layer} bytes");
    let met = [
        one_repository(&sandbox, &registry, &app),
        copies(&sandbox, &registry),
        fleet(&sandbox, &registry, &app),
    ];
    ExitCode::from(u8::from(met.contains(&false)))
}

/// With the launcher's layer compressed as the exporter would leave it.
fn with_launcher(app: Image, launcher: &[u8]) -> Image {
    let mut app = app.with_files("launcher", &[(LAUNCHER, launcher)]);
    let (position, mut blob) = (app.position("launcher"), Vec::new());
    let tar = app.tar(position);
    let mut gzip = flate2::read::GzEncoder::new(&tar[..], flate2::Compression::fast());
    gzip.read_to_end(&mut blob).unwrap();
    app.set_blob(position, blob);
    app
}

fn report(what: &str, figure: f64, target: f64) -> bool {
    let verdict = if figure <= target { "met" } else { "MISSED" };
    println!("{what}: {figure:.2} (target at most {target}: {verdict})");
    figure <= target
}

fn seconds(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64()
}

fn one_repository(sandbox: &Sandbox, registry: &Registry, app: &Image) -> bool {
    let mut noise = vec![0; 1 << 30];
    File::open("/dev/urandom")
        .unwrap()
        .read_exact(&mut noise)
        .unwrap();
    let large = app
        .clone()
        .with_layer(APP_LAYER, &tar_of(&[("/workspace/large", &noise)]));
    registry.push("large:v1", &large);
    registry.push("tiny:v1", app);
    drop((noise, large));
    sandbox.run("sync", "").ok();

    // A new launcher each round, so that every swap uploads its layer.
    let swap = |host: &str, name: &str, round: usize| {
        let launcher = [support::launchers::ours(), round.to_le_bytes().into()].concat();
        sandbox.write("ours/launcher", launcher);
        let words = format!("{host}/{name}:v1 --to {host}/{name}:{round}");
        seconds(|| drop(sandbox.swap(&words).ok()))
    };
    swap(&relay(registry.host.clone()), "large", ROUNDS);
    let moved = MOVED.load(SeqCst) as f64 / 1e6;
    let rounds: Vec<_> = (0..ROUNDS)
        .map(|round| ["tiny", "large"].map(|name| swap(&registry.host, name, round)))
        .collect();
    let [tiny, large] = [0, 1].map(|which| {
        let mut times: Vec<_> = rounds.iter().map(|pair| pair[which]).collect();
        times.sort_by(f64::total_cmp);
        times[ROUNDS / 2] * 1e3
    });
    println!("one swap, median of {ROUNDS}: tiny {tiny:.0} ms, with a 1 GiB layer {large:.0} ms");
    report("MB moved by the 1 GiB swap", moved, 2.0)
        & report("its time over the tiny one's", large / tiny, 2.0)
}

fn copies(sandbox: &Sandbox, registry: &Registry) -> bool {
    let (source, other) = (registry.at("large:v1"), Registry::start().unwrap());
    let mut met = true;
    for (what, from, to) in [
        ("registry to registry", &*source, &*other.at("copy:v1")),
        ("registry to layout", &source, "oci:copy"),
        ("layout to archive", "oci:copy", "docker-archive:copy.tar"),
        (
            "archive to registry",
            "docker-archive:copy.tar",
            &other.at("again:v1"),
        ),
    ] {
        let words = format!("{PEAK_MEMORY} swap {from} --to {to} --launcher ours/launcher");
        let start = Instant::now();
        let run = sandbox.run(std::env::current_exe().unwrap(), &words).ok();
        let what = format!("peak MB copying it, {what}, in {:.1?}", start.elapsed());
        met &= report(
            &what,
            run.stdout.parse::<f64>().unwrap() * 1024.0 / 1e6,
            64.0,
        );
    }
    met
}

fn fleet(sandbox: &Sandbox, registry: &Registry, app: &Image) -> bool {
    // Each image has a repository and a config of its own.
    let push = |group: &str| -> Vec<_> {
        let push_one = |n| {
            let name = format!("{group}{n}:v1");
            registry.push(&name, &app.clone().with_label("name", &name));
            registry.at(&name)
        };
        let names = (0..FLEET).map(push_one).collect();
        sandbox.run("sync", "").ok();
        names
    };
    let names = push("retagged");
    let skopeo = seconds(|| {
        for name in names {
            sandbox
                .skopeo_copy(&format!("docker://{name} docker://{name}-new"))
                .unwrap();
        }
    });
    let [default, serial] = [("default", ""), ("serial", "--jobs 1")].map(|(group, flags)| {
        sandbox.write("list", push(group).join("\n"));
        let all = format!("{FLEET} changed");
        seconds(|| {
            drop(
                sandbox
                    .swap(&format!("--from-file list {flags}"))
                    .ok()
                    .says(&all),
            );
        })
    });
    println!(
        "{FLEET} images: swap {default:.1} s, with --jobs 1 {serial:.1} s, skopeo re-tag {skopeo:.1} s"
    );
    report("the swap's time over skopeo's", default / skopeo, 1.0)
}

/// Forwards connections to `upstream`, counting into `MOVED`, and returns its own address.
fn relay(upstream: String) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap().to_string();
    thread::spawn(move || {
        for near in listener.incoming().flatten() {
            let far = TcpStream::connect(&upstream).unwrap();
            let back = (far.try_clone().unwrap(), near.try_clone().unwrap());
            for (from, mut to) in [(near, far), back] {
                thread::spawn(move || {
                    let _ = io::copy(&mut Counted(from), &mut to);
                    let _ = to.shutdown(Shutdown::Write);
                });
            }
        }
    });
    address
}

struct Counted(TcpStream);

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(buffer)?;
        MOVED.fetch_add(count, SeqCst);
        Ok(count)
    }
}
