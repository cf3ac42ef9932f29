use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::process::Command;
use std::thread;

use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::{ServerConfig, ServerConnection, StreamOwned};
use ureq::http::Method;

use super::*;
use crate::net::fetch::fetch;
use crate::net::http::url::Url;
use crate::net::tls::tls_config;

fn listen() -> (TcpListener, String) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let host = listener.local_addr().unwrap().to_string();
    (listener, host)
}

/// Answers one request, and returns its head.
fn serve(stream: &mut (impl Read + Write), answer: &str) -> String {
    let lines = BufReader::with_capacity(1, &mut *stream)
        .lines()
        .map_while(Result::ok);
    let head: Vec<_> = lines.take_while(|line| !line.is_empty()).collect();
    let _ = write!(stream, "HTTP/1.1 {answer}").and_then(|()| stream.flush());
    head.join("\n")
}

fn get(client: &Client, url: &str) -> Result<Vec<u8>> {
    let request = Request::new(Method::GET, Url::parse(url).unwrap());
    Response::bytes(&mut client.send(&request, None)?)
}

const HELLO: &str = "200 OK\r\nContent-Length: 5\r\n\r\nhello";

#[test]
fn a_proxy_with_tls_is_verified_and_carries_tls_within() {
    let Some(openssl) = testkit::find_tool("openssl") else {
        return testkit::skip("openssl is not installed");
    };
    let folder = tempfile::tempdir().unwrap();
    let [certificate, key, other] = ["cert", "key", "other"].map(|it| folder.path().join(it));
    for out in ["other", "cert"] {
        let words = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key \
            -subj /CN=own -addext subjectAltName=IP:127.0.0.1,DNS:registry.test -out";
        let mut command = Command::new(&openssl);
        command.args(words.split(' ')).arg(out).current_dir(&folder);
        assert!(command.output().unwrap().status.success());
    }
    let tls = tls_config(Some(&certificate), None, true).unwrap();
    let server = ServerConfig::builder_with_provider(Arc::clone(tls.crypto_provider()));
    let server = server
        .with_safe_default_protocol_versions()
        .unwrap()
        .with_no_client_auth();
    let chain = vec![CertificateDer::from_pem_file(&certificate).unwrap()];
    let server = Arc::new(
        server
            .with_single_cert(chain, PrivateKeyDer::from_pem_file(key).unwrap())
            .unwrap(),
    );
    let (listener, host) = listen();
    let proxy = thread::spawn(move || {
        [(); 2].map(|()| {
            let session = || ServerConnection::new(Arc::clone(&server)).unwrap();
            let mut outer = StreamOwned::new(session(), listener.accept().unwrap().0);
            let connect = serve(&mut outer, "200 OK\r\n\r\n");
            (
                connect,
                serve(&mut StreamOwned::new(session(), outer), HELLO),
            )
        })
    });
    let through = |tls| {
        let proxies = Proxies::new(None, Some(format!("https://me:pw@{host}")), "");
        let client = Client::on(
            Route::Network(Network::new(tls, proxies, None)),
            Waits::default(),
            "",
        );
        get(&client, "https://registry.test/v2/")
    };
    assert_eq!(through(tls).unwrap(), b"hello");
    let error = through(tls_config(Some(&other), None, true).unwrap())
        .unwrap_err()
        .to_string();
    assert!(
        error.contains(&format!(
            "by the proxy {host}: TLS: invalid peer certificate"
        )),
        "{error}"
    );
    let [(connect, inner), (unsent, _)] = proxy.join().unwrap();
    assert!(connect.starts_with("CONNECT registry.test:443 ") && connect.contains("bWU6cHc="));
    assert!(inner.starts_with("GET /v2/ ") && !inner.contains("bWU6cHc="));
    assert_eq!(unsent, "");
}

#[test]
fn a_connection_that_was_opened_ahead_carries_the_next_request() {
    let (listener, host) = listen();
    let client = Client::direct(tls_config(None, None, false).unwrap(), Waits::default(), "");
    client.connect_ahead(&Origin::new(false, &host).unwrap());
    let mut stream = listener.accept().unwrap().0;
    thread::spawn(move || serve(&mut stream, HELLO));
    let request = Request {
        wait: Some(Duration::from_secs(30)),
        ..Request::new(Method::GET, Url::parse(&format!("http://{host}")).unwrap())
    };
    assert_eq!(
        Response::bytes(&mut client.send(&request, None).unwrap()).unwrap(),
        b"hello"
    );
}

#[test]
fn a_download_keeps_its_login_from_other_servers_and_notices_a_short_body() {
    let ((first, first_host), (second, second_host)) = (listen(), listen());
    let servers = thread::spawn(move || {
        let redirect =
            format!("302 Found\r\nContent-Length: 0\r\nLocation: //{second_host}/\r\n\r\n");
        let short = "200 OK\r\nLast-Modified: then\r\nContent-Length: 9\r\n\r\nshort";
        [
            (&first, redirect.as_str()),
            (&second, short),
            (&first, "404 No\r\n\r\nno p@w"),
        ]
        .map(|(listener, answer)| serve(&mut listener.accept().unwrap().0, answer))
    });
    let url = format!("http://me:p%40w@{first_host}/file");
    let mut fetched = fetch(&url, "test").unwrap();
    assert_eq!(fetched.header("last-modified"), Some("then"));
    let error = fetched
        .read_to_end(&mut Vec::new())
        .unwrap_err()
        .to_string();
    assert!(error.contains("the transfer broke"), "{error}");
    let error = fetch(&url, "test").err().unwrap().to_string();
    assert_eq!(error, format!("GET {first_host}/file: 404 Not Found"));
    let logins = servers
        .join()
        .unwrap()
        .map(|head| head.contains("Basic bWU6cEB3"));
    assert_eq!(logins, [true, false, true]);
}
