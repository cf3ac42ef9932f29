//! What is said to a proxy before it carries a connection or a request.

use std::io::{self, Read, Write};
use std::net::IpAddr;

use base64::prelude::{BASE64_STANDARD, Engine};

use super::proxy::Proxy;
use super::url::Origin;

const LONGEST_ANSWER: usize = 16 << 10;

/// The header line with the proxy's login, or nothing.
fn login_line(proxy: &Proxy) -> String {
    let pair = |login: &[Vec<u8>; 2]| BASE64_STANDARD.encode(login.join(&b':'));
    let line = |login| format!("Proxy-Authorization: Basic {}\r\n", pair(login));
    proxy.login.as_ref().map(line).unwrap_or_default()
}

/// The start of a plain HTTP request, as a proxy wants it: with the whole URL (RFC 9112, 3.2.2).
pub(super) fn addressed(request: &[u8], proxy: &Proxy, server: &Origin) -> Vec<u8> {
    let after = |byte| memchr::memchr(byte, request).map_or(0, |at| at + 1);
    let (line, rest) = request.split_at(after(b'\n'));
    let (method, target) = line.split_at(after(b' ').min(line.len()));
    let (server, login) = (server.to_string(), login_line(proxy));
    [method, server.as_bytes(), target, login.as_bytes(), rest].concat()
}

pub(super) fn connect(
    stream: &mut (impl Read + Write),
    proxy: &Proxy,
    server: &Origin,
) -> io::Result<()> {
    let target = format!("{}:{}", server.host, server.port());
    let login = login_line(proxy);
    let request = format!("CONNECT {target} HTTP/1.1\r\nHost: {target}\r\n{login}\r\n");
    send(stream, request.as_bytes())?;
    // A byte at a time, since whatever follows belongs to the server.
    let mut answer = Vec::new();
    while !answer.ends_with(b"\r\n\r\n") && !answer.ends_with(b"\n\n") {
        if answer.len() == LONGEST_ANSWER {
            return Err(io::Error::other("its answer is not HTTP"));
        }
        answer.extend(receive(stream, 1)?);
    }
    let status = answer.split(|&byte| byte == b' ').nth(1);
    let status = status.and_then(|it| str::from_utf8(it.get(..3)?).ok()?.parse::<u16>().ok());
    match status {
        Some(200..=299) => Ok(()),
        Some(status) => Err(io::Error::other(format!("it answered {status}"))),
        None => Err(io::Error::other("its answer is not HTTP")),
    }
}

/// RFC 1928 and, for the login, RFC 1929. As with Go, the proxy resolves the name.
pub(super) fn socks(
    stream: &mut (impl Read + Write),
    proxy: &Proxy,
    server: &Origin,
) -> io::Result<()> {
    let methods: &[u8] = match proxy.login {
        Some(_) => &[5, 2, 0, 2],
        None => &[5, 1, 0],
    };
    send(stream, methods)?;
    let accepted = match (&receive(stream, 2)?[..], &proxy.login) {
        ([5, 0], _) => true,
        ([5, 2], Some([user, password])) => {
            let login = [vec![1], counted(user)?, counted(password)?];
            send(stream, &login.concat())?;
            receive(stream, 2)?[1] == 0
        }
        _ => false,
    };
    if !accepted {
        return Err(io::Error::other("it refused the login"));
    }
    let address = match server.bare_host().parse() {
        Ok(IpAddr::V4(address)) => [&[1][..], &address.octets()].concat(),
        Ok(IpAddr::V6(address)) => [&[4][..], &address.octets()].concat(),
        Err(_) => [vec![3], counted(server.host.as_bytes())?].concat(),
    };
    let port = server.port().to_be_bytes();
    send(stream, &[&[5, 1, 0][..], &address, &port].concat())?;
    let bound_address = match receive(stream, 4)?[..] {
        [5, 0, _, 1] => 4,
        [5, 0, _, 4] => 16,
        [5, 0, _, 3] => receive(stream, 1)?[0].into(),
        _ => return Err(io::Error::other("it did not connect")),
    };
    receive(stream, bound_address + 2).map(drop)
}

fn counted(bytes: &[u8]) -> io::Result<Vec<u8>> {
    let length = u8::try_from(bytes.len()).map_err(io::Error::other)?;
    Ok([&[length], bytes].concat())
}

fn send(stream: &mut impl Write, bytes: &[u8]) -> io::Result<()> {
    stream.write_all(bytes)?;
    stream.flush()
}

fn receive(stream: &mut impl Read, count: usize) -> io::Result<Vec<u8>> {
    let mut bytes = vec![0; count];
    stream.read_exact(&mut bytes).map(|()| bytes)
}
