//! `--from-file`.

use std::collections::HashSet;
use std::fs::File;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

use crate::support::image::{Image, read_json};
use crate::support::need;
use crate::support::proxy::{Proxy, count};
use crate::support::registry::Registry;
use crate::support::sandbox::{PROGRAM, Run, Sandbox, closed_port, tool};

fn statuses(run: &Run) -> Vec<String> {
    let lines = run.json_lines();
    lines
        .iter()
        .map(|line| line["status"].as_str().unwrap().to_owned())
        .collect()
}

#[test]
fn bad_images_are_reported_the_rest_go_on_and_a_rerun_skips_them() {
    let registry = need!(Registry::start());
    let (proxy, sandbox) = (Proxy::plain(&registry), Sandbox::with_app("app-p0.3"));
    registry.push("app:v1", &Image::named("app-p0.15"));
    registry.push("run:v1", &Image::named("run-v1"));
    let host = &proxy.host;
    let list = format!(
        "\u{feff}{host}/run:v1\r\n# apps\r\n\r\n{host}/app:v1\r\n{host}/NOT VALID\r\n oci:app "
    );
    sandbox.write("list", list);

    let first = sandbox.swap("--from-file list --jobs 1 --json").exits(1);
    assert_eq!(statuses(&first), ["failed", "changed", "failed", "changed"]);
    let lines = first.json_lines();
    assert!(
        lines[0]["error"]
            .as_str()
            .unwrap()
            .contains("not a buildpack image")
    );
    assert_eq!(lines[1]["new_digest"], registry.digest("app:v1").unwrap());
    assert!(!first.stderr.contains("/4 images"));
    first
        .says("list, line 5")
        .says("2 changed, 0 unchanged, 2 failed");

    proxy.take_log();
    let mut command =
        sandbox.cnb_command("swap --from-file - --jobs 1 --json --launcher ours/launcher");
    let second = Run::of(command.stdin(File::open(sandbox.path("list")).unwrap())).exits(1);
    assert_eq!(
        statuses(&second),
        ["failed", "unchanged", "failed", "unchanged"]
    );
    assert_eq!(count(&proxy.take_log(), "P", ""), 0);
    sandbox
        .swap("--from-file absent")
        .refused("absent: No such file");
}

#[test]
fn jobs_bounds_the_requests_in_flight_and_the_run_image_is_read_once() {
    let registry = need!(Registry::start());
    let (in_flight, most) = (AtomicUsize::new(0), Arc::new(AtomicUsize::new(0)));
    let highest = Arc::clone(&most);
    let proxy = Proxy::new(&registry, move |request, forward| {
        highest.fetch_max(in_flight.fetch_add(1, SeqCst) + 1, SeqCst);
        std::thread::sleep(Duration::from_millis(20));
        let response = forward(request);
        in_flight.fetch_sub(1, SeqCst);
        response
    });
    let app = Image::named("app-p0.15").replacing("localhost:5000", &proxy.host);
    let app = app.replacing("127.0.0.1:5000/", &format!("{}/", closed_port()));
    registry.push("example/run:v1", &Image::named("run-v2"));
    let names: Vec<_> = (0..9).map(|n| format!("app:{n}")).collect();
    let line = |name: &String| {
        registry.push(name, &app);
        format!("{}/{name}", proxy.host)
    };
    let sandbox = Sandbox::new();
    sandbox.write(
        "list",
        names.iter().map(line).collect::<Vec<_>>().join("\n"),
    );
    let run = sandbox.cnb("rebase --from-file list --jobs 3").ok();
    assert_eq!(run.stdout.lines().count(), 9);
    assert!((2..=3).contains(&most.load(SeqCst)), "{most:?}");
    assert_eq!(
        count(&proxy.take_log(), "GET", "/example/run/manifests/"),
        1
    );
    assert!(
        names
            .iter()
            .all(|name| registry.pull(name).blobs.len() == 13)
    );
}

#[test]
fn jobs_that_share_a_layout_lose_none_of_each_others_tags() {
    let sandbox = Sandbox::with_app("app-p0.15");
    let path = sandbox.path("app/index.json");
    let mut index = read_json(&path);
    let old = index["manifests"][0].clone();
    let tagged = |n: u8| {
        let mut entry = old.clone();
        entry["annotations"]["org.opencontainers.image.ref.name"] = n.to_string().into();
        entry
    };
    index["manifests"] = (0..24).map(tagged).collect();
    sandbox.write("app/index.json", index.to_string());
    sandbox.write(
        "list",
        (0..24)
            .map(|n| format!("oci:app:{n}"))
            .collect::<Vec<_>>()
            .join("\n"),
    );
    sandbox
        .swap("--from-file list --jobs 8")
        .ok()
        .says("24 changed");
    let index = read_json(&path);
    let entries = index["manifests"].as_array().unwrap();
    let digests: HashSet<_> = entries.iter().map(|entry| &entry["digest"]).collect();
    assert_eq!((entries.len(), digests.len()), (24, 1));
    assert!(!digests.contains(&old["digest"]));
}

#[test]
fn a_terminal_gets_a_progress_bar() {
    let sandbox = Sandbox::with_app("app-p0.15");
    sandbox.write("list", "oci:app\n");
    sandbox.link("cnb-image", PROGRAM);
    let mut script = sandbox.command(need!(tool("script")), "-qe /dev/null -c");
    script.arg("./cnb-image swap --from-file list --launcher ours/launcher");
    let run = Run::of(script.env("TERM", "xterm")).ok();
    assert!(run.stdout.contains("0/1 images"), "{run:?}");
}
