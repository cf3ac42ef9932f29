//! The certificates that Go accepts, client certificates, and TLS through proxies.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::net::TcpStream;
use std::process::Command;

use crate::support::http::Message;
use crate::support::need;
use crate::support::relay::Relay;
use crate::support::sandbox::{PROGRAM, Run, Sandbox, Server, root, tool, wait_until};

/// What the one manifest that is served leads to, once the handshake has succeeded.
const REACHED: &str = "it holds no container image";
const LEAF: &str = "-extfile names";

fn openssl(sandbox: &Sandbox, words: &str) {
    sandbox.run("openssl", words).ok();
}

fn key(curve: &str) -> String {
    format!("-newkey ec -pkeyopt ec_paramgen_curve:{curve} -nodes")
}

fn with_ca(curve: &str) -> Option<Sandbox> {
    let sandbox = tool("openssl").map(|_| Sandbox::new())?;
    let names = "subjectAltName=IP:127.0.0.1,DNS:registry.test\n";
    sandbox.write("names", names);
    sandbox.write(
        "marked",
        format!("{names}basicConstraints=critical,CA:TRUE\n"),
    );
    sandbox.write("v2/app/manifests/v1", r#"{"manifests":[]}"#);
    openssl(
        &sandbox,
        &format!(
            "req -x509 {} -keyout ca.key -out ca.crt -subj /CN=ca",
            key(curve)
        ),
    );
    Some(sandbox)
}

/// Writes `NAME.key` and `NAME.cert`.
fn issue(sandbox: &Sandbox, name: &str, curve: &str, flags: &str) {
    openssl(
        sandbox,
        &format!(
            "req {} -keyout {name}.key -out csr -subj /CN=leaf",
            key(curve)
        ),
    );
    let ca = "-CA ca.crt -CAkey ca.key -set_serial 1";
    openssl(
        sandbox,
        &format!("x509 -req -in csr {ca} -out {name}.cert {flags}"),
    );
}

fn serve(sandbox: &Sandbox, flags: &str) -> (Server, String) {
    let words = format!("s_server -WWW -accept 127.0.0.1:0 -cert leaf.cert -key leaf.key {flags}");
    let log = File::create(sandbox.path("log")).unwrap();
    let mut command = sandbox.command("openssl", &words);
    let server = Server(
        command
            .stderr(log.try_clone().unwrap())
            .stdout(log)
            .spawn()
            .unwrap(),
    );
    let mut host = None;
    wait_until(|| {
        let log = fs::read_to_string(sandbox.path("log")).unwrap();
        let rest = log
            .split_once("ACCEPT ")
            .and_then(|it| it.1.split_once('\n'));
        host = rest.map(|it| it.0.to_owned());
        host.is_some()
    });
    (server, host.unwrap())
}

fn inspect(sandbox: &Sandbox, host: &str, flags: &str) -> Command {
    sandbox.cnb_command(&format!("inspect {host}/app:v1 {flags}"))
}

#[test]
fn every_curve_and_hash_that_go_takes_is_verified() {
    for (ca, leaf, hash, version) in [
        ("P-521", "P-521", "-sha512", "-tls1_3"),
        ("P-521", "P-521", "-sha384", "-tls1_2"),
        ("P-521", "P-256", "-sha256", "-tls1_3 -groups P-521"),
        ("P-384", "P-384", "-sha512", "-tls1_2 -sigalgs ECDSA+SHA512"),
        ("P-256", "P-256", "-sha512", ""),
    ] {
        let (sandbox, other) = (need!(with_ca(ca)), need!(with_ca(ca)));
        issue(&sandbox, "leaf", leaf, &format!("{LEAF} {hash}"));
        let (_server, host) = serve(&sandbox, version);
        Run::of(&mut inspect(&sandbox, &host, "--ca-file ca.crt")).refused(REACHED);
        // That CA has the same name and another key.
        Run::of(&mut inspect(&other, &host, "--ca-file ca.crt")).refused("BadSignature");
    }
}

#[test]
fn a_certificate_that_is_marked_as_a_cas_serves_only_if_it_is_itself_trusted() {
    let sandbox = need!(with_ca("P-256"));
    issue(&sandbox, "leaf", "P-256", "-extfile marked");
    let (_server, host) = serve(&sandbox, "");
    let run = |host: &str, flags| Run::of(&mut inspect(&sandbox, host, flags));
    run(&host, "--ca-file ca.crt")
        .refused("CaUsedAsEndEntity")
        .says("this very certificate");
    run(&host, "--ca-file leaf.cert").refused(REACHED);
    let by_another_name = host.replace("127.0.0.1", "localhost");
    run(&by_another_name, "--ca-file leaf.cert").refused("not valid for name \"localhost\"");
}

#[test]
fn a_trusted_certificate_signs_only_if_it_is_a_cas_and_in_date() {
    const NO_CA: &str = "signed the server's is not marked as a CA's";
    let sandbox = need!(with_ca("P-256"));
    openssl(&sandbox, "req -new -key ca.key -out ca.csr -subj /CN=ca");
    issue(&sandbox, "leaf", "P-256", LEAF);
    let (_server, host) = serve(&sandbox, "");
    for (extensions, days, outcome) in [
        ("basicConstraints=CA:TRUE\nkeyUsage=keyCertSign", 1, REACHED),
        ("basicConstraints=CA:TRUE", 40_000, REACHED),
        (
            "basicConstraints=CA:TRUE",
            -1,
            "signed the server's has expired",
        ),
        (
            "basicConstraints=CA:TRUE\nkeyUsage=digitalSignature",
            1,
            NO_CA,
        ),
        ("basicConstraints=critical,CA:FALSE", 1, NO_CA),
        ("keyUsage=keyCertSign", 1, NO_CA),
    ] {
        sandbox.write("limits", extensions);
        let words = "x509 -req -in ca.csr -signkey ca.key -extfile limits -out limited.crt";
        openssl(&sandbox, &format!("{words} -days {days}"));
        Run::of(&mut inspect(&sandbox, &host, "--ca-file limited.crt")).refused(outcome);
        // A renewed certificate serves, with the old one left beside it.
        let both = "--ca-file limited.crt --ca-file ca.crt";
        Run::of(&mut inspect(&sandbox, &host, both)).refused(REACHED);
    }
}

#[test]
fn with_verification_off_any_certificate_will_do() {
    let sandbox = need!(with_ca("P-256"));
    for flags in ["", "-extfile marked -days -1"] {
        issue(&sandbox, "leaf", "P-521", flags);
        // With no extensions, OpenSSL before 3.2 writes version 1.
        let text = sandbox.run("openssl", "x509 -text -in leaf.cert").stdout;
        let fault = match flags {
            "" if text.contains("Version: 1") => "UnsupportedCertVersion",
            "" => "not valid for name",
            _ => "invalid peer certificate: Expired",
        };
        let (_server, host) = serve(&sandbox, "");
        let run = |flags: &str| Run::of(&mut inspect(&sandbox, &host, flags));
        run("--ca-file ca.crt --ca-file leaf.cert").refused(fault);
        run(&format!("--insecure-registry {host}")).refused(REACHED);
    }
}

#[test]
fn a_ca_is_read_however_it_was_saved() {
    let sandbox = need!(with_ca("P-256"));
    issue(&sandbox, "leaf", "P-256", LEAF);
    let (_server, host) = serve(&sandbox, "");
    let pem = fs::read_to_string(sandbox.path("ca.crt")).unwrap();
    let windows = format!("\u{feff}{}", pem.replace('\n', "\r\n"));
    for saved in [
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        format!("{}{windows}", windows.replace("MII", "###")).into_bytes(),
        windows.into_bytes(),
        format!("  {}", pem.replace('\n', " \n  ")).into_bytes(),
        pem.replace('\n', "\r").into_bytes(),
        pem.replace('\n', " ").into_bytes(),
        pem.trim().replace('\n', "\\n").into_bytes(),
    ] {
        sandbox.write("saved.crt", saved);
        Run::of(&mut inspect(&sandbox, &host, "--ca-file saved.crt")).refused(REACHED);
    }
    openssl(&sandbox, "x509 -in ca.crt -outform DER -out saved.crt");
    Run::of(&mut inspect(&sandbox, &host, "--ca-file saved.crt"))
        .refused("saved.crt: not a PEM certificate; it may be DER");
}

/// No test can have a certificate from one of them, but a forgery shows that its key is known.
#[test]
fn mozillas_authorities_serve_where_the_system_has_none() {
    need!(root());
    let sandbox = need!(with_ca("P-256"));
    let name = "[name]\nC=US\nO=Internet Security Research Group\nCN=ISRG Root X2";
    sandbox.write(
        "forged",
        format!("[req]\nprompt=no\nstring_mask=default\ndistinguished_name=name\n{name}"),
    );
    openssl(
        &sandbox,
        &format!(
            "req -x509 {} -keyout ca.key -out ca.crt -config forged",
            key("P-384")
        ),
    );
    issue(&sandbox, "leaf", "P-256", LEAF);
    let (_server, host) = serve(&sandbox, "");
    let hide =
        "for it in /etc/ssl /etc/pki; do [ ! -d $it ] || mount -t tmpfs none $it || exit; done";
    sandbox.write("bare", format!("{hide}\nexec \"$@\""));
    let mut command = sandbox.command("unshare", "--mount sh bare");
    command.args([PROGRAM, "inspect", &format!("{host}/app:v1")]);
    Run::of(&mut command).refused("BadSignature");
    Run::of(command.env("SSL_CERT_DIR", "v2")).refused("UnknownIssuer");
}

#[test]
fn a_client_certificate_comes_from_certs_d() {
    let sandbox = need!(with_ca("P-256"));
    issue(&sandbox, "leaf", "P-256", LEAF);
    let (_server, host) = serve(&sandbox, "-Verify 1 -verify_return_error -CAfile ca.crt");
    let run = || Run::of(&mut inspect(&sandbox, &host, ""));
    let folder = format!(".config/containers/certs.d/{host}");
    sandbox.write(
        &format!("{folder}/ca.crt"),
        fs::read(sandbox.path("ca.crt")).unwrap(),
    );
    run().refused("it wants a client certificate");
    issue(&sandbox, &format!("{folder}/client"), "P-256", "");
    run().refused(REACHED);
    let key = sandbox.path(&format!("{folder}/client.key"));
    fs::copy(sandbox.path("leaf.key"), &key).unwrap();
    run().refused("client.key: not the key of its certificate");
    fs::remove_file(key).unwrap();
    run().refused("client.key: No such file");
}

#[test]
fn the_rebaser_keeps_a_client_key_and_a_ca_that_only_root_can_read() {
    need!(root());
    let sandbox = need!(with_ca("P-256"));
    issue(&sandbox, "leaf", "P-256", LEAF);
    let (_server, host) = serve(&sandbox, "-Verify 1 -verify_return_error -CAfile ca.crt");
    let folder = format!(".config/containers/certs.d/{host}");
    fs::create_dir_all(sandbox.path(&folder)).unwrap();
    issue(&sandbox, &format!("{folder}/client"), "P-256", "");
    sandbox.run("chmod", "700 .config ca.crt").ok();
    sandbox.link("rebaser", PROGRAM);
    let words = format!("-uid 1000 -gid 1000 -run-image {host}/app:v1 {host}/app:v1");
    let mut rebaser = sandbox.command(sandbox.path("rebaser"), &words);
    rebaser.envs([("CNB_PLATFORM_API", "0.15"), ("SSL_CERT_FILE", "ca.crt")]);
    let run = Run::of(&mut rebaser).says(REACHED);
    assert!(!run.stderr.contains("TLS"), "{run:#?}");
}

/// Whether the client says these bytes next. If so, it gets the answer.
fn exchange(mut client: &TcpStream, expected: &[u8], answer: &[u8]) -> Option<()> {
    let mut said = vec![0; expected.len()];
    client.read_exact(&mut said).ok()?;
    (said == expected).then(|| client.write_all(answer).ok())?
}

#[test]
fn tls_goes_through_a_proxy_which_alone_resolves_the_name() {
    let sandbox = need!(with_ca("P-256"));
    issue(&sandbox, "leaf", "P-256", LEAF);
    let (_server, host) = serve(&sandbox, "");
    let server = host.clone();
    let connect = Relay::new(move |mut client| {
        let request = Message::read(client).ok()?;
        let is_known = request.is("CONNECT", " registry.test:443 ")
            && request.header("proxy-authorization") == Some("Basic bWU6czNjcmV0QA==");
        let status = if is_known { 200 } else { 407 };
        write!(client, "HTTP/1.1 {status} Status\r\n\r\n").ok()?;
        is_known.then(|| server.clone())
    });
    let socks = Relay::new(move |client| {
        exchange(client, &[5, 2, 0, 2], &[5, 2])?;
        exchange(client, b"\x01\x02me\x07s3cret@", &[1, 0])?;
        let bound = [5, 0, 0, 1, 0, 0, 0, 0, 0, 0];
        exchange(client, b"\x05\x01\x00\x03\x0dregistry.test\x01\xbb", &bound)?;
        Some(host.clone())
    });
    let through = |proxy: String| {
        Run::of(inspect(&sandbox, "registry.test", "--ca-file ca.crt").env("HTTPS_PROXY", proxy))
    };
    through(format!("me:s3cret%40@{}", connect.host)).refused(REACHED);
    through(format!("socks5://me:s3cret%40@{}", socks.host)).refused(REACHED);
    let refused = through(format!("http://me:s3cret@{}", connect.host)).refused("it answered 407");
    assert!(!refused.stderr.contains("s3cret"));
}
