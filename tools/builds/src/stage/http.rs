//! As much of HTTP/1.1 as the clients of a registry or a daemon use.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::os::fd::OwnedFd;
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;

pub(super) struct Request {
    pub(super) method: String,
    pub(super) target: String,
    pub(super) authorization: Option<String>,
    pub(super) body: Vec<u8>,
}

impl Request {
    pub(super) fn path(&self) -> String {
        unescape(self.target.split('?').next().unwrap_or_default())
    }

    pub(super) fn parameter(&self, name: &str) -> Option<String> {
        let (_, query) = self.target.split_once('?')?;
        let mut pairs = query.split('&').filter_map(|pair| pair.split_once('='));
        pairs.find_map(|(key, value)| (key == name).then(|| unescape(value)))
    }
}

/// Names and digests hold no other character that needs an escape.
fn unescape(text: &str) -> String {
    text.replace("%3A", ":").replace("%2F", "/")
}

#[derive(Default)]
pub(super) struct Reply {
    pub(super) status: u16,
    pub(super) headers: Vec<(&'static str, String)>,
    pub(super) body: Vec<u8>,
}

/// It stops listening when dropped.
pub(super) struct Server(TcpStream);

impl Server {
    /// `answer` sees one request at a time.
    pub(super) fn start(
        port: u16,
        answer: impl FnMut(Request) -> Reply + Send + 'static,
    ) -> io::Result<Self> {
        let listener = TcpListener::bind(("127.0.0.1", port))?;
        // Only a stream has `shutdown`, which also wakes a listener's `accept`.
        let server = Self(OwnedFd::from(listener.try_clone()?).into());
        let answer = Arc::new(Mutex::new(answer));
        thread::spawn(move || {
            for stream in listener.incoming().map_while(Result::ok) {
                let answer = Arc::clone(&answer);
                let answer = move |it| answer.lock().unwrap_or_else(PoisonError::into_inner)(it);
                thread::spawn(move || converse(&stream, answer));
            }
        });
        Ok(server)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.0.shutdown(Shutdown::Both);
    }
}

fn converse(mut stream: &TcpStream, answer: impl Fn(Request) -> Reply) -> io::Result<()> {
    stream.set_nodelay(true)?;
    let mut input = BufReader::new(stream);
    while let Some(first) = input.fill_buf()?.first() {
        // Clients try TLS first, and fall back on an answer in plain text.
        if !first.is_ascii_uppercase() {
            return stream.write_all(b"HTTP/1.1 400 Bad Request\r\n\r\n");
        }
        let request = read_request(&mut input)?;
        let wants_body = request.method != "HEAD";
        let Reply {
            status,
            headers,
            body,
        } = answer(request);
        let mut bytes = Vec::new();
        write!(
            bytes,
            "HTTP/1.1 {status} \r\nContent-Length: {}\r\n",
            body.len()
        )?;
        for (name, value) in headers {
            write!(bytes, "{name}: {value}\r\n")?;
        }
        bytes.extend(b"\r\n");
        if wants_body {
            bytes.extend(body);
        }
        stream.write_all(&bytes)?;
    }
    Ok(())
}

fn read_request(input: &mut BufReader<&TcpStream>) -> io::Result<Request> {
    let start = line(input)?;
    let mut words = start.split(' ').map(str::to_owned);
    let (mut length, mut is_chunked, mut body) = (0, false, Vec::new());
    let mut authorization = None;
    while let Some((name, value)) = line(input)?.split_once(':') {
        match name.to_lowercase().as_str() {
            "authorization" => authorization = Some(value.trim().to_owned()),
            "content-length" => length = value.trim().parse().map_err(io::Error::other)?,
            "transfer-encoding" => is_chunked = true,
            "expect" => input
                .get_mut()
                .write_all(b"HTTP/1.1 100 Continue\r\n\r\n")?,
            _ => {}
        }
    }
    input.take(length).read_to_end(&mut body)?;
    while is_chunked {
        let size = u64::from_str_radix(&line(input)?, 16).map_err(io::Error::other)?;
        input.take(size).read_to_end(&mut body)?;
        line(input)?;
        is_chunked = size > 0;
    }
    Ok(Request {
        method: words.next().unwrap_or_default(),
        target: words.next().unwrap_or_default(),
        authorization,
        body,
    })
}

fn line(input: &mut impl BufRead) -> io::Result<String> {
    input.lines().next().ok_or(io::ErrorKind::UnexpectedEof)?
}
