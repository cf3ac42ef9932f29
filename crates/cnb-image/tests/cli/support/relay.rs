//! A TCP relay on loopback, which counts connections and can play a proxy's opening.

use std::io;
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::thread;

pub(crate) struct Relay {
    pub(crate) host: String,
    connections: Arc<AtomicUsize>,
}

impl Relay {
    /// `open` has each client first, and gives the server to join it to, or `None` to hang up.
    pub(crate) fn new(open: impl Fn(&TcpStream) -> Option<String> + Send + Sync + 'static) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let relay = Self {
            host: listener.local_addr().unwrap().to_string(),
            connections: Arc::default(),
        };
        let connections = Arc::clone(&relay.connections);
        let serve = move |client: TcpStream| {
            let server = TcpStream::connect(open(&client)?).ok()?;
            thread::scope(|scope| {
                scope.spawn(|| pass(&client, &server));
                pass(&server, &client);
            });
            Some(())
        };
        thread::spawn(move || {
            thread::scope(|scope| {
                for client in listener.incoming().flatten() {
                    connections.fetch_add(1, SeqCst);
                    scope.spawn(|| serve(client));
                }
            });
        });
        relay
    }

    pub(crate) fn connections(&self) -> usize {
        self.connections.load(SeqCst)
    }
}

fn pass(mut from: &TcpStream, mut to: &TcpStream) {
    let _ = io::copy(&mut from, &mut to);
    let _ = to.shutdown(Shutdown::Write);
}
