//! A socket for root only in front of a daemon, which records and can spoil what is sent.

use std::io::{self, Read, Write};
use std::net::Shutdown;
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::Path;
use std::sync::{Arc, Mutex};
use std::thread;

/// Sees each piece of a request. It may change it, and says whether the connection goes on.
type Meddler = Box<dyn FnMut(&mut [u8]) -> bool + Send>;

#[derive(Clone, Default)]
pub(crate) struct Relay {
    sent: Arc<Mutex<Vec<u8>>>,
    meddler: Arc<Mutex<Option<Meddler>>>,
    forbidden: Arc<Mutex<&'static [&'static str]>>,
}

impl Relay {
    pub(crate) fn start(socket: &Path, daemon: &Path) -> Self {
        let (listener, daemon) = (UnixListener::bind(socket).unwrap(), daemon.to_owned());
        let relay = Self::default();
        let shared = relay.clone();
        thread::spawn(move || {
            for client in listener.incoming().flatten() {
                let (client, relay) = (Arc::new(client), shared.clone());
                let daemon = Arc::new(UnixStream::connect(&daemon).unwrap());
                let ends = [Arc::clone(&client), Arc::clone(&daemon)];
                thread::spawn(move || {
                    let _ = relay.forward(&client, &daemon);
                    let _ = daemon.shutdown(Shutdown::Both);
                });
                thread::spawn(move || {
                    let _ = io::copy(&mut &*ends[1], &mut &*ends[0]);
                    let _ = ends.map(|end| end.shutdown(Shutdown::Both));
                });
            }
        });
        relay
    }

    fn forward(&self, mut client: &UnixStream, mut daemon: &UnixStream) -> io::Result<()> {
        let mut buffer = vec![0; 1 << 20];
        loop {
            let count = client.read(&mut buffer)?;
            let piece = &mut buffer[..count];
            self.sent.lock().unwrap().extend_from_slice(piece);
            let goes_on = (self.meddler.lock().unwrap().as_mut()).is_none_or(|it| it(piece));
            if count == 0 || !goes_on {
                return Ok(());
            }
            let routes = *self.forbidden.lock().unwrap();
            if routes.iter().any(|it| has(piece, &format!("{it} HTTP/"))) {
                client.write_all(b"HTTP/1.1 403 Forbidden\r\nContent-Length: 0\r\n\r\n")?;
            } else {
                daemon.write_all(piece)?;
            }
        }
    }

    pub(crate) fn meddle(&self, meddler: impl FnMut(&mut [u8]) -> bool + Send + 'static) {
        *self.meddler.lock().unwrap() = Some(Box::new(meddler));
    }

    /// Answers requests for these routes as a socket proxy that forbids them.
    pub(crate) fn forbid(&self, routes: &'static [&'static str]) {
        *self.forbidden.lock().unwrap() = routes;
    }

    /// All that was sent since the last call.
    pub(crate) fn take(&self) -> Vec<u8> {
        std::mem::take(&mut self.sent.lock().unwrap())
    }
}

pub(crate) fn has(bytes: &[u8], text: &str) -> bool {
    memchr::memmem::find(bytes, text.as_bytes()).is_some()
}
