//! Who reaches the daemon, by which road, and what is said to those who do not.

use std::io::{Read, Write};
use std::os::unix::net::UnixListener;
use std::process::Command;

use serde_json::json;

use crate::support::builder::{Builder, read};
use crate::support::engine::{Store, need, output, private_network, wait_for};
use crate::world::World;

const CREATE: &str = "creator -daemon -run-image run app";

#[track_caller]
fn assert_says(log: &str, texts: &[&str]) {
    assert!(texts.iter().all(|text| log.contains(text)), "{log}");
}

#[test]
fn an_absent_or_refusing_daemon_is_named_with_the_cure() {
    testkit::launcher();
    let Some(()) = private_network() else { return };
    let mut builder = Builder::new();
    let (socket, path) = ("unix:///run/docker.sock", builder.path("run/docker.sock"));
    let log = builder.start(CREATE).exits(32);
    assert_says(&log, &[socket, "No such file", "mount its socket"]);

    drop(UnixListener::bind(&path).unwrap());
    let log = builder.start(CREATE).exits(32);
    assert_says(&log, &[socket, "Connection refused", "start the daemon"]);

    std::fs::remove_file(&path).unwrap();
    let listener = UnixListener::bind(&path).unwrap();
    std::thread::spawn(move || {
        for mut client in listener.incoming().flatten() {
            let _ = client.read(&mut [0; 4096]);
            let _ = client.write_all(b"HTTP/1.0 403 Forbidden\r\n\r\n{\"message\":\"not you\"}");
        }
    });
    let log = builder.start(CREATE).exits(32);
    assert_says(&log, &[socket, "not you", "must allow"]);

    builder.set_mode("run/docker.sock", 0o600);
    let log = builder.start(&format!("user: {CREATE}")).exits(32);
    assert_says(&log, &[socket, "Permission denied", "run as root"]);

    builder
        .variables
        .push(("DOCKER_HOST", "ssh://a.test".into()));
    let log = builder.start(CREATE).exits(1);
    assert_says(&log, &["DOCKER_HOST=ssh://a.test", "unix:///PATH"]);
}

#[test]
fn a_buildpack_is_handed_no_way_to_the_daemon() {
    let Some(world) = World::new(Store::Classic) else {
        return;
    };
    let script = "ls -l /proc/$$/fd >/tmp/own; ls /proc/$PPID/fd >/tmp/parents || true
                  [ -w /run/docker.sock ] || echo closed >/tmp/socket
                  cat /proc/$PPID/task/*/children >/tmp/children; echo $$ >/tmp/self";
    world.start("app", "", script).exits(0);
    let seen = |name: &str| read(&world.builder.path("tmp").join(name));
    assert!(seen("own").contains("/bin/build") && !seen("own").contains("socket:"));
    assert_eq!(
        (seen("parents"), seen("socket")),
        (String::new(), "closed\n".into())
    );

    // The lifecycle's one other child is the process that stayed root.
    let children = seen("children");
    let others = children.split_whitespace();
    let others: Vec<_> = others.filter(|id| *id != seen("self").trim()).collect();
    assert_eq!(others.len(), 1);
    wait_for(|| std::fs::read_link(format!("/proc/{}/exe", others[0])).is_err());
}

#[test]
fn tcp_serves_with_and_without_tls() {
    let Some(openssl) = need("openssl") else {
        return;
    };
    let Some(mut world) = World::new(Store::Classic) else {
        return;
    };
    let folder = world.builder.path("keys");
    std::fs::create_dir(&folder).unwrap();
    let leaf = "-CA ca.pem -CAkey ca.key -addext basicConstraints=CA:FALSE \
                -addext subjectAltName=IP:127.0.0.1 -out cert.pem -keyout key.pem";
    for words in [
        "-out ca.pem -keyout ca.key -subj /CN=ca",
        &format!("{leaf} -subj /CN=peer"),
    ] {
        let words = format!("req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256 {words}");
        output(
            Command::new(&openssl)
                .args(words.split_whitespace())
                .current_dir(&folder),
        );
    }
    world.builder.set_mode("keys", 0o700);
    let hosts = [world.engine.host(), "tcp://127.0.0.1:2376".to_owned()];
    let restart = |world: &mut World, settings| {
        world.engine.settings = settings;
        world.engine.stop();
        world.engine.resume();
    };
    world.builder.variables = vec![("DOCKER_HOST", hosts[1].clone())];

    restart(&mut world, json!({"hosts": hosts, "tls": false}));
    world.build("plain", "");
    world.check("old base", "plain");

    let [ca, cert, key] = ["ca.pem", "cert.pem", "key.pem"].map(|name| folder.join(name));
    let settings =
        json!({"hosts": hosts, "tlsverify": true, "tlscacert": ca, "tlscert": cert, "tlskey": key});
    restart(&mut world, settings);
    assert_says(
        &world.start("", "", "").exits(32),
        &[&hosts[1], "DOCKER_TLS_VERIFY"],
    );
    let variables = [
        ("DOCKER_TLS_VERIFY", "1".into()),
        ("DOCKER_CERT_PATH", "/keys".into()),
    ];
    world.builder.variables.extend(variables);
    world.build("private", "");
    world.check("old base", "private");

    // The certificate is for the address, not for this name.
    (world.builder.variables).push(("DOCKER_HOST", "tcp://localhost:2376".into()));
    assert_says(
        &world.start("", "", "").exits(32),
        &["certificate", "ca.pem"],
    );
}
