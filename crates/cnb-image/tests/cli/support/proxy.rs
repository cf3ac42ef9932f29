//! A proxy in front of the test registry, which records requests and can inject faults.

use std::net::{TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};

use super::http::Message;
use super::registry::Registry;

pub(crate) struct Proxy {
    pub(crate) host: String,
    log: Arc<Mutex<Vec<Message>>>,
    stopped: Arc<AtomicBool>,
    server: Option<JoinHandle<()>>,
}

/// Sends a request on to the registry.
pub(crate) type Forward<'a> = &'a dyn Fn(&Message) -> Option<Message>;

impl Proxy {
    pub(crate) fn plain(registry: &Registry) -> Self {
        Self::new(registry, |request, forward| forward(request))
    }

    /// `handle` gives the answer to each request, or `None` to cut the connection.
    pub(crate) fn new(
        registry: &Registry,
        handle: impl Fn(&Message, Forward) -> Option<Message> + Send + Sync + 'static,
    ) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let mut proxy = Self {
            host: listener.local_addr().unwrap().to_string(),
            log: Arc::default(),
            stopped: Arc::default(),
            server: None,
        };
        let (log, stopped) = (Arc::clone(&proxy.log), Arc::clone(&proxy.stopped));
        let upstream = registry.host.clone();
        let serve = move |stream: TcpStream| {
            let request = Message::read(&stream).ok()?;
            log.lock().unwrap().push(request.clone());
            let response = handle(&request, &|request| request.send(&upstream).ok())?;
            response.write(&stream).ok()
        };
        proxy.server = Some(thread::spawn(move || {
            let streams = listener.incoming().flatten();
            thread::scope(|scope| {
                for stream in streams.take_while(|_| !stopped.load(Ordering::SeqCst)) {
                    scope.spawn(|| serve(stream));
                }
            });
        }));
        proxy
    }

    /// Stops, and waits until the registry has answered all that it was sent.
    pub(crate) fn finish(mut self) {
        let server = self.server.take().unwrap();
        drop(self);
        server.join().unwrap();
    }

    /// The requests since the last call.
    pub(crate) fn take_log(&self) -> Vec<Message> {
        std::mem::take(&mut self.log.lock().unwrap())
    }
}

impl Drop for Proxy {
    fn drop(&mut self) {
        self.stopped.store(true, Ordering::SeqCst);
        let _ = TcpStream::connect(&self.host);
    }
}

pub(crate) fn count(log: &[Message], method: &str, part_of_target: &str) -> usize {
    log.iter()
        .filter(|it| it.is(method, part_of_target))
        .count()
}
