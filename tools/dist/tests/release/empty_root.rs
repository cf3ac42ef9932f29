//! The static programs in a root that holds nothing else, against servers on loopback.

use std::fs;
use std::io::{Read, Write};
use std::net::{TcpListener, UdpSocket};
use std::path::Path;
use std::process::Command;
use std::thread;

use anyhow::Result;

use crate::cpu::NATIVE;
use crate::support::{scratch, unpack, unpack_lifecycle};

const REFUSAL: &str = "this registry was reached";
/// Name services that a static glibc would have to load.
const OTHER_MODULES: &str = "hosts: mdns4 myhostname resolve\npasswd: systemd\ngroup: systemd\n";

/// The port of a registry that refuses every image, in words that the programs repeat.
fn registry() -> Result<u16> {
    let listener = TcpListener::bind("127.0.0.1:0")?;
    let port = listener.local_addr()?.port();
    let body = format!(r#"{{"errors":[{{"code":"UNSUPPORTED","message":"{REFUSAL}"}}]}}"#);
    thread::spawn(move || {
        for mut client in listener.incoming().flatten() {
            let mut request = [0; 8192];
            let _ = client.read(&mut request);
            let is_greeting = request.starts_with(b"GET /v2/ ");
            let status = if is_greeting { "200 OK" } else { "400 No" };
            let head = format!("Connection: close\r\nContent-Length: {}", body.len());
            let answer = format!("HTTP/1.1 {status}\r\n{head}\r\n\r\n{body}");
            let _ = client.write_all(answer.as_bytes());
        }
    });
    Ok(port)
}

/// The address of a name server for which every name is 127.0.0.1. `resolv.conf` takes no port,
/// so it has a loopback address of its own.
fn name_server() -> Result<String> {
    let [low, middle, ..] = std::process::id().to_le_bytes();
    let address = format!("127.53.{middle}.{}", low % 250 + 1);
    let socket = UdpSocket::bind((address.as_str(), 53))?;
    thread::spawn(move || {
        let mut query = [0; 512];
        while let Ok((length, client)) = socket.recv_from(&mut query) {
            let mut answer = query[..length].to_vec();
            answer[2..4].copy_from_slice(&[0x81, 0x80]);
            if answer.ends_with(&[0, 1, 0, 1]) {
                answer[7] = 1;
                answer.extend([0xc0, 12, 0, 1, 0, 1, 0, 0, 0, 0, 0, 4, 127, 0, 0, 1]);
            }
            let _ = socket.send_to(&answer, client);
        }
    });
    Ok(address)
}

/// Has each program ask `host` for an image, and fails if it tries to load a library.
fn assert_reaches(root: &Path, host: &str) -> Result<()> {
    let trace = scratch()?;
    let trace = trace.path().join("trace");
    for words in [
        format!("/cnb-image inspect --insecure-registry {host} {host}/app"),
        format!("/lifecycle rebase -insecure-registry {host} {host}/app"),
    ] {
        let mut traced = Command::new("strace");
        traced.args(["-f", "-e", "trace=%file", "-o"]).arg(&trace);
        traced.arg("chroot").arg(root).args(words.split(' '));
        traced.env_clear().env("PATH", "/usr/bin:/usr/sbin");
        let output = traced.env("CNB_PLATFORM_API", "0.15").output()?;
        let printed = String::from_utf8_lossy(&output.stderr);
        assert!(printed.contains(REFUSAL), "{words}: {printed}");
        let calls = fs::read_to_string(&trace)?;
        let (_, inside) = calls.split_once(" chroot(").expect("it entered the root");
        assert!(!inside.contains(".so"), "{words}: {inside}");
    }
    Ok(())
}

#[test]
fn names_resolve_with_nothing_loaded_whatever_nsswitch_conf_says() -> Result<()> {
    let (root, unpacked) = (scratch()?, scratch()?);
    let root = root.path();
    let Ok(name_server) = name_server() else {
        testkit::skip("it needs root");
        return Ok(());
    };
    for (folder, name) in [
        (unpack(NATIVE, &unpacked)?, "cnb-image"),
        (unpack_lifecycle(NATIVE, &unpacked)?, "lifecycle"),
    ] {
        fs::rename(folder.join(name), root.join(name))?;
    }
    let port = registry()?;
    assert_reaches(root, &format!("127.0.0.1:{port}"))?;

    fs::create_dir(root.join("etc"))?;
    for (name, content) in [
        ("nsswitch.conf", OTHER_MODULES),
        ("hosts", "127.0.0.1 listed.test\n"),
        ("resolv.conf", &format!("nameserver {name_server}\n")),
    ] {
        fs::write(root.join("etc").join(name), content)?;
    }
    assert_reaches(root, &format!("listed.test:{port}"))?;
    assert_reaches(root, &format!("served.test:{port}"))
}
