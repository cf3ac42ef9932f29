//! A Docker daemon of the test's own, on a socket in its sandbox.

use std::fs::{self, File};

use crate::support::image::{Image, expected};
use crate::support::need;
use crate::support::registry::Registry;
use crate::support::sandbox::{PROGRAM, Run, Sandbox, Server, root, tool, wait_until};

fn start(sandbox: &Sandbox) -> Option<Server> {
    let (dockerd, docker) = (root().and_then(|()| tool("dockerd"))?, tool("docker")?);
    let path = |name| sandbox.path(name);
    let config = serde_json::json!({
        "hosts": [format!("unix://{}", path("docker.sock").display())],
        "data-root": path("data"),
        "exec-root": path("exec"),
        "pidfile": path("docker.pid"),
        "storage-driver": "vfs",
        "bridge": "none",
        "iptables": false,
        "ip-forward": false,
        "ip-masq": false,
    });
    sandbox.write("daemon.json", config.to_string());
    // Its mounts end with its namespace, so the sandbox can be removed afterwards. With a `/run`
    // of its own it starts a containerd of its own, even on a machine that has one running.
    let mut command = sandbox.command("unshare", "--mount --net sh -ec");
    command.args(["mount -t tmpfs tmpfs /run; exec \"$@\"", "sh"]);
    command.arg(dockerd).args(["--config-file", "daemon.json"]);
    let log = File::create(path("daemon.log")).unwrap();
    let mut server = Server(
        command
            .stdout(log.try_clone().unwrap())
            .stderr(log)
            .spawn()
            .unwrap(),
    );
    wait_until(|| {
        let log = fs::read_to_string(path("daemon.log")).unwrap();
        assert!(server.0.try_wait().unwrap().is_none(), "{log}");
        sandbox.run(&docker, "version").code == Some(0)
    });
    Some(server)
}

fn docker_run(sandbox: &Sandbox, words: &str) -> String {
    let run = sandbox.run(
        "docker",
        &format!("run --rm --pull never --network none --read-only {words}"),
    );
    let output = run.ok().stdout;
    let lines = output.split_inclusive('\n');
    lines
        .filter(|line| !line.starts_with("env: HOSTNAME="))
        .collect()
}

#[test]
fn the_daemon_is_a_source_and_a_destination() {
    let registry = need!(Registry::start());
    let sandbox = Sandbox::with_app("app-p0.15");
    let _daemon = need!(start(&sandbox));
    let id = |name: &str| {
        sandbox
            .run("docker", &format!("inspect -f {{{{.Id}}}} {name}"))
            .ok()
            .stdout
    };
    let load = |image: &Image, name: &str| {
        sandbox.save("loading", image);
        sandbox.skopeo_copy(&format!("oci:loading docker-archive:loading.tar:{name}"))?;
        sandbox.run("docker", "load -i loading.tar").ok();
        fs::remove_file(sandbox.path("loading.tar")).ok()
    };
    let (app, worker) = ("localhost/app", expected("app-p0.15", "worker"));
    need!(load(&registry.app("app-p0.15"), "localhost/app:latest"));
    sandbox
        .run("docker", "tag localhost/app localhost/app:old")
        .ok();

    let swapped = sandbox
        .swap("docker-daemon:localhost/app --json")
        .ok()
        .json();
    assert_eq!(swapped["new_digest"], id(app).trim());
    assert_eq!(swapped["old_digest"], id("localhost/app:old").trim());
    assert_eq!(
        docker_run(&sandbox, "--entrypoint worker localhost/app"),
        worker
    );
    assert_eq!(docker_run(&sandbox, app), expected("app-p0.15", "web"));
    let again = sandbox
        .swap("docker-daemon:localhost/app --json")
        .ok()
        .json();
    assert_eq!(again["status"], "unchanged");

    let pushed = registry.at("app:v1");
    sandbox
        .swap(&format!("docker-daemon:{} --to {pushed}", id(app).trim()))
        .ok();
    sandbox
        .swap(&format!("{pushed} --to docker-daemon:localhost/back:v1"))
        .ok();
    assert_eq!(id("localhost/back:v1"), id(app));
    for (place, name) in [
        ("oci:out", "localhost/layout"),
        ("docker-archive:out.tar", "localhost/archive"),
        ("docker-daemon:localhost/copy", "localhost/daemon"),
    ] {
        sandbox
            .swap(&format!("docker-daemon:{app} --to {place}"))
            .ok();
        sandbox
            .swap(&format!("{place} --to docker-daemon:{name}"))
            .ok();
        assert_eq!(id(name), id(app), "{place}");
    }
    sandbox
        .swap("docker-daemon:localhost/absent")
        .refused("docker save");

    need!(load(
        &Image::named("run-v2"),
        &registry.at("example/run:v1")
    ));
    sandbox.link("rebaser", PROGRAM);
    let words = "-daemon -uid 1000 -gid 1000 -report out/report.toml localhost/app";
    sandbox.run("install", "-d -m 777 out").ok();
    let mut rebaser = sandbox.command(sandbox.path("rebaser"), words);
    Run::of(rebaser.env("CNB_PLATFORM_API", "0.15")).ok();
    let report = fs::read_to_string(sandbox.path("out/report.toml")).unwrap();
    assert!(report.contains(&format!("image-id = \"{}\"", &id(app).trim()[7..])));
    let top_layer = Image::named("app-p0.15-rebased").diff_ids()[2].clone();
    let layers = sandbox
        .run("docker", "inspect -f {{.RootFS.Layers}} localhost/app")
        .ok();
    assert!(layers.stdout.contains(top_layer.as_str().unwrap()));
    assert_eq!(
        docker_run(&sandbox, "--entrypoint worker localhost/app"),
        worker
    );
}

#[test]
fn a_daemon_that_is_not_running_is_one_error() {
    need!(tool("docker"));
    let sandbox = Sandbox::with_app("app-p0.15");
    sandbox
        .swap("oci:app --to docker-daemon:localhost/app")
        .refused("docker.sock");
}
