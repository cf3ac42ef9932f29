//! Reading any gzip stream.

use std::io::{self, BufRead, ErrorKind, Read};
use std::ops::Range;

use zlib_rs::{Inflate, InflateFlush, Status};

/// After each call the decoder copies its window of 32 KiB, so it is given much more room.
const BUFFER: usize = 256 << 10;
/// zlib's way to say gzip, with the largest window.
const GZIP: u8 = 16 + 15;

/// The content of a gzip stream of one member or many.
pub struct Reader<R> {
    input: R,
    /// Absent between members.
    member: Option<Inflate>,
    buffer: Vec<u8>,
    unread: Range<usize>,
}

impl<R: BufRead> Reader<R> {
    /// Nothing is read yet.
    pub fn new(input: R) -> Self {
        Self {
            input,
            member: Some(new_member()),
            buffer: Vec::new(),
            unread: 0..0,
        }
    }

    /// Puts some content in `output`, which is not empty. There is none only at the end.
    fn inflate(&mut self, output: &mut [u8]) -> io::Result<usize> {
        loop {
            let input = self.input.fill_buf()?;
            if input.is_empty() && self.member.is_none() {
                return Ok(0);
            }
            let member = self.member.get_or_insert_with(new_member);
            let before = (member.total_in(), member.total_out());
            let status = member.decompress(input, output, InflateFlush::NoFlush);
            let status = status.map_err(|error| {
                let problem = member.error_message().unwrap_or(error.as_str());
                io::Error::new(ErrorKind::InvalidData, format!("corrupt gzip: {problem}"))
            })?;
            let since = |now: u64, before| usize::try_from(now - before).map_err(io::Error::other);
            let read = since(member.total_in(), before.0)?;
            let written = since(member.total_out(), before.1)?;
            self.input.consume(read);
            if status == Status::StreamEnd {
                self.member = None;
            } else if read == 0 && written == 0 {
                return Err(io::Error::new(ErrorKind::UnexpectedEof, "truncated gzip"));
            }
            if written > 0 {
                return Ok(written);
            }
        }
    }
}

fn new_member() -> Inflate {
    Inflate::new(true, GZIP)
}

impl<R: BufRead> BufRead for Reader<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.unread.is_empty() {
            let mut buffer = std::mem::take(&mut self.buffer);
            if buffer.is_empty() {
                buffer = vec![0; BUFFER];
            }
            self.unread = 0..0;
            self.unread.end = self.inflate(&mut buffer)?;
            self.buffer = buffer;
        }
        Ok(&self.buffer[self.unread.clone()])
    }

    fn consume(&mut self, count: usize) {
        self.unread.start = self.unread.end.min(self.unread.start.saturating_add(count));
    }
}

impl<R: BufRead> Read for Reader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.unread.is_empty() && buffer.len() >= BUFFER / 4 {
            return self.inflate(buffer);
        }
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}
