//! Daemons of the test's own, on a socket in its sandbox, and the archives that they save.

#[macro_use]
#[path = "../../../lifecycle/tests/daemon/support/engine.rs"]
mod engine;
#[path = "daemon/platforms.rs"]
mod platforms;

use std::fs;

use self::engine::{Engine, Store, private_network};
use crate::support::image::{Image, expected};
use crate::support::need;
use crate::support::registry::Registry;
use crate::support::sandbox::{PROGRAM, Run, Sandbox, closed_port, tool};

on_each_store!(the_daemon_is_a_source_and_a_destination);

fn start(store: Store, sandbox: &Sandbox) -> Option<Engine> {
    // Other tests share it, so it must be on the machine's network.
    closed_port();
    private_network()?;
    Engine::start(store, &sandbox.path("docker.sock"))
}

fn docker_run(sandbox: &Sandbox, words: &str) -> String {
    let run = sandbox.run(
        "docker",
        &format!("run --rm --pull never --network none --read-only {words}"),
    );
    let output = run.ok().stdout;
    let lines = output.split_inclusive('\n');
    let is_the_engines = |line: &&str| {
        (["HOSTNAME", "TERM", "container"].iter())
            .any(|it| line.starts_with(&format!("env: {it}=")))
    };
    lines.filter(|line| !is_the_engines(line)).collect()
}

fn the_daemon_is_a_source_and_a_destination(store: Store) {
    let sandbox = Sandbox::with_app("app-p0.15");
    let engine = need!(start(store, &sandbox));
    let registry = need!(Registry::start());
    let id = |name: &str| engine.id(name);
    let load = |image: &Image, name: &str| {
        sandbox.save("loading", image);
        sandbox.skopeo_copy(&format!("oci:loading docker-archive:loading.tar:{name}"))?;
        sandbox.run("docker", "load -i loading.tar").ok();
        fs::remove_file(sandbox.path("loading.tar")).ok()
    };
    let (app, worker) = ("localhost/app", expected("app-p0.15", "worker"));
    need!(load(&registry.app("app-p0.15"), "localhost/app:latest"));
    let old = id(app);
    let foreseen = sandbox.swap("docker-daemon:localhost/app --json --dry-run");
    let swapped = sandbox
        .swap("docker-daemon:localhost/app --json")
        .ok()
        .json();
    assert_eq!(swapped["new_digest"], id(app));
    assert_eq!(foreseen.ok().json()["new_digest"], id(app));
    assert_eq!(swapped["old_digest"], old);
    // The way back.
    engine.docker(&format!("tag {old} localhost/app:old"));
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
        .swap(&format!("docker-daemon:{} --to {pushed}", id(app)))
        .ok();
    sandbox
        .swap(&format!("{pushed} --to docker-daemon:localhost/back:v1"))
        .ok();
    // The containerd store's ID also depends on how each layer is compressed.
    let content = |name: &str| match store {
        Store::Containerd => engine.docker(&format!(
            "inspect -f {{{{.RootFS}}}}{{{{.Config.Labels}}}} {name}"
        )),
        Store::Classic | Store::Podman => id(name),
    };
    assert_eq!(content("localhost/back:v1"), content(app));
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
        assert_eq!(content(name), content(app), "{place}");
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
    assert!(report.contains(&format!("image-id = \"{}\"", &id(app)[7..])));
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
fn contexts_and_ssh_go_through_the_docker_command_and_a_socket_needs_none() {
    let sandbox = Sandbox::with_app("app-p0.15");
    let engine = need!(start(Store::Containerd, &sandbox));
    let (docker, host) = (need!(tool("docker")), engine.host());
    let swap = |name: &str, variables: &[(&str, &str)]| {
        let words =
            format!("swap oci:app --to docker-daemon:{name} --launcher ours/launcher --json");
        let mut command = sandbox.cnb_command(&words);
        let swapped = Run::of(command.envs(variables.iter().copied())).ok();
        assert_eq!(swapped.json()["new_digest"], engine.id(name), "{name}");
    };
    let program = |name: &str, script: String| {
        sandbox.write(name, format!("#!/bin/sh\n{script}\n"));
        sandbox.run("chmod", &format!("+x {name}")).ok();
        let folder = sandbox.path(name).parent().unwrap().display().to_string();
        format!("{folder}:{}", std::env::var("PATH").unwrap())
    };
    swap("alone", &[("PATH", "/nonexistent")]);

    let relay = format!("exec {} -H {host} system dial-stdio", docker.display());
    let path = program("remote/ssh", relay);
    swap(
        "ssh",
        &[("DOCKER_HOST", "ssh://127.0.0.1"), ("PATH", &path)],
    );

    sandbox
        .run(
            &docker,
            &format!("context create mine --docker host={host}"),
        )
        .ok();
    swap(
        "variable",
        &[("DOCKER_HOST", ""), ("DOCKER_CONTEXT", "mine")],
    );
    sandbox.write("docker/config.json", r#"{"currentContext": "mine"}"#);
    swap("current", &[("DOCKER_HOST", "")]);

    // Another engine's stand-in for the command, with no API.
    let stand_in = format!(
        "[ $1 != system ] && exec {} -H {host} \"$@\"",
        docker.display()
    );
    let mut command = sandbox
        .cnb_command("swap docker-daemon:alone --to docker-daemon:other --launcher ours/launcher");
    command.env("DOCKER_HOST", format!("{host}.absent"));
    Run::of(command.env("PATH", program("other/docker", stand_in))).ok();
    assert_eq!(docker_run(&sandbox, "other"), expected("app-p0.15", "web"));
}

#[test]
fn a_daemon_that_is_not_running_is_one_error() {
    let sandbox = Sandbox::with_app("app-p0.15");
    sandbox
        .swap("oci:app --to docker-daemon:localhost/app")
        .refused("docker.sock");
}
