//! `localhost:5002`: the stage's registry, with faults on demand. One request a connection.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;

const FRONT: &str = "127.0.0.1:5002";
const REGISTRY: &str = "127.0.0.1:5000";

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Fault {
    Status(u16),
    /// The registry gets only a part of the request.
    CutRequest,
    /// The registry does its work, and half of its reply arrives.
    CutReply,
    /// Half of the reply arrives, and then nothing until the client goes.
    Stall,
}

/// Given a request's number and first line.
type Plan = Box<dyn Fn(u32, &str) -> Option<Fault> + Send>;

#[derive(Default)]
struct State {
    plan: Option<Plan>,
    requests: u32,
    faults: u32,
    open: u32,
}

#[derive(Clone, Default)]
pub(crate) struct Proxy(Arc<(Mutex<State>, Condvar)>);

impl Proxy {
    pub(crate) fn start() -> io::Result<Self> {
        let (listener, proxy) = (TcpListener::bind(FRONT)?, Self::default());
        let shared = proxy.clone();
        thread::spawn(move || {
            for client in listener.incoming().flatten() {
                shared.state().open += 1;
                let proxy = shared.clone();
                thread::spawn(move || {
                    let _ = proxy.serve(&client);
                    proxy.state().open -= 1;
                    proxy.0.1.notify_all();
                });
            }
        });
        Ok(proxy)
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Runs `work` under `plan`, and returns how many requests and faults there were.
    pub(crate) fn with<T>(
        &self,
        plan: impl Fn(u32, &str) -> Option<Fault> + Send + 'static,
        work: impl FnOnce() -> T,
    ) -> (T, u32, u32) {
        let mut state = self.state();
        state.plan = Some(Box::new(plan));
        (state.requests, state.faults) = (0, 0);
        drop(state);
        let result = work();
        let mut state = self.state();
        state.plan = None;
        (result, state.requests, state.faults)
    }

    /// Waits for every connection so far. They are accepted in order, so ours is the last.
    pub(crate) fn settle(&self) -> io::Result<()> {
        let mut last = TcpStream::connect(FRONT)?;
        last.shutdown(Shutdown::Write)?;
        last.read_to_end(&mut Vec::new())?;
        drop(self.0.1.wait_while(self.state(), |state| state.open > 0));
        Ok(())
    }

    fn fault_for(&self, head: &str) -> Option<Fault> {
        let mut state = self.state();
        let fault = state.plan.as_ref()?(state.requests, head.lines().next()?);
        state.requests += 1;
        state.faults += u32::from(fault.is_some());
        fault
    }

    fn serve(&self, mut client: &TcpStream) -> io::Result<()> {
        let mut request = BufReader::new(client);
        // A client may try TLS first, whose first record starts with no letter.
        if !request
            .fill_buf()?
            .first()
            .is_some_and(u8::is_ascii_uppercase)
        {
            return Ok(());
        }
        let mut head = String::new();
        while !head.ends_with("\r\n\r\n") {
            if request.read_line(&mut head)? == 0 {
                return Ok(());
            }
        }
        let fault = self.fault_for(&head);
        let length = |line: &str| {
            line.to_lowercase()
                .strip_prefix("content-length: ")?
                .parse()
                .ok()
        };
        let length: u64 = head.lines().find_map(length).unwrap_or(0);
        let sent = if fault == Some(Fault::CutRequest) {
            length / 2
        } else {
            length
        };
        let mut body = Vec::new();
        request.by_ref().take(sent).read_to_end(&mut body)?;
        let is_chunked = head.to_lowercase().contains("transfer-encoding: chunked");
        if is_chunked {
            body = read_chunks(&mut request)?;
        }
        let length = length.max(body.len() as u64);
        if is_chunked && fault == Some(Fault::CutRequest) {
            body.truncate(body.len() / 2);
        }
        if let Some(Fault::Status(status)) = fault {
            let headers = "Retry-After: 0\r\nContent-Length: 0\r\nConnection: close";
            return write!(client, "HTTP/1.1 {status} Fault\r\n{headers}\r\n\r\n");
        }
        let mut registry = TcpStream::connect(REGISTRY)?;
        write!(registry, "{}\r\nConnection: close\r\n\r\n", head.trim_end())?;
        registry.write_all(&body)?;
        if (body.len() as u64) < length {
            registry.shutdown(Shutdown::Write)?;
        }
        let mut reply = Vec::new();
        registry.read_to_end(&mut reply)?;
        match fault {
            None => client.write_all(&reply),
            Some(Fault::CutReply) => client.write_all(&reply[..reply.len() / 2]),
            Some(Fault::Stall) => {
                client.write_all(&reply[..reply.len() / 2])?;
                io::copy(&mut request, &mut io::sink()).map(drop)
            }
            Some(_) => Ok(()),
        }
    }
}

/// A chunked body, as it came.
fn read_chunks(request: &mut impl BufRead) -> io::Result<Vec<u8>> {
    let mut body = Vec::new();
    loop {
        let mut line = String::new();
        request.read_line(&mut line)?;
        let size = u64::from_str_radix(line.trim(), 16).map_err(io::Error::other)?;
        body.extend(line.as_bytes());
        request.take(size + 2).read_to_end(&mut body)?;
        if size == 0 {
            return Ok(body);
        }
    }
}
