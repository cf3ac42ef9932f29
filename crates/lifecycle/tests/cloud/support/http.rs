//! Just enough of an HTTP server, with or without TLS: one request a connection.

use std::collections::BTreeMap;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::Arc;
use std::thread;

use rustls::{ServerConfig, ServerConnection, StreamOwned};

#[derive(Clone, Debug, Default)]
pub(crate) struct Request {
    pub(crate) method: String,
    /// With the query.
    pub(crate) target: String,
    pub(crate) headers: BTreeMap<String, String>,
    pub(crate) body: Vec<u8>,
}

pub(crate) struct Response {
    pub(crate) status: u16,
    pub(crate) headers: Vec<(&'static str, String)>,
    pub(crate) body: Vec<u8>,
}

impl Request {
    pub(crate) fn path(&self) -> &str {
        self.target.split('?').next().unwrap()
    }

    pub(crate) fn header(&self, name: &str) -> &str {
        self.headers.get(name).map_or("", String::as_str)
    }

    pub(crate) fn text(&self) -> String {
        String::from_utf8_lossy(&self.body).into_owned()
    }

    /// From the query or the form.
    pub(crate) fn field(&self, name: &str) -> String {
        let query = self.target.split_once('?').unwrap_or_default().1;
        let fields = format!("{query}&{}", self.text());
        let mut pairs = fields.split('&').filter_map(|it| it.split_once('='));
        let value = pairs.find(|it| it.0 == name).unwrap_or_default().1;
        let value = value.replace('+', " ");
        let mut parts = value.split('%');
        let first = parts.next().unwrap().to_owned();
        parts.fold(first, |text, part| {
            let byte = u8::from_str_radix(&part[..2], 16).unwrap();
            format!("{text}{}{}", char::from(byte), &part[2..])
        })
    }

    fn read(reader: &mut impl BufRead) -> io::Result<Self> {
        let first = line(reader)?;
        let mut words = first.split(' ').map(str::to_owned);
        let mut request = Self {
            method: words.next().unwrap(),
            target: words.next().ok_or(io::ErrorKind::UnexpectedEof)?,
            ..Self::default()
        };
        while let Some((name, value)) = line(reader)?.split_once(':') {
            let old = (request.headers).insert(name.to_lowercase(), value.trim().to_owned());
            assert_eq!(old, None, "{name} is sent twice");
        }
        let length = request.header("content-length").parse().unwrap_or(0);
        reader.take(length).read_to_end(&mut request.body)?;
        while request.header("transfer-encoding") == "chunked" {
            let length = u64::from_str_radix(&line(reader)?, 16).map_err(io::Error::other)?;
            reader.take(length).read_to_end(&mut request.body)?;
            line(reader)?;
            if length == 0 {
                break;
            }
        }
        Ok(request)
    }

    /// Sends it to a port of loopback as HTTP/1.0, so that the answer is not chunked.
    pub(crate) fn send(&self, port: u16) -> io::Result<Response> {
        let mut stream = TcpStream::connect(("127.0.0.1", port))?;
        let mut headers = self.headers.clone();
        headers.insert("content-length".into(), self.body.len().to_string());
        write!(stream, "{} {} HTTP/1.0\r\n", self.method, self.target)?;
        for (name, value) in headers {
            write!(stream, "{name}: {value}\r\n")?;
        }
        stream.write_all(&[b"\r\n", &self.body[..]].concat())?;
        let answer = io::read_to_string(stream)?;
        let (head, body) = answer.split_once("\r\n\r\n").unwrap();
        Ok(Response::new(head[9..12].parse().unwrap(), body))
    }
}

fn line(reader: &mut impl BufRead) -> io::Result<String> {
    let mut line = String::new();
    reader.read_line(&mut line)?;
    Ok(line.trim_end().to_owned())
}

impl Response {
    pub(crate) fn new(status: u16, body: impl Into<Vec<u8>>) -> Self {
        Self {
            status,
            headers: Vec::new(),
            body: body.into(),
        }
    }

    #[allow(clippy::needless_pass_by_value)]
    pub(crate) fn json(status: u16, body: serde_json::Value) -> Self {
        Self::new(status, body.to_string())
    }

    pub(crate) fn with(mut self, name: &'static str, value: impl Into<String>) -> Self {
        self.headers.push((name, value.into()));
        self
    }
}

/// With no response, the connection stays open and silent.
pub(crate) fn serve(
    port: u16,
    tls: Option<Arc<ServerConfig>>,
    handle: impl Fn(&Request) -> Option<Response> + Send + Sync + 'static,
) {
    let listener = TcpListener::bind(("127.0.0.1", port)).unwrap();
    let handle = Arc::new(handle);
    thread::spawn(move || {
        for stream in listener.incoming().flatten() {
            let (handle, tls) = (Arc::clone(&handle), tls.clone());
            thread::spawn(move || match tls {
                Some(tls) => {
                    let connection = ServerConnection::new(tls).unwrap();
                    answer(StreamOwned::new(connection, stream), &*handle)
                }
                None => answer(stream, &*handle),
            });
        }
    });
}

fn answer(
    stream: impl Read + Write,
    handle: impl Fn(&Request) -> Option<Response>,
) -> io::Result<()> {
    let mut reader = BufReader::new(stream);
    let request = Request::read(&mut reader)?;
    let Some(response) = handle(&request) else {
        return io::copy(&mut reader, &mut io::sink()).map(drop);
    };
    let mut bytes = Vec::new();
    let (status, length) = (response.status, response.body.len());
    write!(bytes, "HTTP/1.1 {status} Status\r\nconnection: close\r\n")?;
    for (name, value) in response.headers {
        write!(bytes, "{name}: {value}\r\n")?;
    }
    write!(bytes, "content-length: {length}\r\n\r\n")?;
    if request.method != "HEAD" {
        bytes.extend(response.body);
    }
    reader.get_mut().write_all(&bytes)?;
    reader.get_mut().flush()
}
