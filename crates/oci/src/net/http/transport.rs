//! A connection in the form that ureq takes.

use std::fmt;
use std::io::{Read, Write};
use std::time::Duration;

use ureq::unversioned::transport::{Buffers, LazyBuffers, NextTimeout, Transport};

use super::proxy::Proxy;
use super::socket::Socket;
use super::tunnel;
use super::url::Origin;
use super::waits::Waits;
use crate::limits::CHUNK;

pub(super) trait Stream: Read + Write + Send + Sync {}

impl<S: Read + Write + Send + Sync> Stream for S {}

pub(super) struct Connection {
    stream: Box<dyn Stream>,
    pub(super) socket: Socket,
    buffers: LazyBuffers,
    pub(super) server: Origin,
    /// The proxy that is handed each plain request.
    pub(super) relay: Option<Proxy>,
    idle: Duration,
    /// Whether a request has begun, and its answer has not.
    sending: bool,
}

impl Connection {
    pub(super) fn new(
        stream: Box<dyn Stream>,
        socket: Socket,
        server: Origin,
        waits: Waits,
    ) -> Self {
        Self {
            stream,
            socket,
            buffers: LazyBuffers::new(CHUNK, CHUNK),
            server,
            relay: None,
            idle: waits.idle,
            sending: false,
        }
    }
}

impl Transport for Connection {
    fn buffers(&mut self) -> &mut dyn Buffers {
        &mut self.buffers
    }

    fn transmit_output(&mut self, amount: usize, _: NextTimeout) -> Result<(), ureq::Error> {
        let bytes = &self.buffers.output()[..amount];
        let starts = !std::mem::replace(&mut self.sending, true);
        if starts {
            self.socket.set_wait(self.idle)?;
        }
        match self.relay.as_ref().filter(|_| starts) {
            Some(proxy) => (self.stream).write_all(&tunnel::addressed(bytes, proxy, &self.server)),
            None => self.stream.write_all(bytes),
        }?;
        Ok(self.stream.flush()?)
    }

    fn await_input(&mut self, timeout: NextTimeout) -> Result<bool, ureq::Error> {
        // A request states the wait for its first byte as ureq's time-out for reads.
        let first_byte = (timeout.per_read).filter(|_| std::mem::take(&mut self.sending));
        if let Some(wait) = first_byte {
            self.socket.set_wait(*wait)?;
        }
        let count = self.stream.read(self.buffers.input_append_buf())?;
        self.buffers.input_appended(count);
        if first_byte.is_some() {
            self.socket.set_wait(self.idle)?;
        }
        Ok(count > 0)
    }

    fn is_open(&mut self) -> bool {
        self.socket.is_quiet()
    }

    fn is_tls(&self) -> bool {
        self.server.tls
    }
}

// Its buffers hold logins.
impl fmt::Debug for Connection {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "Connection to {}", self.server)
    }
}
