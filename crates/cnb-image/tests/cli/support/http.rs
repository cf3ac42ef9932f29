//! Just enough HTTP for a proxy that can misbehave: one message a connection, bodies held whole.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::TcpStream;

#[derive(Clone, Debug, Default)]
pub(crate) struct Message {
    /// The request line or the status line.
    pub(crate) line: String,
    pub(crate) headers: Vec<(String, String)>,
    pub(crate) body: Vec<u8>,
}

impl Message {
    pub(crate) fn request(method: &str, target: &str) -> Self {
        Self {
            line: format!("{method} {target} HTTP/1.1"),
            ..Self::default()
        }
    }

    pub(crate) fn response(status: u16) -> Self {
        let response = Self {
            line: format!("HTTP/1.1 {status} Status"),
            ..Self::default()
        };
        response.with_body("")
    }

    pub(crate) fn with(mut self, name: &str, value: &str) -> Self {
        self.headers.retain(|(old, _)| old != name);
        self.headers.push((name.to_owned(), value.to_owned()));
        self
    }

    pub(crate) fn with_body(mut self, body: impl Into<Vec<u8>>) -> Self {
        self.body = body.into();
        let length = self.body.len().to_string();
        self.with("content-length", &length)
    }

    pub(crate) fn header(&self, name: &str) -> Option<&str> {
        let found = self.headers.iter().find(|(candidate, _)| candidate == name);
        found.map(|(_, value)| value.as_str())
    }

    pub(crate) fn is(&self, method: &str, part_of_target: &str) -> bool {
        self.line.starts_with(method) && self.line.contains(part_of_target)
    }

    pub(crate) fn status(&self) -> u16 {
        self.line.split(' ').nth(1).unwrap().parse().unwrap()
    }

    pub(crate) fn read(stream: &TcpStream) -> io::Result<Self> {
        let mut reader = BufReader::new(stream);
        let mut lines = reader.by_ref().lines();
        let mut message = Self {
            line: lines.next().ok_or(io::ErrorKind::UnexpectedEof)??,
            ..Self::default()
        };
        for line in lines {
            match line?.split_once(':') {
                Some((name, value)) => message
                    .headers
                    .push((name.to_lowercase(), value.trim().into())),
                None => break,
            }
        }
        if message.line.starts_with("HTTP/") {
            reader.read_to_end(&mut message.body)?;
        } else if let Some(length) = message.header("content-length") {
            message.body = vec![0; length.parse().unwrap()];
            reader.read_exact(&mut message.body)?;
        } else if message.header("transfer-encoding").is_some() {
            message.headers.retain(|it| it.0 != "transfer-encoding");
            message = message.with_body(read_chunks(&mut reader)?);
        }
        Ok(message)
    }

    pub(crate) fn write(&self, mut stream: &TcpStream) -> io::Result<()> {
        let mut lines = vec![self.line.clone()];
        let closing = self.clone().with("connection", "close");
        lines.extend(
            closing
                .headers
                .iter()
                .map(|(name, value)| format!("{name}: {value}")),
        );
        stream.write_all(&[lines.join("\r\n").as_bytes(), b"\r\n\r\n", &self.body].concat())
    }

    /// Sends a request as HTTP/1.0, so that the answer is not chunked.
    pub(crate) fn send(&self, host: &str) -> io::Result<Self> {
        let stream = TcpStream::connect(host)?;
        let mut request = self
            .clone()
            .with("host", self.header("host").unwrap_or(host));
        request.line = request.line.replace("HTTP/1.1", "HTTP/1.0");
        request.write(&stream)?;
        let mut response = Self::read(&stream)?;
        response.line = response.line.replace("HTTP/1.0", "HTTP/1.1");
        Ok(response)
    }
}

fn read_chunks(reader: &mut impl BufRead) -> io::Result<Vec<u8>> {
    let mut body = Vec::new();
    loop {
        let mut line = String::new();
        reader.read_line(&mut line)?;
        let size = usize::from_str_radix(line.trim(), 16).map_err(io::Error::other)?;
        let mut chunk = vec![0; size + 2];
        reader.read_exact(&mut chunk)?;
        if size == 0 {
            return Ok(body);
        }
        body.extend(&chunk[..size]);
    }
}
