//! A stream that another thread produces, a few buffers ahead of its reader.

use std::io::{self, BufRead, Read};
use std::sync::mpsc::{self, Receiver, Sender, SyncSender};
use std::thread::{Builder, Scope};

const BUFFER: usize = 256 << 10;
const BUFFERS_AHEAD: usize = 4;

/// An empty buffer is the clean end.
type Message = io::Result<Vec<u8>>;

/// The producer's end.
pub(super) struct Producer {
    full: SyncSender<Message>,
    spent: Receiver<Vec<u8>>,
}

/// The reader's end. It reports the end of the stream only if the producer succeeded.
pub(super) struct ReadAhead {
    full: Receiver<Message>,
    spent: Sender<Vec<u8>>,
    buffer: Vec<u8>,
    position: usize,
    ended: bool,
}

pub(super) fn read_ahead<'scope>(
    scope: &'scope Scope<'scope, '_>,
    produce: impl FnOnce(&Producer) -> io::Result<()> + Send + 'scope,
) -> io::Result<ReadAhead> {
    let (send_full, full) = mpsc::sync_channel(BUFFERS_AHEAD);
    let (spent, take_spent) = mpsc::channel();
    Builder::new().spawn_scoped(scope, move || {
        let producer = Producer {
            full: send_full,
            spent: take_spent,
        };
        let _ = producer.full.send(produce(&producer).map(|()| Vec::new()));
    })?;
    Ok(ReadAhead {
        full,
        spent,
        buffer: Vec::new(),
        position: 0,
        ended: false,
    })
}

impl Producer {
    pub(super) fn copy(&self, source: &mut impl Read) -> io::Result<()> {
        loop {
            let buffer = self.spent.try_recv().ok().filter(|it| it.len() == BUFFER);
            let mut buffer = buffer.unwrap_or_else(|| vec![0; BUFFER]);
            let length = fill(source, &mut buffer)?;
            buffer.truncate(length);
            if length > 0 && self.full.send(Ok(buffer)).is_err() {
                return Err(io::ErrorKind::BrokenPipe.into());
            }
            if length < BUFFER {
                return Ok(());
            }
        }
    }
}

/// Reads until `buffer` is full or the stream ends.
pub(super) fn fill(source: &mut impl Read, buffer: &mut [u8]) -> io::Result<usize> {
    let mut length = 0;
    while length < buffer.len() {
        match source.read(&mut buffer[length..]) {
            Ok(0) => break,
            Ok(count) => length += count,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok(length)
}

impl BufRead for ReadAhead {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.position == self.buffer.len() && !self.ended {
            let next = self.full.recv().map_err(io::Error::other)??;
            self.ended = next.is_empty();
            self.position = 0;
            let _ = self.spent.send(std::mem::replace(&mut self.buffer, next));
        }
        Ok(&self.buffer[self.position..])
    }

    fn consume(&mut self, count: usize) {
        self.position += count;
    }
}

impl Read for ReadAhead {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}
